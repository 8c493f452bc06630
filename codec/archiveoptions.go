package codec

import (
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/sketch"
)

// DefaultMemory is the default of [ArchiveOptions.Memory].
const DefaultMemory = 1 << 30

// ErrMemory is wrapped by the error for an [ArchiveOptions.Memory] that is too small.
var ErrMemory = segment.ErrMemory

// The limits of the options, which keep sizes and weighted norms from overflowing.
const (
	maxRank              = 1 << 20
	minWeight, maxWeight = 1e-20, 1e20
)

// ArchiveOptions say how well an archive keeps its snapshots. One of Tol and Rank
// must be set.
type ArchiveOptions struct {
	// Tol is the promise ‖X − X̂‖ ≤ Tol·‖X‖, in the Frobenius norm, for each
	// variable, also after X̂ is rounded to the variable's type.
	Tol float64
	// Rank, in its place, is the rank of each segment.
	Rank int
	// PerSnapshot holds each snapshot to Tol times its own norm.
	PerSnapshot bool
	// Center takes ‖X‖ about the mean snapshot. Under a Rank it adds one for the mean.
	Center bool
	// Weights, if not nil, has a weight for each value of a snapshot, such as the
	// area of its cell. All norms are then those of √weight times the values.
	Weights []float64
	// RefuseNaN makes NaN an error. Otherwise it comes back in its place.
	RefuseNaN bool

	// Memory bounds what the open segment takes, in bytes. The default is 1 GiB.
	Memory int64
	// Dir is where closed segments wait. The default is the temporary directory.
	Dir string
}

// Validate returns an error that wraps [sketch.ErrOptions] unless the options can be met.
func (o ArchiveOptions) Validate() error {
	var fault string
	switch {
	case (o.Tol != 0) == (o.Rank != 0):
		fault = "give either a tolerance or a rank"
	case !(o.Tol >= 0 && o.Tol < 1) || o.Rank < 0 || o.Rank > maxRank || o.Memory < 0:
		fault = "a tolerance lies between 0 and 1, and a rank is positive"
	case o.PerSnapshot && (o.Center || o.Rank > 0):
		fault = "a promise for each snapshot needs a tolerance, and is not centred"
	case o.Weights != nil && (len(o.Weights) == 0 || slices.Max(o.Weights) == 0 || slices.ContainsFunc(o.Weights, badWeight)):
		fault = "weights must be 0 or lie between 1e-20 and 1e20, and not all be 0"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", sketch.ErrOptions, fault)
}

func badWeight(w float64) bool { return w != 0 && !(w >= minWeight && w <= maxWeight) }

func (o ArchiveOptions) goal() segment.Goal {
	return segment.Goal{Tol: o.Tol, Rank: o.Rank, PerRow: o.PerSnapshot, Center: o.Center}
}

package codec

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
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

// An Effort trades the time of compressing against the size of the archive.
type Effort int

// The efforts. Their numbers are part of the format.
const (
	DefaultEffort Effort = iota
	FastEffort
	MaxEffort
)

var effortNames = []string{"default", "fast", "max"}

// String returns "default", "fast" or "max".
func (e Effort) String() string {
	if e < 0 || int(e) >= len(effortNames) {
		return fmt.Sprintf("Effort(%d)", int(e))
	}
	return effortNames[e]
}

// Bounds are the promises for one variable, as in [ArchiveOptions]. Zero is no bound.
type Bounds struct{ Tol, Abs, Rel float64 }

// ArchiveOptions say how well an archive keeps its snapshots. Either Rank is set, or
// each variable has some of Tol, Abs and Rel, all of which then hold.
type ArchiveOptions struct {
	// Tol is the promise ‖X − X̂‖ ≤ Tol·‖X‖, in the Frobenius norm, for each
	// variable, also after X̂ is rounded to the variable's type.
	Tol float64
	// Abs is the promise |x − x̂| ≤ Abs for every value, after the same rounding.
	Abs float64
	// Rel promises the same within Rel times the variable's range.
	Rel float64
	// ByName has bounds for single variables. Each that is not zero replaces the one above.
	ByName map[string]Bounds
	// Rank, in place of bounds, is the rank of each segment.
	Rank int
	// Effort trades time against size.
	Effort Effort
	// PerSnapshot holds each snapshot to Tol times its own norm.
	PerSnapshot bool
	// Center takes ‖X‖ about the mean snapshot. Under a Rank it adds one for the mean.
	Center bool
	// Weights, if not nil, has a weight for each value of a snapshot, such as the
	// area of its cell. All norms are then those of √weight times the values.
	Weights []float64
	// WeightShape, if not nil, is the shape of the Weights, which are then broadcast to
	// each variable by NumPy's rule.
	WeightShape []int
	// RefuseNaN makes NaN and infinities an error. Otherwise they come back in their places.
	RefuseNaN bool
	// Fills are values that mark a gap. They come back exactly, and count in no norm
	// or range. The well-known ones, such as 1e20, are found without being listed.
	Fills []float64
	// NoFills takes the well-known fill values for ordinary numbers.
	NoFills bool

	// Memory bounds what compressing takes beyond the batch that is appended, in bytes.
	// The default is 1 GiB.
	Memory int64
	// Dir is where closed segments wait. The default is the temporary directory.
	Dir string
}

// Validate returns an error that wraps [sketch.ErrOptions] unless the options can be met.
func (o ArchiveOptions) Validate() error {
	all := append(slices.Collect(maps.Values(o.ByName)), Bounds{o.Tol, o.Abs, o.Rel})
	some := func(holds func(Bounds) bool) bool { return slices.ContainsFunc(all, holds) }
	var fault string
	switch {
	case some(func(b Bounds) bool { return b != Bounds{} }) == (o.Rank != 0):
		fault = "give either a tolerance or a rank"
	case some(func(b Bounds) bool { return !(b.Tol >= 0 && b.Tol < 1) }) || o.Rank < 0 || o.Rank > maxRank || o.Memory < 0:
		fault = "a tolerance lies between 0 and 1, and a rank is positive"
	case some(func(b Bounds) bool { return !(b.Abs >= 0 && b.Abs <= math.MaxFloat64 && b.Rel >= 0 && b.Rel < 1) }):
		fault = "an absolute bound is positive and finite, and a relative one lies between 0 and 1"
	case o.PerSnapshot && (o.Center || !some(func(b Bounds) bool { return b.Tol > 0 })):
		fault = "a promise for each snapshot needs a tolerance, and is not centred"
	case o.Weights != nil && (len(o.Weights) == 0 || slices.Max(o.Weights) == 0 || slices.ContainsFunc(o.Weights, badWeight)):
		fault = "weights must be 0 or lie between 1e-20 and 1e20, and not all be 0"
	case o.Effort < DefaultEffort || o.Effort > MaxEffort:
		fault = "the effort is fast, default or max"
	case slices.ContainsFunc(o.Fills, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }):
		fault = "a fill value is a finite number"
	default:
		return nil
	}
	return fmt.Errorf("%w: %s", sketch.ErrOptions, fault)
}

func badWeight(w float64) bool { return w != 0 && !(w >= minWeight && w <= maxWeight) }

// BoundsOf returns the bounds that hold for the variable of a name.
func (o ArchiveOptions) BoundsOf(name string) Bounds {
	own := o.ByName[name]
	return Bounds{cmp.Or(own.Tol, o.Tol), cmp.Or(own.Abs, o.Abs), cmp.Or(own.Rel, o.Rel)}
}

// checkBounds returns an error unless the bounds are for the variables of a layout, and all of them.
func (o ArchiveOptions) checkBounds(layout *sketch.Layout) error {
	names := layout.Names()[:len(layout.Variables)]
	for _, name := range slices.Sorted(maps.Keys(o.ByName)) {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%w: there is a bound for %q, but the variables are %q", sketch.ErrOptions, name, names)
		}
	}
	for _, name := range names {
		if o.Rank == 0 && o.BoundsOf(name) == (Bounds{}) {
			return fmt.Errorf("%w: the variable %q has no bound", sketch.ErrOptions, name)
		}
	}
	return nil
}

// stored returns a copy of what an archive records of the options.
func (o ArchiveOptions) stored() ArchiveOptions {
	o.Memory, o.Dir = 0, ""
	o.ByName = maps.Clone(o.ByName)
	o.Weights, o.WeightShape, o.Fills = slices.Clone(o.Weights), slices.Clone(o.WeightShape), slices.Clone(o.Fills)
	return o
}

// goal returns what the encoder of a variable is to meet.
func (o ArchiveOptions) goal(name string, f *segment.Field, earlier segment.Range) segment.Goal {
	b := o.BoundsOf(name)
	return segment.Goal{
		Tol: b.Tol, Abs: b.Abs, Rel: b.Rel, Rank: o.Rank, PerRow: o.PerSnapshot && b.Tol > 0, Center: o.Center,
		Effort: segment.Effort(o.Effort), Fills: fillsIn(f.Type, o.Fills), FindFills: !o.NoFills, Earlier: earlier,
	}
}

// fillsIn rounds fill values to a type, and leaves out those that it has nothing like.
func fillsIn(t numeric.Type, fills []float64) (held []float64) {
	data, rounded := make([]byte, len(fills)*t.Size), make([]float64, len(fills))
	t.Store(data, fills)
	t.Convert(rounded, data)
	relative, _ := t.Rounding()
	for i, x := range rounded {
		if math.Abs(x-fills[i]) <= relative*math.Abs(fills[i]) {
			held = append(held, x)
		}
	}
	return union(held, nil)
}

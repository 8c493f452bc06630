package codec

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

const (
	archiveMagic   = "\x89MSKARC\n"
	archiveVersion = 1

	// The tags of an archive's frames, beside its header's and its end's.
	segmentTag = 's'
	indexTag   = 'i'

	frameOverhead = headSize + 2*checksumSize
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

// storedArchive is the header's JSON. Its keys are part of the format.
type storedArchive struct {
	Layout      sketch.Layout `json:"layout"`
	Tol         float64       `json:"tol,omitempty"`
	Rank        int           `json:"rank,omitempty"`
	PerSnapshot bool          `json:"per_snapshot,omitempty"`
	Center      bool          `json:"center,omitempty"`
	RefuseNaN   bool          `json:"refuse_nan,omitempty"`
	Weights     []byte        `json:"weights,omitempty"`
}

// A Segment is some consecutive snapshots that were compressed together.
type Segment struct {
	First int `json:"first"`
	Rows  int `json:"rows"`
	// Variables has an entry for each variable of the layout.
	Variables []Accuracy `json:"variables"`
}

// Accuracy tells how well a variable is kept.
type Accuracy struct {
	Rank int `json:"rank"`
	// Norm is what the tolerance is relative to, and Error bounds the error.
	Norm  float64 `json:"norm"`
	Error float64 `json:"error"`
}

// Relative returns Error over Norm, or 0 if the Norm is.
func (a Accuracy) Relative() float64 {
	if a.Norm == 0 {
		return 0
	}
	return a.Error / a.Norm
}

type indexEntry struct {
	Segment
	Size int64 `json:"size"` // of its frame
}

// storedIndex repeats the header, so that no one place is needed by every row.
type storedIndex struct {
	Header   storedArchive `json:"header"`
	Start    int64         `json:"start"` // of the first segment
	Segments []indexEntry  `json:"segments"`
	Notes    Notes         `json:"notes"`
}

// An ArchiveHeader describes an archive.
type ArchiveHeader struct {
	Layout   sketch.Layout
	Options  ArchiveOptions
	Segments []Segment
	Notes    Notes
}

// Rows returns the number of snapshots.
func (h ArchiveHeader) Rows() int {
	if len(h.Segments) == 0 {
		return 0
	}
	last := h.Segments[len(h.Segments)-1]
	return last.First + last.Rows
}

// Accuracy returns that of a variable over all segments, with their highest rank.
func (h ArchiveHeader) Accuracy(variable int) (all Accuracy) {
	for _, s := range h.Segments {
		a := s.Variables[variable]
		all = Accuracy{max(all.Rank, a.Rank), math.Hypot(all.Norm, a.Norm), math.Hypot(all.Error, a.Error)}
	}
	return all
}

func (x *storedIndex) public(weights []float64) ArchiveHeader {
	h := x.Header
	all := ArchiveHeader{Layout: h.Layout, Notes: x.Notes, Options: ArchiveOptions{
		Tol: h.Tol, Rank: h.Rank, PerSnapshot: h.PerSnapshot, Center: h.Center, RefuseNaN: h.RefuseNaN, Weights: weights,
	}}
	for _, entry := range x.Segments {
		all.Segments = append(all.Segments, entry.Segment)
	}
	return all
}

// Validate returns an error that wraps [sketch.ErrOptions] unless the options can be met.
func (o ArchiveOptions) Validate() error {
	var fault string
	switch {
	case (o.Tol != 0) == (o.Rank != 0):
		fault = "give either a tolerance or a rank"
	case !(o.Tol >= 0 && o.Tol < 1) || o.Rank < 0 || o.Rank > 1<<20 || o.Memory < 0:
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

func badWeight(w float64) bool { return w != 0 && !(w >= 1e-20 && w <= 1e20) }

// fieldsOf checks a layout, and describes its variables to the compressor.
func fieldsOf(layout *sketch.Layout, weights []float64) (fields []*lowrank.Field, err error) {
	const widest = 1 << 40
	for _, v := range layout.Variables {
		f := &lowrank.Field{Width: 1, Weights: weights}
		for _, size := range v.Shape {
			if size < 1 || size > widest/f.Width {
				return nil, fmt.Errorf("the variable %q has the impossible shape %v", v.Name, v.Shape)
			}
			if f.Width *= size; size > 1 && f.Width > size {
				f.Line = size
			}
		}
		if f.Type, f.Complex = numeric.Named(v.Type); !f.Type.Valid() || v.Columns != nil && len(v.Columns) != f.Width {
			return nil, fmt.Errorf("the variable %q has the unknown type %q, or other columns than values", v.Name, v.Type)
		}
		if weights != nil && len(weights) != f.Width {
			return nil, fmt.Errorf("there are %d weights, but a snapshot of %q has %d values", len(weights), v.Name, f.Width)
		}
		fields = append(fields, f)
	}
	for _, a := range layout.Attributes {
		if arrowipc.CellSize(a.Format) == 0 {
			return nil, fmt.Errorf("the attribute %q has the unknown format %q", a.Name, a.Format)
		}
	}
	if fields == nil {
		return nil, errors.New("the layout has no variable")
	}
	return fields, nil
}

func packWeights(weights []float64) []byte {
	data := make([]byte, 8*len(weights))
	little, _ := numeric.Named("float64")
	little.Store(data, weights)
	return entropy.Pack(data, 8, 8)
}

func unpackWeights(packed []byte) ([]float64, error) {
	data, err := entropy.Unpack(packed, 8, 8, int(memory.Limit()/8))
	weights := dense.New[float64](1, len(data)/8).Data
	little, _ := numeric.Named("float64")
	little.Convert(weights, data)
	return weights, err
}

package codec

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

const (
	archiveMagic = "\x89MSKARC\n"

	// The tags of an archive's frames, beside its header's and its end's.
	segmentTag = 's'
	indexTag   = 'i'

	// maxSegmentBytes keeps the offsets of an index from overflowing.
	maxSegmentBytes = 1 << 50
)

// Packed bytes may unpack to one part in so many of the memory. A larger part lets a
// small file claim more of it, and a smaller one would refuse sound archives.
const (
	indexMemoryDivisor   = 32
	lengthsMemoryDivisor = 32 // each byte becomes a slice
	valuesMemoryDivisor  = 8  // of an attribute, or the weights
)

func unpackLimit(divisor memory.Size) int { return int(memory.Limit() / divisor) }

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
	// MaxError bounds the error of any one value.
	MaxError float64 `json:"max_error"`
	// Min and Max are the range of the finite values that are no fills, to about seven
	// digits. Both are 0 if there are none, or if the rows were written in version 1.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// HasRange says that Min and Max are set.
	HasRange bool `json:"-"`
	// ChangeLost says that the snapshots change in time, but by no more than the Error.
	ChangeLost bool `json:"change_lost,omitempty"`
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
	// Fills lists the fill values that each variable holds, in rising order.
	Fills [][]float64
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
// Like an index, variable must lie within the layout's Variables.
func (h ArchiveHeader) Accuracy(variable int) (all Accuracy) {
	for _, s := range h.Segments {
		a := s.Variables[variable]
		all = Accuracy{Rank: max(all.Rank, a.Rank), Norm: math.Hypot(all.Norm, a.Norm), Error: math.Hypot(all.Error, a.Error)}
	}
	return all
}

func (x *storedIndex) public(weights []float64) ArchiveHeader {
	h := x.Header
	all := ArchiveHeader{Layout: h.Layout, Notes: x.Notes, Options: ArchiveOptions{
		Tol: h.Tol, Rank: h.Rank, PerSnapshot: h.PerSnapshot, Center: h.Center, RefuseNaN: h.RefuseNaN, Weights: weights,
	}}
	all.Fills = make([][]float64, len(h.Layout.Variables))
	for _, entry := range x.Segments {
		all.Segments = append(all.Segments, entry.Segment)
	}
	return all
}

func packWeights(weights []float64) []byte {
	data := make([]byte, 8*len(weights))
	little, _ := numeric.Named("float64")
	little.Store(data, weights)
	return entropy.Pack(data, 8, 8)
}

func unpackWeights(packed []byte) ([]float64, error) {
	data, err := entropy.Unpack(packed, 8, 8, unpackLimit(valuesMemoryDivisor))
	weights := dense.New[float64](1, len(data)/8).Data
	little, _ := numeric.Named("float64")
	little.Convert(weights, data)
	return weights, err
}

package codec

import (
	"cmp"
	"errors"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// A SketchHeader describes the sketch in a file.
type SketchHeader struct {
	Complex    bool
	Options    sketch.Options
	Rows, Cols int
	Records    int64
	Scaled     bool // an η other than 1 has reached the sketch
	Notes      Notes
}

// Describe returns the header that [WriteSketch] would give s.
func Describe[T sketch.Scalar](s *sketch.Sketch[T], notes Notes) SketchHeader {
	rows, cols := s.Dims()
	return SketchHeader{dense.Parts[T]() == 2, s.Options(), rows, cols, s.Records(), s.Scaled(), notes}
}

// storedHeader is the header's JSON. Its keys are part of the format.
type storedHeader struct {
	Field     string      `json:"field"`
	Kind      sketch.Kind `json:"kind"`
	Map       sketch.Map  `json:"map"`
	Rank      int         `json:"rank"`
	K         int         `json:"k"`
	S         int         `json:"s"`
	Seed      uint64      `json:"seed"`
	Shape     [2]int      `json:"shape"`
	ByColumns bool        `json:"by_columns"`
	Wide      sketch.Side `json:"wide"`
	Center    bool        `json:"center"`
	MaskNaN   bool        `json:"mask_nan"`
	Offset    [2]int      `json:"offset"`
	Slab      [2]bool     `json:"slab"`

	storedCounts
	// Settled describes the pages, if there are provisional records that they lack.
	Settled *storedCounts `json:"settled,omitempty"`

	Notes Notes `json:"notes"`
}

// storedCounts is what updates change of a header.
type storedCounts struct {
	Extents [2]state.Extent `json:"extents"`
	Records int64           `json:"records"`
	Scaled  bool            `json:"scaled"`
	Bound   float64         `json:"bound"`
}

func countsOf(t state.Metadata) storedCounts {
	return storedCounts{t.Extents, t.Records, t.Scaled, t.Bound}
}

func fieldName[T sketch.Scalar]() string {
	return [...]string{1: "real", 2: "complex"}[dense.Parts[T]()]
}

func newStoredHeader[T sketch.Scalar](o sketch.Options, held *state.State[T], notes Notes) storedHeader {
	var settled *storedCounts
	notes.Provisional = 0
	if p := held.Provisional; p != nil {
		settled = new(countsOf(p.Before))
		notes.Provisional = held.Records - p.Before.Records
	}
	return storedHeader{
		Field: fieldName[T](), Kind: o.Kind, Map: o.Map, Rank: o.Rank, K: o.K, S: o.S, Seed: o.Seed,
		Shape: [2]int{o.Rows, o.Cols}, ByColumns: o.ByColumns, Wide: o.Wide, Center: o.Center, MaskNaN: o.MaskNaN,
		Offset: [2]int{o.RowOffset, o.ColOffset}, Slab: [2]bool{o.RowSlab, o.ColSlab},
		storedCounts: countsOf(held.Metadata), Settled: settled, Notes: notes,
	}
}

// settled returns the counts that go with the pages.
func (h storedHeader) settled() storedCounts { return *cmp.Or(h.Settled, &h.storedCounts) }

func (c storedCounts) metadata() state.Metadata {
	return state.Metadata{Extents: c.Extents, Records: c.Records, Scaled: c.Scaled, Bound: c.Bound}
}

func (h storedHeader) public() SketchHeader {
	return SketchHeader{
		Complex: h.Field == fieldName[complex128](),
		Options: sketch.Options{
			Kind: h.Kind, Map: h.Map, Rank: h.Rank, K: h.K, S: h.S, Seed: h.Seed,
			Rows: h.Shape[0], Cols: h.Shape[1], ByColumns: h.ByColumns, Wide: h.Wide, Center: h.Center, MaskNaN: h.MaskNaN,
			RowOffset: h.Offset[0], ColOffset: h.Offset[1], RowSlab: h.Slab[0], ColSlab: h.Slab[1],
		},
		Rows: h.Extents[state.Rows].Size, Cols: h.Extents[state.Cols].Size, Records: h.Records, Scaled: h.Scaled, Notes: h.Notes,
	}
}

// validate checks what sketch.New does not.
func (h storedHeader) validate() error {
	knownField := h.Field == fieldName[float64]() || h.Field == fieldName[complex128]()
	countsAgree := h.Notes.Provisional >= 0 && h.Notes.Provisional == h.Records-h.settled().Records
	if !knownField || h.K <= 0 || !countsAgree || !h.allows(h.storedCounts) || !h.allows(h.settled()) {
		return errors.New("the header describes no possible sketch")
	}
	return nil
}

// allows reports whether a sketch of the header's shape can have some counts.
func (h storedHeader) allows(c storedCounts) bool {
	valid := c.Records >= 0 && c.Bound >= 1
	for axis, e := range c.Extents {
		sizeFits := e.Length >= 0 && e.Length <= e.Size && e.Size <= sketch.MaxDimension
		nextFits := e.Next >= h.Offset[axis] && e.Next <= max(e.Size, h.Offset[axis])
		asDeclared := h.Shape[axis] == 0 || h.Shape[axis] == e.Size
		valid = valid && sizeFits && nextFits && asDeclared
	}
	return valid
}

package codec

import (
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

	Extents [2]state.Extent `json:"extents"`
	Records int64           `json:"records"`
	Scaled  bool            `json:"scaled"`
	Bound   float64         `json:"bound"`

	Notes Notes `json:"notes"`
}

func fieldName[T sketch.Scalar]() string {
	return [...]string{1: "real", 2: "complex"}[dense.Parts[T]()]
}

func newStoredHeader[T sketch.Scalar](o sketch.Options, t state.Metadata, notes Notes) storedHeader {
	return storedHeader{
		Field: fieldName[T](), Kind: o.Kind, Map: o.Map, Rank: o.Rank, K: o.K, S: o.S, Seed: o.Seed,
		Shape: [2]int{o.Rows, o.Cols}, ByColumns: o.ByColumns, Wide: o.Wide, Center: o.Center, MaskNaN: o.MaskNaN,
		Offset: [2]int{o.RowOffset, o.ColOffset}, Slab: [2]bool{o.RowSlab, o.ColSlab},
		Extents: t.Extents, Records: t.Records, Scaled: t.Scaled, Bound: t.Bound, Notes: notes,
	}
}

func (h storedHeader) metadata() state.Metadata {
	return state.Metadata{Extents: h.Extents, Records: h.Records, Scaled: h.Scaled, Bound: h.Bound}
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
	valid := knownField && h.K > 0 && h.Records >= 0 && h.Bound >= 1
	for axis, e := range h.Extents {
		sizeFits := e.Length >= 0 && e.Length <= e.Size && e.Size <= sketch.MaxDimension
		nextFits := e.Next >= h.Offset[axis] && e.Next <= max(e.Size, h.Offset[axis])
		asDeclared := h.Shape[axis] == 0 || h.Shape[axis] == e.Size
		valid = valid && sizeFits && nextFits && asDeclared
	}
	if !valid {
		return errors.New("the header describes no possible sketch")
	}
	return nil
}

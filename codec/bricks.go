package codec

import (
	"errors"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/staged"
)

// A brick is where a box of a variable lies in the file. Its time counts from the archive's first row.
type brick struct {
	box segment.Box
	span
}

// bricks returns those that tile a variable, by their first rows.
func (a *Archive) bricks(variable int) (all []brick) {
	for _, s := range a.segments {
		all = append(all, s.variables[variable].bricks...)
	}
	slices.SortStableFunc(all, func(b, c brick) int { return b.box.Origin[0] - c.box.Origin[0] })
	return all
}

// segmentOf returns the index of the segment that holds a row.
func (c *contents) segmentOf(row int) int {
	i, _ := slices.BinarySearchFunc(c.segments, row, func(s storedSegment, row int) int { return s.first + s.rows - 1 - row })
	return i
}

// openBrick reads a brick, checks it and returns its decoder.
func (a *Archive) openBrick(variable int, b brick) (decoder segment.BrickDecoder, err error) {
	data, err := a.brickBytes(variable, b)
	if errors.Is(err, errChecksum) {
		return nil, a.brickError(b, err)
	} else if err != nil {
		return nil, err
	}
	f := fieldWithin(a.fields[variable], b.box)
	if len(data) > 0 && data[0] == segment.IntegerBrick {
		decoder, err = openIntegers(f, b.box.Extent[0], data)
	} else {
		decoder, err = staged.Open(f, b.box.Extent[0], data)
	}
	return decoder, a.brickError(b, err)
}

func (a *Archive) brickBytes(variable int, b brick) ([]byte, error) {
	if a.frames == nil {
		return b.read()
	}
	parts, err := a.frames.parts(a.segmentOf(b.box.Origin[0]))
	if err != nil {
		return nil, err
	}
	return parts[variable].data, nil
}

// brickError blames an error on a brick, unless it is nil or the machine's.
func (*Archive) brickError(b brick, err error) error {
	return rowsError(b.box.Origin[0], b.box.Extent[0], err)
}

func rowsError(first, rows int, err error) error {
	if err == nil || errors.Is(err, ErrMemory) {
		return err
	}
	return &SegmentError{first, rows, err}
}

// fieldWithin returns the field of the space of a box.
func fieldWithin(f *segment.Field, b segment.Box) *segment.Field {
	origin, shape := b.Origin[1:], b.Extent[1:]
	if slices.Equal(shape, f.Shape) {
		return f
	}
	var weights []float64
	if f.Weights != nil {
		strides, last := stridesOf(f.Shape, 1), len(shape)-1
		eachIndex(shape[:last], func(index []int) {
			at := grid.Offset(origin, strides) + grid.Offset(index, strides)
			weights = append(weights, f.Weights[at:at+shape[last]]...)
		})
	}
	return segment.NewField(shape, f.Type, f.Complex, weights)
}

package codec

import (
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/staged"
)

// A brick is where a box of a variable lies in the file. Its time counts from the archive's first row.
type brick struct {
	box     segment.Box
	segment int
}

// bricks returns those that tile a variable, by their first rows.
func (a *Archive) bricks(variable int) (all []brick) {
	shape := a.fields[variable].Shape
	for i, s := range a.index.Segments {
		origin := make([]int, 1+len(shape))
		origin[0] = s.First
		all = append(all, brick{segment.Box{Origin: origin, Extent: append([]int{s.Rows}, shape...)}, i})
	}
	return all
}

// openBrick reads a brick, checks it and returns its decoder.
func (a *Archive) openBrick(variable int, b brick) (segment.BrickDecoder, error) {
	parts, err := a.segmentParts(b.segment)
	if err != nil {
		return nil, err
	}
	for range variable {
		parts.Next()
	}
	decoder, err := staged.Open(a.fields[variable], b.box.Extent[0], parts.Next())
	return decoder, a.brickError(b, err)
}

// brickError blames an error on a brick, unless it is nil or the machine's.
func (a *Archive) brickError(b brick, err error) error { return a.segmentError(b.segment, err) }

package codec

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A slab is a box of a selection, decoded, in row-major order.
type slab struct {
	box   segment.Box
	words []uint64 // the memory of data, which is aligned for any type
	data  []byte
	nulls []bool // for integers and booleans
}

func (s *slab) resize(bytes int) {
	s.words = memory.Resize(s.words, (bytes+7)/8)
	s.data = memory.View[byte](s.words)[:bytes]
}

// reset makes room for a box, all of which must then be written.
func (s *slab) reset(box segment.Box, valueBytes int, hasNulls bool) {
	s.box = box
	s.resize(box.Size() * valueBytes)
	if hasNulls {
		s.nulls = slices.Grow(s.nulls[:0], box.Size())[:box.Size()]
	}
}

// values returns some of them, and their nulls if there are any.
func (s *slab) values(from, to, valueBytes int) (data []byte, nulls []bool) {
	if s.nulls != nil && slices.Contains(s.nulls[from:to], true) {
		nulls = s.nulls[from:to]
	}
	return s.data[from*valueBytes : to*valueBytes], nulls
}

// placeOf returns where a part of the slab starts, in values.
func (s *slab) placeOf(part segment.Box) (at int) {
	for axis, stride := range stridesOf(s.box.Extent, 1) {
		at += (part.Origin[axis] - s.box.Origin[axis]) * stride
	}
	return at
}

// eachLine calls do with the index in a part, and the place in the slab, of each of its lines along the last axis.
func (s *slab) eachLine(part segment.Box, do func(index []int, at int)) {
	first, strides := s.placeOf(part), stridesOf(s.box.Extent, 1)
	eachIndex(part.Extent[:len(part.Extent)-1], func(index []int) { do(index, first+grid.Offset(index, strides)) })
}

// eachChunk passes on the runs of a slab that are consecutive in the selection.
func (r *slabReader) eachChunk(s *slab, take func(Chunk) error) (err error) {
	if s.data == nil {
		return nil
	}
	axis := len(r.shape) - 1
	for axis > 0 && s.box.Extent[axis] == r.shape[axis] {
		axis--
	}
	strides := stridesOf(r.shape, 1)
	at, length := 0, s.box.Extent[axis]*strides[axis]
	eachIndex(s.box.Extent[:axis], func(index []int) {
		if err == nil {
			c := Chunk{Offset: grid.Offset(s.box.Origin, strides) + grid.Offset(index, strides)}
			c.Data, c.Nulls = s.values(at, at+length, r.valueBytes)
			err = take(c)
		}
		at += length
	})
	return err
}

// hull returns the least box of a brick, from its own origin, that holds a part of the selection.
func (r *slabReader) hull(b brick, part segment.Box) segment.Box {
	hull := cloneBox(part)
	for axis, s := range r.axes {
		first, last := s.Start+part.Origin[axis]*s.Step, s.Start+(endOf(part, axis)-1)*s.Step
		hull.Origin[axis] = min(first, last) - b.box.Origin[axis]
		hull.Extent[axis] = max(first, last) - min(first, last) + 1
	}
	return hull
}

// readPart decodes a part of a piece into a slab: in place if it can, and otherwise by way of its hull.
func (r *slabReader) readPart(s *slab, p *piece, part segment.Box) error {
	if exact, ok := p.decoder.(*integerBrick); ok && r.out.Class != numeric.Float {
		r.gatherIntegers(s, exact, part, r.hull(p.brick, part))
		return nil
	}
	dst, native := numbers{raw: s.data[s.placeOf(part)*r.valueBytes:]}.view(r.out)
	if native && !slices.ContainsFunc(r.axes, func(s Slice) bool { return s.Step != 1 }) {
		return p.decoder.Read(dst, stridesOf(s.box.Extent, r.field.Parts()), r.hull(p.brick, part))
	}
	rows := part.Extent[0]
	if p.decoder.Incremental() {
		rows = int(max(1, min(1, slabs.gatherValues/product(r.hull(p.brick, part).Extent))*float64(rows)))
	}
	var scratch []float64
	some := cloneBox(part)
	for ; some.Origin[0] < endOf(part, 0); some.Origin[0] += rows {
		some.Extent[0] = min(rows, endOf(part, 0)-some.Origin[0])
		hull := r.hull(p.brick, some)
		if err := afford(8*float64(r.field.Parts())*product(hull.Extent), "a brick"); err != nil {
			return err
		}
		scratch = memory.Resize(scratch, hull.Size()*r.field.Parts())
		if err := p.decoder.Read(segment.Values{Double: scratch}, stridesOf(hull.Extent, r.field.Parts()), hull); err != nil {
			return err
		}
		r.gather(s, scratch, some, hull.Extent)
	}
	return nil
}

// steps returns, in an array of some strides, the place of the first selected value of a hull of
// an extent, and how far the next lies along each axis.
func (r *slabReader) steps(extent, strides []int) (first int, steps []int) {
	for axis, s := range r.axes {
		if s.Step < 0 {
			first += (extent[axis] - 1) * strides[axis]
		}
		steps = append(steps, s.Step*strides[axis])
	}
	return first, steps
}

// gather picks a part from its hull, and stores it in a slab.
func (r *slabReader) gather(s *slab, hull []float64, part segment.Box, extent []int) {
	parts, last := r.field.Parts(), len(extent)-1
	first, steps := r.steps(extent, stridesOf(extent, parts))
	line := make([]float64, part.Extent[last]*parts)
	s.eachLine(part, func(index []int, at int) {
		from := first + grid.Offset(index, steps)
		for i := 0; i < len(line); i += parts {
			line[i], line[i+parts-1] = hull[from], hull[from+parts-1]
			from += steps[last]
		}
		r.store(s, at, line)
	})
}

func (r *slabReader) gatherIntegers(s *slab, b *integerBrick, part, hull segment.Box) {
	strides, last := stridesOf(b.extent, 1), len(b.extent)-1
	first, steps := r.steps(hull.Extent, strides)
	first += grid.Offset(hull.Origin, strides)
	s.eachLine(part, func(index []int, at int) {
		from := first + grid.Offset(index, steps)
		for i := range part.Extent[last] {
			s.nulls[at+i] = b.at(s.data[8*(at+i):], from+i*steps[last])
		}
	})
}

// blank makes a part of a slab NaN, or null.
func (r *slabReader) blank(s *slab, part segment.Box) {
	line := slices.Repeat([]float64{math.NaN()}, part.Extent[len(part.Extent)-1]*r.field.Parts())
	s.eachLine(part, func(_ []int, at int) { r.store(s, at, line) })
}

func (r *slabReader) store(s *slab, at int, line []float64) {
	r.out.Store(s.data[at*r.valueBytes:][:len(line)*r.out.Size], line)
	for i := 0; i < len(line) && s.nulls != nil; i++ {
		s.nulls[at+i] = math.IsNaN(line[i])
	}
}

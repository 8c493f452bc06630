package lowrank

import "github.com/matsketch/matsketch/codec/internal/segment"

// A region is a part of a brick, with the place of each of its values in a
// destination. Its cells of space are numbered in row-major order, and fall into runs
// that are consecutive in the field and evenly spaced in the destination.
type region struct {
	dst                    segment.Values
	parts                  int // numbers in a value
	first, rows, rowStride int

	cells          int
	origin         int // the first cell, as a column of the field
	length, stride int // of a whole run, and between its values in the destination
	outer          []axis
}

// An axis counts runs, fastest first.
type axis struct{ extent, columnStride, stride int }

// A run is n cells of a region, from the one numbered cell on.
type run struct {
	cell, n int
	column  int // of the field
	offset  int // in the destination, from the start of a row
}

func newRegion(f *segment.Field, dst segment.Values, strides []int, part segment.Box) *region {
	r := &region{dst: dst, parts: f.Parts(), first: part.Origin[0], rows: part.Extent[0], rowStride: strides[0]}
	r.cells, r.length, r.stride = 1, 1, r.parts
	columnStride := 1
	for a := len(f.Shape); a > 0; a-- {
		extent := part.Extent[a]
		adjoins := r.outer == nil && columnStride == r.length
		switch {
		case extent == 1:
		case adjoins && r.length == 1:
			r.length, r.stride = extent, strides[a]
		case adjoins && strides[a] == r.length*r.stride:
			r.length *= extent
		default:
			r.outer = append(r.outer, axis{extent, columnStride, strides[a]})
		}
		r.cells *= extent
		r.origin += part.Origin[a] * columnStride
		columnStride *= f.Shape[a-1]
	}
	return r
}

// runs appends the runs of some cells, in order.
func (r *region) runs(dst []run, from, to int) []run {
	for from < to {
		index, within := from/r.length, from%r.length
		next := run{cell: from, n: min(r.length-within, to-from), column: r.origin + within, offset: within * r.stride}
		for _, a := range r.outer {
			next.column += index % a.extent * a.columnStride
			next.offset += index % a.extent * a.stride
			index /= a.extent
		}
		dst = append(dst, next)
		from += next.n
	}
	return dst
}

// put writes the values of a run, at an offset in a row of the region.
func (r *region) put(row, offset int, values []float64) {
	at := row*r.rowStride + offset
	switch {
	case r.dst.Single != nil:
		spread(r.dst.Single, at, r.stride, r.parts, values)
	case r.stride == r.parts:
		copy(r.dst.Double[at:], values)
	default:
		spread(r.dst.Double, at, r.stride, r.parts, values)
	}
}

func spread[T float32 | float64](dst []T, at, stride, parts int, values []float64) {
	if stride == parts {
		dst = dst[at:][:len(values)]
		for i, x := range values {
			dst[i] = T(x)
		}
		return
	}
	for i := 0; i < len(values); i += parts {
		for p, x := range values[i : i+parts] {
			dst[at+p] = T(x)
		}
		at += stride
	}
}

// repeat writes one value n times, from an offset in a row of the region.
func (r *region) repeat(row, offset, n int, value gapValue) {
	for p, x := range value[:r.parts] {
		at := row*r.rowStride + offset + p
		if r.dst.Single != nil {
			setEvery(r.dst.Single, at, r.stride, n, float32(x))
		} else {
			setEvery(r.dst.Double, at, r.stride, n, x)
		}
	}
}

func setEvery[T float32 | float64](dst []T, at, stride, n int, x T) {
	for i := range n {
		dst[at+i*stride] = x
	}
}

package transform

import (
	"iter"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A panel is some fibres of a grid along one axis, seen as the columns of a matrix.
type panel struct {
	start, rows, width int
	stride             int // between its rows in the grid; 1 if its columns are lines
}

// panels yields those that cover a grid.
func panels(shape grid.Shape, axis int) iter.Seq[panel] {
	n := shape[axis]
	outer, inner := shape.Around(axis)
	columns := inner
	if inner == 1 {
		outer, columns = 1, outer
	}
	width := max(panelValues/n/minPanelWidth, 1) * minPanelWidth
	return func(yield func(panel) bool) {
		for i := range outer {
			for j := 0; j < columns; j += width {
				p := panel{i*n*inner + j, n, min(width, columns-j), inner}
				if inner == 1 {
					p.start = j * n
				}
				if !yield(p) {
					return
				}
			}
		}
	}
}

func gather[T ordered.Float](dst, data []T, p panel) {
	if p.stride == 1 {
		ordered.Transpose(matrix(dst, p.width), matrix(data[p.start:], p.rows), p.width, p.rows)
		return
	}
	for i := range p.rows {
		copy(dst[i*p.width:][:p.width], data[p.start+i*p.stride:])
	}
}

func scatter[T ordered.Float](data, src []T, p panel) {
	if p.stride == 1 {
		ordered.Transpose(matrix(data[p.start:], p.rows), matrix(src, p.width), p.rows, p.width)
		return
	}
	for i := range p.rows {
		copy(data[p.start+i*p.stride:], src[i*p.width:][:p.width])
	}
}

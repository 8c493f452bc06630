package transform

import (
	"iter"

	"github.com/matsketch/matsketch/codec/internal/grid"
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

// slabs yields the starts and the shapes of pieces of a grid that are cut across its first axis.
func slabs(shape grid.Shape) iter.Seq2[int, grid.Shape] {
	size := shape.Size() / shape[0]
	rows := max(slabValues/size, (minPanelWidth+shape[1]*shape[2]-1)/(shape[1]*shape[2]))
	return func(yield func(int, grid.Shape) bool) {
		for i := 0; i < shape[0]; i += rows {
			if !yield(i*size, grid.Shape{min(rows, shape[0]-i), shape[1], shape[2], shape[3]}) {
				return
			}
		}
	}
}

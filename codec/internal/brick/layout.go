package brick

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
)

// minLine is the length below which an axis makes poor lines, if a longer one is at hand.
// It is part of the format.
const minLine = 12

// A layout puts a brick's numbers on a grid. Their axes are time, those of the field, and
// the parts of a complex value.
type layout struct {
	extent, strides []int
	shape           grid.Shape
}

func extentOf(f *segment.Field, rows int) []int {
	return slices.Concat([]int{rows}, f.Shape, []int{f.Parts()})
}

// spaceOrder returns the axes of space that are longer than 1, in the grid's order: short
// ones at the end go to the front.
func spaceOrder(extent []int) (axes []int) {
	for a := 1; a < len(extent); a++ {
		if extent[a] > 1 {
			axes = append(axes, a)
		}
	}
	for range axes {
		last := axes[len(axes)-1]
		if extent[last] >= minLine || !slices.ContainsFunc(axes, func(a int) bool { return extent[a] > extent[last] }) {
			break
		}
		axes = append([]int{last}, axes[:len(axes)-1]...)
	}
	return axes
}

// prefersTimeLast reports whether time makes better lines than any axis of space.
func prefersTimeLast(extent []int) bool {
	longest := slices.Max(extent[1:])
	return longest < minLine && extent[0] > longest
}

// newLayout makes time the first axis of the grid, or the last. Axes beyond four join the second.
func newLayout(extent []int, timeLast bool) layout {
	order := spaceOrder(extent)
	l := layout{extent: extent, strides: make([]int, len(extent)), shape: grid.Shape{extent[0], 1, 1, 1}}
	if timeLast {
		order, l.shape[0] = append(order, 0), 1
	}
	size := 1
	for i, a := range slices.Backward(order) {
		l.shape[max(1, 4-len(order)+i)] *= extent[a]
		l.strides[a] = size
		size *= extent[a]
	}
	if !timeLast {
		l.strides[0] = size
	}
	return l
}

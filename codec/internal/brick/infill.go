package brick

import (
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// smoothingSweeps trades the smoothness of what fills a gap against time.
const smoothingSweeps = 3

// infill replaces the marked values by a smooth continuation of the others, so that the
// edges of a mask cost a transform few bits.
func infill[T ordered.Float](x []T, marks []uint8, shape grid.Shape) {
	n, firstFull := shape[3], -1
	for line := range shape.Lines() {
		values := x[line*n:][:n]
		switch {
		case interpolate(values, marks[line*n:][:n]):
			if firstFull < 0 {
				firstFull = line
			}
		case firstFull >= 0:
			copy(values, x[(line-1)*n:])
		}
	}
	for line := range firstFull {
		copy(x[line*n:][:n], x[firstFull*n:])
	}
	for range smoothingSweeps {
		for line := range shape.Lines() {
			y := line % shape[2]
			values, above, below := x[line*n:][:n], x[(line-min(y, 1))*n:][:n], x[(line+min(shape[2]-1-y, 1))*n:][:n]
			for i, mark := range marks[line*n:][:n] {
				if mark != 0 {
					values[i] = (above[i] + below[i] + values[min(i+1, n-1)] + values[max(i-1, 0)]) / 4
				}
			}
		}
	}
}

// interpolate fills the gaps of a line linearly, and reports whether it has any value.
func interpolate[T ordered.Float](x []T, marks []uint8) bool {
	last := -1
	for i, mark := range marks {
		if mark != 0 {
			continue
		}
		for j := last + 1; j < i; j++ {
			x[j] = x[i]
			if last >= 0 {
				x[j] += (x[last] - x[i]) * T(i-j) / T(i-last)
			}
		}
		last = i
	}
	for j := last + 1; j < len(x) && last >= 0; j++ {
		x[j] = x[last]
	}
	return last >= 0
}

// zeroMarked sets the marked values to zero.
func zeroMarked[T ordered.Float](x []T, marks []uint8) {
	for i, mark := range marks {
		if mark != 0 {
			x[i] = 0
		}
	}
}

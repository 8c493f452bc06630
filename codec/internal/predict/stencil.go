package predict

import (
	"cmp"
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/grid"
)

// MaxTaps is the size of the largest stencil. It and the order of the taps are part of the format.
const MaxTaps = 96

// earlier holds every tap that comes before the value, the nearest first.
var earlier = sync.OnceValue(func() (taps []grid.Tap) {
	const side, length = 2*grid.Reach + 1, 2*grid.Margin + 1
	for i := range side * side * side * length / 2 {
		line := i / length
		taps = append(taps, grid.Tap{line/side/side - grid.Reach, line/side%side - grid.Reach, line%side - grid.Reach, i%length - grid.Margin})
	}
	slices.Reverse(taps)
	slices.SortStableFunc(taps, func(s, t grid.Tap) int { return cmp.Compare(distance(s), distance(t)) })
	return taps
})

// distance is the squared length of a tap, but counts less for one that lies along an
// axis or in the orthant behind the value, as those of the Lorenzo predictor do.
func distance(t grid.Tap) int {
	squares, moves, ahead := 0, 0, 0
	for _, d := range t {
		squares += d * d
		if d != 0 {
			moves++
		}
		if d > 0 {
			ahead = 1
		}
	}
	if moves == 1 {
		return 2*squares + 1
	}
	return 4*squares + 2*ahead - 2
}

// A class is the values that have the same edges close behind them, and so the same
// weights. It holds their least indices.
type class [4]int

// classLimits are the indices from which all are in one class.
var classLimits = class{2, 2, 1, 1}

const classes = 3 * 3 * 2 * 2

func classNumbered(number int) class {
	return class{number / 12, number / 4 % 3, number / 2 % 2, number % 2}
}

// lineClass returns the number of the class of a line's first value. The others have the next.
func lineClass(p grid.Position) int { return 12*min(p[0], 2) + 4*min(p[1], 2) + 2*min(p[2], 1) }

// extent returns the lengths of the box that a class fills.
func (c class) extent(shape grid.Shape) (extent grid.Shape) {
	for a, i := range c {
		extent[a] = max(shape[a]-i, 0)
		if i < classLimits[a] {
			extent[a] = min(extent[a], 1)
		}
	}
	return extent
}

// taps returns the nearest that a class has, and fewer for a small class.
func (c class) taps(shape grid.Shape, most int) (taps []grid.Tap) {
	const valuesPerTap = 24 // part of the format
	size := c.extent(shape).Size()
	if size == 0 {
		return nil
	}
	most = min(most, 1+size/valuesPerTap)
	for _, tap := range earlier() {
		if len(taps) < most && c.has(tap, shape) {
			taps = append(taps, tap)
		}
	}
	return taps
}

// has reports whether a tap lands inside the grid for some value of the class.
func (c class) has(tap grid.Tap, shape grid.Shape) bool {
	for a, d := range tap {
		last := c[a] + c.extent(shape)[a] - 1
		if last+d < 0 || c[a]+d >= shape[a] {
			return false
		}
	}
	return true
}

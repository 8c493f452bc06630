package staged

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
)

const (
	// brickNumbers is about the size of a brick. Larger ones compress a little better, but
	// take more memory, leave the cache, and make a probe decode more.
	brickNumbers = 1 << 20
	// minBrickNumbers holds under any limit on the memory, beside which the program is large anyway.
	minBrickNumbers = 1 << 12
	// brickRows is the most time that a brick spans, unless space is too small to fill it.
	// It bounds the cost of a basis in time.
	brickRows = 128
	// A segment of many bricks is cut into at least probeBoxes boxes of space, of at least
	// minBoxNumbers each, so that a probe decodes a small part of it.
	probeBoxes, minBoxNumbers = 32, 1024
	// lineBias is how much longer than the others the last axis stays. Long lines are quicker.
	lineBias = 2
)

// tile cuts some rows into a regular grid of boxes of up to a size, or twice that if one
// box then holds them all. The boxes are in row-major order.
func tile(f *segment.Field, rows, size int) []segment.Box {
	extent, counts := f.Box(rows).Extent, slices.Repeat([]int{1}, 1+len(f.Shape))
	if n := f.RowFloats(); rows*n > 2*size {
		// Time is cut as the other axes are if the boxes would be thin in space.
		space := max(size/min(rows, brickRows), min(size, minBoxNumbers))
		if rows*n > probeBoxes*size/2 {
			space = min(space, max(n/probeBoxes, minBoxNumbers))
		}
		space = cutSpace(counts[1:], f.Shape, space/f.Parts()) * f.Parts()
		counts[0] = ceilDiv(rows, max(1, size/space))
	}
	boxes := []segment.Box{{}}
	for a, n := range extent {
		var longer []segment.Box
		for _, b := range boxes {
			length := ceilDiv(n, counts[a])
			for from := 0; from < n; from += length {
				longer = append(longer, segment.Box{Origin: append(slices.Clip(b.Origin), from), Extent: append(slices.Clip(b.Extent), min(length, n-from))})
			}
		}
		boxes = longer
	}
	return boxes
}

// cutSpace raises the counts of pieces, on the axis with the longest first, until a box
// has at most a number of cells. It returns that number.
func cutSpace(counts, shape []int, most int) int {
	for {
		cells, longest, length := 1, 0, 0
		for a, n := range shape {
			piece := ceilDiv(n, counts[a])
			cells *= piece
			weighted := piece * lineBias
			if a == len(shape)-1 {
				weighted = piece
			}
			if piece > 1 && weighted > length {
				longest, length = a, weighted
			}
		}
		if cells <= max(most, 1) {
			return cells
		}
		counts[longest] += 1 + counts[longest]/16
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

package codec

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
)

// How the boxes of a variable in a segment are given. The numbers are part of the format.
const (
	oneBox    = 0
	gridBoxes = 1 // the extents along each axis; the boxes are their product, in row-major order
	listBoxes = 2 // the origin and the extent of each
)

// leastBrickBytes is what a size and a checksum take, by which a count of bricks is checked.
const leastBrickBytes = 5

// A regularTiling has, for each axis, the extents that it is cut into.
type regularTiling [][]int

// regularTilingOf returns the grid whose boxes these are, or nil.
func regularTilingOf(boxes []segment.Box, whole segment.Box) regularTiling {
	g, count := make(regularTiling, len(whole.Extent)), 1
	for axis := len(g) - 1; axis >= 0; axis-- {
		for i, left := 0, whole.Extent[axis]; left > 0; i += count {
			if i >= len(boxes) {
				return nil
			}
			g[axis] = append(g[axis], boxes[i].Extent[axis])
			left -= boxes[i].Extent[axis]
		}
		count *= len(g[axis])
	}
	if count != len(boxes) || !slices.EqualFunc(g.boxes(whole.Origin), boxes, sameBox) {
		return nil
	}
	return g
}

func sameBox(a, b segment.Box) bool {
	return slices.Equal(a.Origin, b.Origin) && slices.Equal(a.Extent, b.Extent)
}

func cloneBox(b segment.Box) segment.Box {
	return segment.Box{Origin: slices.Clone(b.Origin), Extent: slices.Clone(b.Extent)}
}

func (g regularTiling) boxes(origin []int) []segment.Box {
	boxes := []segment.Box{{Origin: slices.Clone(origin), Extent: make([]int, len(g))}}
	for axis, extents := range g {
		var finer []segment.Box
		for _, b := range boxes {
			for _, extent := range extents {
				b.Extent[axis] = extent
				finer = append(finer, cloneBox(b))
				b.Origin[axis] += extent
			}
		}
		boxes = finer
	}
	return boxes
}

// tiling lays out boxes that tile a whole, and returns them.
func (w *wire) tiling(boxes []segment.Box, whole segment.Box) []segment.Box {
	form, g := listBoxes, regularTilingOf(boxes, whole)
	if len(boxes) == 1 {
		form = oneBox
	} else if g != nil {
		form = gridBoxes
	}
	switch w.count(form, listBoxes) {
	case oneBox:
		return []segment.Box{whole}
	case gridBoxes:
		set(w, &g, make(regularTiling, len(whole.Extent)))
		if w.regularTiling(g, whole); w.broken {
			return nil
		}
		return g.boxes(whole.Origin)
	}
	return w.boxList(boxes, whole)
}

// grid lays out, for each axis, the list of its extents but the last.
func (w *wire) regularTiling(g regularTiling, whole segment.Box) {
	count := 1
	for axis, left := range whole.Extent {
		cuts := g[axis][:max(0, len(g[axis])-1)]
		list(w, &cuts)
		for _, extent := range cuts {
			w.require(extent >= 1 && extent < left)
			left -= extent
		}
		set(w, &g[axis], append(cuts, left))
		count *= len(g[axis])
		w.require(count <= len(w.data)/leastBrickBytes && afford(16*float64(count)*float64(len(g)), "") == nil)
	}
}

// boxList lays out a count of boxes, and then each axis of each.
func (w *wire) boxList(boxes []segment.Box, whole segment.Box) []segment.Box {
	axes := len(whole.Extent)
	count := w.count(len(boxes), len(w.data)/(leastBrickBytes+2*axes))
	share := 0.0
	for i := range count {
		if w.reading {
			boxes = append(boxes, cloneBox(whole))
		}
		b, volume := boxes[i], 1.0
		for axis, size := range whole.Extent {
			from := w.count(b.Origin[axis]-whole.Origin[axis], size-1)
			set(w, &b.Origin[axis], whole.Origin[axis]+from)
			set(w, &b.Extent[axis], 1+w.count(b.Extent[axis]-1, size-from-1))
			volume *= float64(b.Extent[axis]) / float64(size)
		}
		share += volume
	}
	const rounding = 1e-9
	w.require(math.Abs(share-1) < rounding)
	return boxes
}

package lowrank

import (
	"slices"
	"sync"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A tile of the product stays in the cache until it is written out. A larger one
// reads the factors less often.
const (
	tileRows  = 48
	tileCells = 512
)

// A tiler is the scratch of one task.
type tiler struct {
	runs        []run
	panel, tile dense.Matrix[float64]
	raw         []byte
}

var tilers = sync.Pool{New: func() any { return new(tiler) }}

// multiply writes left·right to a region, within the range and rounded to the type.
func (d *factoredDecoder) multiply(r *region) {
	cuts := d.panelCuts(r)
	across := len(cuts) - 1
	taskRows := max(tileRows, taskValues/min(r.cells, tileCells))
	down := (r.rows + taskRows - 1) / taskRows
	parallel.For(across*down, func(task int) {
		t := tilers.Get().(*tiler)
		defer tilers.Put(t)
		from, to := cuts[task%across], cuts[task%across+1]
		top := task / across * taskRows
		bottom := min(top+taskRows, r.rows)
		t.runs = r.runs(t.runs[:0], from, to)
		panel := d.gather(t, to-from)
		for ; top < bottom; top += tileRows {
			t.tile.Reshape(min(tileRows, bottom-top), panel.Cols)
			d.product(t.tile, d.left.RowRange(r.first+top, r.first+top+t.tile.Rows), panel)
			for i := range t.tile.Rows {
				d.writeRow(t, r, top+i, t.tile.Row(i)[:(to-from)*r.parts])
			}
		}
	})
}

// raggedEdge returns the first column beyond the last whole set of lanes, in a complex
// brick of version 1, and otherwise the width. Such columns are summed in another order.
func (d *factoredDecoder) raggedEdge() int {
	if !d.version1 || !d.field.Complex {
		return d.field.Width
	}
	return d.field.Width - d.field.Width%(simd.Lanes/2)
}

// panelCuts returns the cell of a region at which each panel starts, and then the end.
// The ragged edge is a panel of its own, so that a part has the same bits as the whole.
func (d *factoredDecoder) panelCuts(r *region) (cuts []int) {
	edge := r.cells
	for edge > 0 && r.runs(nil, edge-1, edge)[0].column >= d.raggedEdge() {
		edge--
	}
	for cell := 0; cell < edge; cell += tileCells {
		cuts = append(cuts, cell)
	}
	return slices.Compact(append(cuts, edge, r.cells))
}

// writeRow clamps and rounds the values of a task's runs, and writes them to a row of a region.
func (d *factoredDecoder) writeRow(t *tiler, r *region, row int, values []float64) {
	to, within := d.field.Type, d.ranges[0]
	writingRounds := to.Class == numeric.Float && (to.Size == 8 || to.Size == 4 && r.dst.Single != nil)
	inOnePass := writingRounds && r.parts == 1 && r.stride == 1
	if !inOnePass {
		clamp(values, d.ranges[:r.parts])
	}
	if !writingRounds {
		t.raw = memory.Resize(t.raw, len(values)*to.Size)
		to.Store(t.raw, values)
		to.Convert(values, t.raw)
	}
	for _, run := range t.runs {
		some, at := values[:run.n*r.parts], row*r.rowStride+run.offset
		values = values[len(some):]
		switch {
		case !inOnePass:
			r.put(row, run.offset, some)
		case r.dst.Single != nil:
			ordered.Restore(r.dst.Single[at:][:run.n], some, 1, 0, within.Min, within.Max)
		default:
			ordered.Restore(r.dst.Double[at:][:run.n], some, 1, 0, within.Min, within.Max)
		}
	}
}

// gather returns the columns of the right factor that a task's runs need.
//
// For an ordered product of complex numbers, each row R is followed by i·R. For that of
// version 1 the panel is padded to whole sets of lanes, unless it is the ragged edge.
func (d *factoredDecoder) gather(t *tiler, cells int) dense.Matrix[float64] {
	parts, all := d.field.Parts(), d.holdsAll()
	start := func(r run) int {
		if all {
			return r.column * parts
		}
		return r.cell * parts
	}
	if parts == 1 && (len(t.runs) == 1 || !all) {
		return d.right.ColRange(start(t.runs[0]), start(t.runs[0])+cells)
	}
	copies, cols := parts, cells*parts
	if d.version1 {
		copies = 1
		if t.runs[0].column < d.raggedEdge() {
			cols = (cols + simd.Lanes - 1) / simd.Lanes * simd.Lanes
		}
	}
	t.panel.Reshape(copies*d.right.Rows, cols)
	for l := range d.right.Rows {
		row, at := t.panel.Row(copies*l), 0
		for _, run := range t.runs {
			at += copy(row[at:], d.right.Row(l)[start(run):][:run.n*parts])
		}
		clear(row[at:])
		if copies == 2 {
			timesI(t.panel.Row(2*l+1), row)
		}
	}
	return t.panel
}

func timesI(dst, z []float64) {
	for j := 0; j < len(z); j += 2 {
		dst[j], dst[j+1] = -z[j+1], z[j]
	}
}

// product sets c to a·b. Version 1 did not fix the order of the arithmetic, and is
// multiplied as its writer's own reader did.
func (d *factoredDecoder) product(c, a, b dense.Matrix[float64]) {
	switch {
	case a.Cols == 0:
		c.Zero()
	case !d.version1:
		ordered.Product(asOrdered(c), asOrdered(a), asOrdered(b), c.Rows, a.Cols, c.Cols)
	case d.field.Complex:
		c.Zero()
		dense.MulAddSerial(asField[complex128](c), 1, asField[complex128](a).N(), asField[complex128](b).N())
	default:
		c.Zero()
		dense.MulAddSerial(c, 1, a.N(), b.N())
	}
}

func asOrdered(m dense.Matrix[float64]) ordered.Matrix[float64] {
	return ordered.Matrix[float64]{Data: m.Data, Stride: m.Stride}
}

// clamp brings each part of each value into its range.
func clamp(values []float64, ranges []segment.Range) {
	for p, r := range ranges {
		least, greatest := r.Min, r.Max
		for i := p; i < len(values); i += len(ranges) {
			if values[i] < least {
				values[i] = least
			} else if values[i] > greatest {
				values[i] = greatest
			}
		}
	}
}

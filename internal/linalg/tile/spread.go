package tile

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
)

const (
	maxRun    = 128 // tiles in a task; long runs suit the prefetcher
	minSorted = 64  // tiles that pay for sorting an operator
)

// spreading is the plan of a Spread. A task takes a run of tiles, that is of
// columns of H, through all its rows.
type spreading[T dense.Scalar] struct {
	strips   []*Strip[T]
	runTiles int
	lists    []*simd.Lists // for each operator and page of rows, or nil
	spare    []simd.Lists
	scratch  []int32
}

// Spread adds Hᵀ·ops[i] to strips[i] from row first on. Row r of H meets row r
// of the operators.
func (m *Multiplier[T]) Spread(strips []*Strip[T], h dense.Matrix[T], first int, ops []*Operator[T]) {
	if h.Cols == 0 || len(strips) == 0 {
		return
	}
	m.h, m.first = h, first
	m.ops, m.strips = ops, strips
	for _, s := range strips {
		s.Reserve(first, first+h.Cols)
	}
	tiles := ceilDiv(first+h.Cols, lanes) - first/lanes
	m.runTiles = min(maxRun, ceilDiv(tiles, wantTasks))
	m.sort(tiles)
	m.run(ceilDiv(tiles, m.runTiles), (*spreadJob[T])(m))
	m.h = dense.Matrix[T]{}
}

// sort makes lists of the operators.
func (m *Multiplier[T]) sort(tiles int) {
	n := span[T]()
	pages := ceilDiv(m.h.Rows, n)
	m.lists = m.lists[:0]
	for len(m.spare) < pages*len(m.ops) {
		m.spare = append(m.spare, simd.Lists{})
	}
	for page := range pages {
		for _, op := range m.ops {
			var lists *simd.Lists
			if rows := min(n, m.h.Rows-page*n) * dense.Parts[T](); tiles >= minSorted && op.sortable() {
				lists = &m.spare[len(m.lists)]
				lists.Set(op.targets.at(page)[:rows*op.per], op.per, op.height(), &m.scratch)
			}
			m.lists = append(m.lists, lists)
		}
	}
}

type spreadJob[T dense.Scalar] Multiplier[T]

func (job *spreadJob[T]) Do(worker, task int) {
	m := (*Multiplier[T])(job)
	n := span[T]()
	begin := (m.first/lanes + task*m.runTiles) * lanes
	end := min(begin+m.runTiles*lanes, m.first+m.h.Cols)
	for r := 0; r < m.h.Rows; r += n {
		rows := m.h.RowRange(r, min(r+n, m.h.Rows))
		src := m.packed[worker][:rows.Rows*dense.Parts[T]()*lanes]
		for start := begin; start < end; start += lanes {
			from, to := max(start, m.first), min(start+lanes, end)
			packColumns(src, rows.ColRange(from-m.first, to-m.first), from-start)
			for i, op := range m.ops {
				dst := tileOf(m.strips[i].pages.at(start/PageRows), start)
				op.apply(dst, src, r, m.lists[r/n*len(m.ops)+i], following(dst, len(dst)))
			}
		}
	}
}

// packColumns makes the columns of h the lanes of a tile, from a given lane on.
// The other lanes are zero.
func packColumns[T dense.Scalar](tile []float64, h dense.Matrix[T], lane int) {
	parts := dense.Parts[T]()
	if h.Cols < lanes {
		clear(tile)
	} else if parts == 1 {
		simd.Active.Pack(tile, dense.Floats(h.Data), h.Stride)
		return
	}
	for r := range h.Rows {
		out := tile[r*parts*lanes+lane:]
		if parts == 1 {
			copy(out, dense.Floats(h.Row(r)))
			continue
		}
		for l, x := range h.Row(r) {
			out[l], out[lanes+l] = dense.Real(x), dense.Imag(x)
		}
	}
}

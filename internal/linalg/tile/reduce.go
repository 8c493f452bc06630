package tile

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	wantTasks    = 32        // the inner dimension is cut until there are this many tasks
	segmentPages = 32        // but into no fewer pages than this
	denseGroup   = 4         // tiles that share one reading of a wide dense operator
	wideHeight   = 2 * lanes // above which a page of a dense operator crowds the first-level cache
)

// reduction is the plan of a Reduce. A task takes a group of tiles, that is of
// rows of H, through a segment of the pages, that is of its columns.
type reduction[T dense.Scalar] struct {
	present         []*Operator[T]
	results         []dense.Matrix[T]
	tiles, group    int
	pages, segments int
	height          int       // of all operators together
	sums            []float64 // an output tile for each segment and input tile
}

// Reduce sets results[i] = H·ops[i], where column j of H meets row first+j of
// the operators. The results are reshaped to fit. Those of nil operators are left alone.
func (m *Multiplier[T]) Reduce(results []dense.Matrix[T], h dense.Matrix[T], first int, ops []*Operator[T]) {
	m.h, m.first = h, first
	m.present, m.results = m.present[:0], m.results[:0]
	m.height = 0
	m.group = 1
	for i, op := range ops {
		if op == nil {
			continue
		}
		results[i].Reshape(h.Rows, op.width)
		m.present = append(m.present, op)
		m.results = append(m.results, results[i])
		m.height += op.height()
		if op.per == 0 && op.height() > wideHeight {
			m.group = denseGroup
		}
	}
	m.ops = m.present
	if h.Rows == 0 || m.height == 0 {
		return
	}
	m.tiles = ceilDiv(h.Rows, lanes)
	m.pages = ceilDiv(first+h.Cols, span[T]()) - first/span[T]()
	groups := ceilDiv(m.tiles, m.group)
	m.segments = max(1, min(wantTasks/groups, m.pages/segmentPages))
	m.sums = memory.Resize(m.sums, m.segments*m.tiles*m.height*lanes)
	m.run(groups*m.segments, (*reduceJob[T])(m))
	if m.segments > 1 {
		m.run(m.tiles, (*collectJob[T])(m))
	}
	m.h = dense.Matrix[T]{}
}

func (m *Multiplier[T]) sum(segment, tile int) []float64 {
	size := m.height * lanes
	return m.sums[(segment*m.tiles+tile)*size:][:size]
}

type reduceJob[T dense.Scalar] Multiplier[T]

func (job *reduceJob[T]) Do(worker, task int) {
	m := (*Multiplier[T])(job)
	parts, n := dense.Parts[T](), span[T]()
	groups := ceilDiv(m.tiles, m.group)
	segment := task / groups
	t0 := task % groups * m.group
	t1 := min(t0+m.group, m.tiles)
	h := m.h.Floats()
	for t := t0; t < t1; t++ {
		clear(m.sum(segment, t))
	}
	for p := segment * m.pages / m.segments; p < (segment+1)*m.pages/m.segments; p++ {
		start := (m.first/n + p) * n
		from, to := max(start, m.first), min(start+n, m.first+m.h.Cols)
		src := m.packed[worker][:(to-from)*parts*lanes]
		for t := t0; t < t1; t++ {
			used := min(lanes, h.Rows-t*lanes)
			if used < lanes {
				clear(src)
			}
			simd.Active.Transpose(src, lanes, h.Data[t*lanes*h.Stride+(from-m.first)*parts:], h.Stride, used, (to-from)*parts)
			dst := m.sum(segment, t)
			for _, op := range m.ops {
				var lists *simd.Lists
				if to-from == n {
					lists = op.sorted[from/n]
				}
				op.apply(dst, src, from, lists, op.nextPage(from, t-t0, t1-t0))
				dst = dst[op.height()*lanes:]
			}
		}
	}
	for t := t0; t < t1 && m.segments == 1; t++ {
		(*collectJob[T])(m).Do(worker, t)
	}
}

// collectJob adds a tile's segments in order and writes out its rows.
type collectJob[T dense.Scalar] Multiplier[T]

func (job *collectJob[T]) Do(_, t int) {
	m := (*Multiplier[T])(job)
	total := m.sum(0, t)
	for segment := 1; segment < m.segments; segment++ {
		for i, x := range m.sum(segment, t) {
			total[i] += x
		}
	}
	for i, op := range m.ops {
		untile(m.results[i].RowRange(t*lanes, min((t+1)*lanes, m.h.Rows)).Floats(), total)
		total = total[op.height()*lanes:]
	}
}

// Package sparse multiplies sparse real matrices by vectors and by thin dense
// matrices, on all threads. gonum has no sparse matrices.
//
// A thin matrix has a Stride that is a multiple of [simd.ThinStep], with zeros beyond its Cols.
package sparse

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// MaxSize is the most rows, columns or entries of a matrix.
const MaxSize = math.MaxInt32 / 2

// Thin is a real thin matrix.
type Thin = dense.Matrix[float64]

// NewThin returns a thin matrix of zeros. A complex one needs no padding.
func NewThin[T dense.Scalar](rows, cols int) dense.Matrix[T] {
	stride := ThinStride[T](cols)
	return dense.Matrix[T]{Rows: rows, Cols: cols, Data: memory.Make[T](rows * stride), Stride: stride}
}

// ThinStride returns the Stride of a thin matrix.
func ThinStride[T dense.Scalar](cols int) int {
	if dense.Parts[T]() == 2 {
		return cols
	}
	return (cols + simd.ThinStep - 1) / simd.ThinStep * simd.ThinStep
}

// A Pattern is the places of a matrix's entries, row by row. Those of row i are
// numbered Starts[i] to Starts[i+1]−1, and Index has their columns.
type Pattern struct {
	Cols          int
	Starts, Index []int32
}

// Rows returns the number of rows.
func (p Pattern) Rows() int { return len(p.Starts) - 1 }

// Row returns the columns of the entries in a row.
func (p Pattern) Row(i int) []int32 { return p.Index[p.Starts[i]:p.Starts[i+1]] }

// Arrange returns the pattern of the places (i[e], j[e]), in order, and for each of its
// entries the e that it came from. Repeated places stay apart, in their order.
func Arrange(rows, cols int, i, j []int32) (p Pattern, source []int32) {
	starts, byColumn := countingSort(cols, j)
	transposed := Pattern{rows, starts, Pick(i, byColumn)}
	p, source = transposed.Transpose()
	for e, from := range source {
		source[e] = byColumn[from]
	}
	return p, source
}

// countingSort is stable. It returns where each key starts, and the order.
func countingSort(keys int, key []int32) (starts, order []int32) {
	starts, order = memory.Make[int32](keys+2), memory.Make[int32](len(key))
	for _, k := range key {
		starts[k+2]++
	}
	for k := range keys {
		starts[k+2] += starts[k+1]
	}
	for e, k := range key {
		order[starts[k+1]] = int32(e)
		starts[k+1]++
	}
	return starts[:keys+1], order
}

// Pick returns x[source[e]] for each e.
func Pick[E memory.Number](x []E, source []int32) []E {
	picked := memory.Make[E](len(source))
	for e, from := range source {
		picked[e] = x[from]
	}
	return picked
}

// RowIndex returns the row of each entry.
func (p Pattern) RowIndex() []int32 {
	rows := memory.Make[int32](len(p.Index))
	for i := range p.Rows() {
		for e := p.Starts[i]; e < p.Starts[i+1]; e++ {
			rows[e] = int32(i)
		}
	}
	return rows
}

// Transpose returns the transposed pattern, and for each of its entries the one of p that it mirrors.
func (p Pattern) Transpose() (t Pattern, source []int32) {
	starts, source := countingSort(p.Cols, p.Index)
	return Pattern{p.Rows(), starts, Pick(p.RowIndex(), source)}, source
}

// Distinct drops, in place, the places that repeat the one before. It returns the new
// number of each entry.
func (p *Pattern) Distinct() (place []int32) {
	place = memory.Make[int32](len(p.Index))
	kept, from := int32(0), int32(0)
	for i := range p.Rows() {
		for ; from < p.Starts[i+1]; from++ {
			if kept == p.Starts[i] || p.Index[kept-1] != p.Index[from] {
				p.Index[kept] = p.Index[from]
				kept++
			}
			place[from] = kept - 1
		}
		p.Starts[i+1] = kept
	}
	p.Index = p.Index[:kept]
	return place
}

// taskWork is about the multiplications that make a task worth another thread.
const taskWork = 1 << 16

// entryWork is what fetching an entry costs, in multiplications.
const entryWork = 4

// eachRange calls do on runs of rows that have about equal work, on all threads.
func (p Pattern) eachRange(width int, do func(from, to int)) {
	tasks := min(parallel.MaxSpinningTasks, len(p.Index)*(width+entryWork)/taskWork)
	if tasks < 2 {
		do(0, p.Rows())
		return
	}
	edge := func(task int) int {
		row, _ := slices.BinarySearch(p.Starts, int32(task*len(p.Index)/tasks))
		return row
	}
	parallel.ForSpinning(tasks, func(task int) { do(edge(task), edge(task+1)) })
}

// Sample sets dst to the entries of A·Bᵀ that lie in the pattern.
func (p Pattern) Sample(dst []float64, a, b Thin) {
	p.eachRange(a.Stride, func(from, to int) {
		clear(dst[p.Starts[from]:p.Starts[to]])
		simd.Active.Sample(dst, a.Data[from*a.Stride:], b.Data[:p.Cols*a.Stride], a.Stride, p.Starts[from:to+1], p.Index)
	})
}

// SampleOuter sets dst to the entries of u·vᵀ that lie in the pattern.
func (p Pattern) SampleOuter(dst, u, v []float64) {
	p.eachRange(1, func(from, to int) {
		for i := from; i < to; i++ {
			x, out := u[i], dst[p.Starts[i]:p.Starts[i+1]]
			for e, j := range p.Row(i)[:len(out)] {
				out[e] = x * v[j]
			}
		}
	})
}

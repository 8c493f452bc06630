package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A quantiser rounds U·diag(S) and W = diag(S)·Vᴴ to multiples of one step. An
// error of a step then costs the same wherever it is.
type quantiser[T dense.Scalar] struct {
	u, w dense.Matrix[T]
	s    []float64
	step float64
	rank int
}

// worthCoding is the least variance, over that of the rounding error, at which a
// component saves more error than its bits would save elsewhere.
const worthCoding = 2.5

// choose sets the step, and keeps the components that are worth it, up to a rank.
func (q *quantiser[T]) choose(step float64, most int) {
	q.step, q.rank = step, 0
	noise := float64(dense.Parts[T]()*(q.u.Rows+q.w.Cols)) * step * step / 12
	for q.rank < min(most, len(q.s)) && q.s[q.rank]*q.s[q.rank] > worthCoding*noise {
		q.rank++
	}
}

// steps returns x in whole steps.
func (q *quantiser[T]) steps(x float64) float64 { return math.RoundToEven(x * (1 / q.step)) }

func (q *quantiser[T]) round(x T) T {
	return dense.Complex[T](q.steps(dense.Real(x))*q.step, q.steps(dense.Imag(x))*q.step)
}

// A change is the D that quantising adds to the error.
type change struct {
	squares []float64 // of the norm of each row of D
	outside float64   // the square of the norm of its part outside the span of U
}

// model returns D as it would be if its terms were orthogonal, at the cost of one
// pass over the factors.
func (q *quantiser[T]) model() change {
	inW := make([]float64, len(q.s))
	parallel.For(len(q.s), func(j int) {
		if inW[j] = q.s[j] * q.s[j]; j < q.rank {
			sum := 0.0
			for _, x := range dense.Floats(q.w.Row(j)) {
				miss := q.steps(x)*q.step - x
				sum += miss * miss
			}
			inW[j] = sum
		}
	})
	d, inU := change{squares: make([]float64, q.u.Rows)}, make([]float64, q.u.Rows)
	parallel.Ranges(q.u.Rows, 1024, func(from, to int) {
		for i := from; i < to; i++ {
			for j, x := range q.u.Row(i) {
				if d.squares[i] += dense.Abs2(x) * inW[j]; j < q.rank {
					x *= dense.FromReal[T](q.s[j])
					inU[i] += dense.Abs2(q.round(x) - x)
				}
			}
			d.squares[i] += inU[i]
		}
	})
	d.outside = floats.Sum(inU) * (1 - float64(q.u.Cols)/float64(q.u.Rows))
	return d
}

// exact returns D itself. With L·R the quantised product and C = UᴴL,
//
//	D = U·(W − C·R) − (L − U·C)·R,
//
// whose two terms are orthogonal, and are both formed small before they are
// squared. Unless rows are asked for, only the sum of the squares is right.
func (q *quantiser[T]) exact(byRow bool) change {
	m, k, r := q.u.Rows, len(q.s), q.rank
	both := dense.New[T](m, k+r)
	both.CopyFrom(q.u)
	outside := both.ColRange(k, k+r)
	for i := range m {
		for j := range r {
			sigma := dense.FromReal[T](q.s[j])
			outside.Set(i, j, -q.round(q.u.At(i, j)*sigma)/sigma)
		}
	}
	minusC := dense.Product(q.u.H(), outside.N())
	dense.MulAdd(outside, -1, q.u.N(), minusC.N())

	const chunk = 4096
	gram, inside := dense.New[T](k+r, k+r), 0.0
	var stack dense.Matrix[T]
	for from := 0; from < q.w.Cols && k > 0; from += chunk {
		w := q.w.ColRange(from, min(from+chunk, q.w.Cols))
		stack.Reshape(k+r, w.Cols)
		stack.CopyFrom(w)
		miss, right := stack.RowRange(0, k), stack.RowRange(k, k+r)
		for j := range r {
			for c, x := range w.Row(j) {
				right.Set(j, c, q.round(x))
			}
		}
		dense.MulAdd(miss, 1, minusC.N(), right.N())
		if inside += dense.SumSquares(dense.Floats(miss.Data)); byRow {
			dense.MulAdd(gram, 1, stack.N(), stack.H())
		} else {
			dense.MulAdd(gram.Slice(k, k+r, k, k+r), 1, right.N(), right.H())
		}
	}
	d := change{outside: floats.Sum(quadratic(outside, gram.Slice(k, k+r, k, k+r)))}
	if d.squares = []float64{inside + d.outside}; byRow {
		d.squares = quadratic(both, gram)
	}
	return d
}

// quadratic returns x·G·xᴴ for each row x.
func quadratic[T dense.Scalar](rows, g dense.Matrix[T]) []float64 {
	product, forms := dense.Product(rows.N(), g.N()), make([]float64, rows.Rows)
	for i := range forms {
		forms[i] = max(0, floats.Dot(dense.Floats(product.Row(i)), dense.Floats(rows.Row(i))))
	}
	return forms
}

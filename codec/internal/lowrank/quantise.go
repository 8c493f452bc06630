package lowrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A quantiser is uniform: it rounds U·diag(S) and W = diag(S)·Vᴴ to multiples of one step. An
// error of a step then costs the same wherever it is.
type quantiser[T dense.Scalar] struct {
	u, w dense.Matrix[T]
	s    []float64
	step float64
	rank int
}

const (
	// minSignalToNoise is the least variance, over that of the rounding error, at
	// which a component saves more error than its bits would save elsewhere.
	minSignalToNoise = 2.5
	// rowChunk is the rows of U in one task: fewer balance the threads better, and
	// cost more to hand out.
	rowChunk = 1024
	// panelCols is the columns of W that are rounded at a time. More take more
	// memory, and fewer slow the products.
	panelCols = 4096
)

// setStep sets the step, as the format rounds it, and keeps the components that are worth coding, up to a rank.
func (q *quantiser[T]) setStep(step float64, rankLimit int) {
	step = shorten(step, stepBits)
	q.step, q.rank = step, 0
	noise := float64(dense.Parts[T]()*(q.u.Rows+q.w.Cols)) * step * step / 12
	for q.rank < min(rankLimit, len(q.s)) && q.s[q.rank]*q.s[q.rank] > minSignalToNoise*noise {
		q.rank++
	}
}

// sigma returns what column j of U is multiplied by before it is rounded. Any number
// would do, and one near the singular value balances the errors of the two factors.
func (q *quantiser[T]) sigma(j int) float64 {
	const halfUnit = 1 + 1.0/(3<<sigmaBits)
	return shorten(q.s[j]*halfUnit, sigmaBits)
}

// index returns the quantisation index of x, which is x in whole steps.
func (q *quantiser[T]) index(x float64) float64 { return math.RoundToEven(x * (1 / q.step)) }

func (q *quantiser[T]) round(x T) T {
	return dense.Complex[T](q.index(dense.Real(x))*q.step, q.index(dense.Imag(x))*q.step)
}

// A quantisationError is the D that quantising adds to the error.
type quantisationError struct {
	squares []float64 // of the norm of each row of D
	outside float64   // the square of the norm of its part outside the span of U
}

// modelError returns D as it would be if its terms were orthogonal, at the cost of one
// pass over the factors.
func (q *quantiser[T]) modelError() quantisationError {
	inW := make([]float64, len(q.s))
	parallel.For(len(q.s), func(j int) {
		if j >= q.rank {
			inW[j] = q.s[j] * q.s[j]
			return
		}
		sum := 0.0
		for _, x := range dense.Floats(q.w.Row(j)) {
			residual := q.index(x)*q.step - x
			sum += residual * residual
		}
		inW[j] = sum
	})
	sigma, gain := make([]float64, q.rank), make([]float64, q.rank)
	for j := range sigma {
		sigma[j] = q.sigma(j)
		gain[j] = q.s[j] / sigma[j] * q.s[j] / sigma[j]
	}
	d, inU := quantisationError{squares: make([]float64, q.u.Rows)}, make([]float64, q.u.Rows)
	parallel.Ranges(q.u.Rows, rowChunk, func(from, to int) {
		for i := from; i < to; i++ {
			for j, x := range q.u.Row(i) {
				d.squares[i] += dense.Abs2(x) * inW[j]
				if j < q.rank {
					x *= dense.FromReal[T](sigma[j])
					inU[i] += dense.Abs2(q.round(x)-x) * gain[j]
				}
			}
			d.squares[i] += inU[i]
		}
	})
	d.outside = floats.Sum(inU) * (1 - float64(q.u.Cols)/float64(q.u.Rows))
	return d
}

// exactError returns D itself. With L·R the quantised product and C = UᴴL,
//
//	D = U·(W − C·R) − (L − U·C)·R,
//
// whose two terms are orthogonal, and are both formed small before they are
// squared. Unless rows are asked for, only the sum of the squares is right.
func (q *quantiser[T]) exactError(byRow bool) quantisationError {
	m, k, r := q.u.Rows, len(q.s), q.rank
	both := dense.New[T](m, k+r)
	both.CopyFrom(q.u)
	outside := both.ColRange(k, k+r)
	for i := range m {
		for j := range r {
			sigma := dense.FromReal[T](q.sigma(j))
			outside.Set(i, j, -q.round(q.u.At(i, j)*sigma)/sigma)
		}
	}
	minusC := dense.Product(q.u.H(), outside.N())
	dense.MulAdd(outside, -1, q.u.N(), minusC.N())

	gram, inside := dense.New[T](k+r, k+r), 0.0
	var stack dense.Matrix[T]
	for from := 0; from < q.w.Cols && k > 0; from += panelCols {
		w := q.w.ColRange(from, min(from+panelCols, q.w.Cols))
		stack.Reshape(k+r, w.Cols)
		stack.CopyFrom(w)
		residual, right := stack.RowRange(0, k), stack.RowRange(k, k+r)
		for j := range r {
			for c, x := range w.Row(j) {
				right.Set(j, c, q.round(x))
			}
		}
		dense.MulAdd(residual, 1, minusC.N(), right.N())
		inside += dense.SumSquares(dense.Floats(residual.Data))
		if byRow {
			dense.MulAdd(gram, 1, stack.N(), stack.H())
		} else {
			dense.MulAdd(gram.Slice(k, k+r, k, k+r), 1, right.N(), right.H())
		}
	}
	d := quantisationError{outside: floats.Sum(quadraticForms(outside, gram.Slice(k, k+r, k, k+r)))}
	d.squares = []float64{inside + d.outside}
	if byRow {
		d.squares = quadraticForms(both, gram)
	}
	return d
}

// quadraticForms returns x·G·xᴴ for each row x.
func quadraticForms[T dense.Scalar](rows, g dense.Matrix[T]) []float64 {
	product, forms := dense.Product(rows.N(), g.N()), make([]float64, rows.Rows)
	for i := range forms {
		forms[i] = max(0, floats.Dot(dense.Floats(product.Row(i)), dense.Floats(rows.Row(i))))
	}
	return forms
}

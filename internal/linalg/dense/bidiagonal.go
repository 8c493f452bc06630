package dense

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 0x1p-52

const (
	// minRotated is the length below which a pair is not rotated, since its squares near underflow.
	minRotated = 1e-140
	// maxSweeps bounds the QR steps for each singular value. Two or three are usual.
	maxSweeps = 100
)

// A bidiagonal is Uᴴ·A·V for a square A, with d on its diagonal and e above it.
// Uᴴ and Vᴴ are kept by rows, so that every step runs along memory. Vᴴ has no
// columns if it is not wanted.
type bidiagonal[T Scalar] struct {
	d, e   []float64
	uh, vh Matrix[T]
}

// squareSVD factorises a square matrix by the method of Golub and Reinsch (1970).
// It overwrites A, and leaves V empty unless it is wanted.
func squareSVD[T Scalar](a Matrix[T], wantV bool) (u Matrix[T], s []float64, v Matrix[T]) {
	n := a.Rows
	scale := Normaliser(a.SumAbs())
	a.Scale(scale)
	b := bidiagonal[T]{make([]float64, n), make([]float64, n), Identity[T](n, n), Matrix[T]{Rows: n}}
	if wantV {
		b.vh = Identity[T](n, n)
	}
	b.reduce(a)
	b.diagonalise()
	for i, x := range b.d {
		b.d[i] = math.Abs(x) / scale
		if x < 0 {
			b.uh.RowRange(i, i+1).Scale(-1)
		}
	}
	order := ArgsortDescending(b.d)
	for _, i := range order {
		s = append(s, b.d[i])
	}
	return b.uh.H().Clone().Columns(order), s, b.vh.H().Clone().Columns(order)
}

// reflector overwrites x with a unit vector v such that (I − 2vvᴴ)·x = β·e₁, or
// with zero if x is that already.
func reflector[T Scalar](x []T) (beta T) {
	tail2 := Real(dot(x[1:], x[1:]))
	if tail2 < negligible {
		beta = x[0]
		clear(x)
		return beta
	}
	beta = -Phase(x[0]) * FromReal[T](math.Sqrt(Abs2(x[0])+tail2))
	x[0] -= beta
	floats.Scale(1/math.Sqrt(Abs2(x[0])+tail2), Floats(x))
	return beta
}

// reflectRows sets M to (I − 2vvᴴ)·M, and then multiplies its first row by phase.
func reflectRows[T Scalar](m Matrix[T], v []T, phase T, scratch []T) {
	column, w := Matrix[T]{len(v), 1, v, 1}, Matrix[T]{1, m.Cols, scratch, m.Cols}
	clear(scratch)
	MulAddSerial(w, 1, column.H(), m.N())
	MulAddSerial(m, -2, column.N(), w.N())
	for j := range m.Cols {
		m.Data[j] *= phase
	}
}

// reduce reflects A from the left and the right in turn. Unit factors make d and e real.
func (b *bidiagonal[T]) reduce(a Matrix[T]) {
	n := a.Rows
	memory, scratch := make([]T, n), make([]T, n)
	for j := range n {
		v := memory[:n-j]
		for i := range v {
			v[i] = a.At(j+i, j)
		}
		beta := reflector(v)
		b.d[j] = Abs(beta)
		reflectRows(a.Slice(j, n, j+1, n), v, Conj(Phase(beta)), scratch)
		reflectRows(b.uh.RowRange(j, n), v, Conj(Phase(beta)), scratch)
		v = v[1:]
		if len(v) == 0 {
			break
		}
		row := a.Row(j)[j+1:]
		for i, x := range row {
			v[i] = Conj(x)
		}
		beta = reflector(v)
		b.e[j] = Abs(beta)
		for i, x := range v {
			row[i] = Conj(x)
		}
		for i := j + 1; i < n; i++ {
			x := a.Row(i)[j+1:]
			axpy(x, -2*dot(row, x), row)
			x[0] *= Phase(beta)
		}
		reflectRows(b.vh.RowRange(j+1, n), v, Conj(Phase(beta)), scratch)
	}
}

// dot returns xᴴy.
func dot[T Scalar](x, y []T) T {
	if x, ok := any(x).([]float64); ok {
		return FromReal[T](floats.Dot(x, Floats(y)))
	}
	z := cmplxs.Dot(any(x).([]complex128), any(y).([]complex128))
	return Complex[T](real(z), imag(z))
}

// axpy computes y += alpha·x.
func axpy[T Scalar](y []T, alpha T, x []T) {
	if Parts[T]() == 1 {
		floats.AddScaled(Floats(y), Real(alpha), Floats(x))
		return
	}
	cmplxs.AddScaled(any(y).([]complex128), complex(Real(alpha), Imag(alpha)), any(x).([]complex128))
}

// givens returns the rotation that sends (x, y) to (r, 0), and applies it to two rows of m.
func givens[T Scalar](x, y float64, m Matrix[T], i, j int) (c, s, r float64) {
	r = math.Sqrt(x*x + y*y)
	if r < minRotated {
		return 1, 0, x
	}
	c, s = x/r, y/r
	simd.Active.Rotate(Floats(m.Row(i)), Floats(m.Row(j)), c, s)
	return c, s, r
}

// diagonalise drives e to zero, from the bottom up.
func (b *bidiagonal[T]) diagonalise() {
	d, e := b.d, b.e
	tiny := Epsilon / 2 * (floats.Norm(d, math.Inf(1)) + floats.Norm(e, math.Inf(1)))
	for hi, sweeps := len(d)-1, 0; hi > 0; sweeps++ {
		if sweeps > maxSweeps*len(d) {
			panic("dense: an SVD does not converge")
		}
		lo := hi
		for lo > 0 && math.Abs(e[lo-1]) > tiny && math.Abs(d[lo-1]) > tiny {
			lo--
		}
		if lo > 0 && math.Abs(e[lo-1]) > tiny {
			b.clearRow(lo-1, hi)
		}
		if lo == hi {
			hi--
		} else {
			b.sweep(lo, hi)
		}
	}
}

// clearRow splits the matrix below row i, whose diagonal entry is as good as zero.
func (b *bidiagonal[T]) clearRow(i, hi int) {
	rest := b.e[i]
	b.d[i], b.e[i] = 0, 0
	for j := i + 1; j <= hi; j++ {
		c, s, r := givens(b.d[j], rest, b.uh, j, i)
		b.d[j] = r
		rest, b.e[j] = -s*b.e[j], c*b.e[j]
	}
}

// sweep is one QR step on BᵀB with Wilkinson's shift, done on B by chasing a bulge.
func (b *bidiagonal[T]) sweep(lo, hi int) {
	d, e := b.d, b.e
	// The shift is the eigenvalue of [above off; off last], the corner of BᵀB, that is nearer to last.
	above := d[hi-1] * d[hi-1]
	off := d[hi-1] * e[hi-1]
	last := d[hi]*d[hi] + e[hi-1]*e[hi-1]
	if hi-1 > lo {
		above += e[hi-2] * e[hi-2]
	}
	half := (above - last) / 2
	shift := last - off*off/(half+math.Copysign(math.Hypot(half, off), half))
	y, z := d[lo]*d[lo]-shift, d[lo]*e[lo]
	for i := lo; i < hi; i++ {
		c, s, r := givens(y, z, b.vh, i, i+1)
		if i > lo {
			e[i-1] = r
		}
		y, e[i] = c*d[i]+s*e[i], c*e[i]-s*d[i]
		z, d[i+1] = s*d[i+1], c*d[i+1] // z is the bulge below the diagonal
		c, s, d[i] = givens(y, z, b.uh, i, i+1)
		y, d[i+1] = c*e[i]+s*d[i+1], c*d[i+1]-s*e[i]
		z, e[i+1] = s*e[i+1], c*e[i+1] // and here the one above the superdiagonal
	}
	e[hi-1] = y
}

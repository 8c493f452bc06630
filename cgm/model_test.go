package cgm

import (
	"context"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

// explicit is a matrix that is multiplied by plain loops.
type explicit[T sketch.Scalar] reference.Matrix[T]

func conj[T sketch.Scalar](x T) T { return reference.Number[T](cmplx.Conj(reference.Complex(x))) }

func (m explicit[T]) MulAdd(dst []T, alpha float64, x []T, adjoint bool) {
	a := reference.Number[T](complex(alpha, 0))
	for e, value := range m.Data {
		if i, j := e/m.Cols, e%m.Cols; adjoint {
			dst[j] += a * conj(value) * x[i]
		} else {
			dst[i] += a * value * x[j]
		}
	}
}

// everything measures the real and imaginary part of every entry.
type everything[T sketch.Scalar] struct {
	rows, cols int
	hermitian  bool
}

func parts[T sketch.Scalar](m reference.Matrix[T]) (z []float64) {
	for _, x := range m.Data {
		z = append(z, real(reference.Complex(x)), imag(reference.Complex(x)))
	}
	return z
}

func (o everything[T]) Dims() (int, int, int) { return o.rows, o.cols, 2 * o.rows * o.cols }

func (o everything[T]) Measure(z []float64, u, v []T) {
	for e := range o.rows * o.cols {
		x := reference.Complex(u[e/o.cols] * conj(v[e%o.cols]))
		z[2*e], z[2*e+1] = real(x), imag(x)
	}
}

func (o everything[T]) Adjoint(y []float64) Linear[T] {
	m := reference.Build(o.rows, o.cols, func(i, j int) T { return reference.Number[T](complex(y[2*(i*o.cols+j)], y[2*(i*o.cols+j)+1])) })
	if o.hermitian {
		m = reference.Combine(0.5, m, 0.5, reference.Adjoint(m))
	}
	return explicit[T](m)
}

// nearest poses the projection of a matrix with the spectrum 5, 4, 1.5, … onto a domain of
// radius 5. That takes 2 from each value, so the answer has the spectrum 3, 2.
func nearest[T sketch.Scalar](domain Domain, rows, cols int) (p *Problem[T], want reference.Matrix[T], optimum float64) {
	r, spectrum := reference.Rand(1), []float64{5, 4, 1.5, 1, 0.5}
	u, v := reference.Orthonormal[T](r, rows, 5), reference.Orthonormal[T](r, cols, 5)
	if domain != NuclearBall {
		v = u
	}
	p = &Problem[T]{Operator: everything[T]{rows, cols, domain != NuclearBall}, Loss: Squared(parts(reference.Compose(u, spectrum, v))), Domain: domain, Radius: 5}
	return p, reference.Compose(u, []float64{3, 2, 0, 0, 0}, v), (4 + 4 + 2.25 + 1 + 0.25) / 2
}

// diagonal measures diag X.
type diagonal[T sketch.Scalar] []float64

func (d diagonal[T]) Dims() (int, int, int)         { return len(d), len(d), len(d) }
func (d diagonal[T]) Adjoint(y []float64) Linear[T] { return diagonal[T](y) }

func (d diagonal[T]) Measure(z []float64, u, _ []T) {
	for i, x := range u {
		z[i] = real(reference.Complex(x * conj(x)))
	}
}

func (d diagonal[T]) MulAdd(dst []T, alpha float64, x []T, _ bool) {
	for i, weight := range d {
		dst[i] += reference.Number[T](complex(alpha*weight, 0)) * x[i]
	}
}

// cycle poses the max-cut relaxation of an odd cycle, whose optimum is n·cos²(π/2n).
func cycle[T sketch.Scalar](n int, weight float64) (p *Problem[T], optimum float64) {
	cost := reference.Build(n, n, func(i, j int) T {
		return reference.Number[T](complex(weight*map[int]float64{0: 0.5, 1: -0.25, n - 1: -0.25}[(i-j+n)%n], 0))
	})
	return &Problem[T]{
		Operator: make(diagonal[T], n), Cost: explicit[T](cost), Maximize: true,
		Constraint: Equal(slices.Repeat([]float64{1}, n)), Domain: FixedTrace, Radius: float64(n),
	}, weight * float64(n) * math.Pow(math.Cos(math.Pi/float64(2*n)), 2)
}

func mustSolve[T sketch.Scalar](t *testing.T, p *Problem[T], o Options[T]) *Result[T] {
	t.Helper()
	result, err := Solve(context.Background(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func (r *Result[T]) matrix() reference.Matrix[T] { return reference.Compose[T](r.U, r.S, r.V) }

func bothFields(t *testing.T, onReal, onComplex func(*testing.T)) {
	t.Run("real", onReal)
	t.Run("complex", onComplex)
}

// Package methodtest has problems with known answers, and runs one method on them without package cgm. Only tests import it.
package methodtest

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/reference"
)

// Explicit is a matrix that is multiplied by plain loops.
type Explicit[T dense.Scalar] reference.Matrix[T]

func conj[T dense.Scalar](x T) T { return reference.Number[T](cmplx.Conj(reference.Complex(x))) }

// MulAdd implements [model.Linear].
func (m Explicit[T]) MulAdd(dst []T, alpha float64, x []T, adjoint bool) {
	a := reference.Number[T](complex(alpha, 0))
	for e, value := range m.Data {
		if i, j := e/m.Cols, e%m.Cols; adjoint {
			dst[j] += a * conj(value) * x[i]
		} else {
			dst[i] += a * value * x[j]
		}
	}
}

// Entries measures the real and imaginary part of every entry.
type Entries[T dense.Scalar] struct {
	Rows, Cols int
	Hermitian  bool
}

// Parts returns what [Entries] measures of a matrix.
func Parts[T dense.Scalar](m reference.Matrix[T]) (z []float64) {
	for _, x := range m.Data {
		z = append(z, real(reference.Complex(x)), imag(reference.Complex(x)))
	}
	return z
}

// Dims implements [model.Operator].
func (o Entries[T]) Dims() (int, int, int) { return o.Rows, o.Cols, 2 * o.Rows * o.Cols }

// Measure implements [model.Operator].
func (o Entries[T]) Measure(z []float64, u, v []T) {
	for e := range o.Rows * o.Cols {
		x := reference.Complex(u[e/o.Cols] * conj(v[e%o.Cols]))
		z[2*e], z[2*e+1] = real(x), imag(x)
	}
}

// Adjoint is that of a [model.Problem].
func (o Entries[T]) Adjoint(y []float64) model.Linear[T] {
	m := reference.Build(o.Rows, o.Cols, func(i, j int) T { return reference.Number[T](complex(y[2*(i*o.Cols+j)], y[2*(i*o.Cols+j)+1])) })
	if o.Hermitian {
		m = reference.Combine(0.5, m, 0.5, reference.Adjoint(m))
	}
	return Explicit[T](m)
}

// Squared is the loss ½‖z − b‖² in plain loops.
type Squared []float64

// Eval implements [model.Loss].
func (b Squared) Eval(gradient, z []float64) float64 {
	for i := range b {
		gradient[i] = b.Slope(i, z[i], 0)
	}
	return b.Value(z)
}

// Slope implements [model.Sum].
func (b Squared) Slope(i int, z float64, _ uint64) float64 { return z - b[i] }

// Value implements [model.Penalty].
func (b Squared) Value(z []float64) (sum float64) {
	for i, x := range b {
		sum += (z[i] - x) * (z[i] - x) / 2
	}
	return sum
}

// Prox implements [model.Penalty].
func (b Squared) Prox(z []float64, step float64) {
	for i, x := range b {
		z[i] = (z[i] + step*x) / (1 + step)
	}
}

// Nearest poses the projection of a matrix with the spectrum 5, 4, 1.5, … onto a domain of
// radius 5. That takes 2 from each value, so the answer has the spectrum 3, 2.
func Nearest[T dense.Scalar](domain model.Domain, rows, cols int) (p *model.Problem[T], want reference.Matrix[T], optimum float64) {
	r, spectrum := reference.Rand(1), []float64{5, 4, 1.5, 1, 0.5}
	u, v := reference.Orthonormal[T](r, rows, 5), reference.Orthonormal[T](r, cols, 5)
	if domain != model.NuclearBall {
		v = u
	}
	operator := Entries[T]{rows, cols, domain != model.NuclearBall}
	p = &model.Problem[T]{Operator: operator, Adjoint: operator.Adjoint, Terms: model.Terms{Loss: Squared(Parts(reference.Compose(u, spectrum, v)))}, Domain: domain, Radius: 5}
	return p, reference.Compose(u, []float64{3, 2, 0, 0, 0}, v), (4 + 4 + 2.25 + 1 + 0.25) / 2
}

// Diagonal measures diag X.
type Diagonal[T dense.Scalar] []float64

// Dims implements [model.Operator].
func (d Diagonal[T]) Dims() (int, int, int) { return len(d), len(d), len(d) }

// Adjoint is that of a [model.Problem].
func (d Diagonal[T]) Adjoint(y []float64) model.Linear[T] { return Diagonal[T](y) }

// Measure implements [model.Operator].
func (d Diagonal[T]) Measure(z []float64, u, _ []T) {
	for i, x := range u {
		z[i] = real(reference.Complex(x * conj(x)))
	}
}

// MulAdd implements [model.Linear].
func (d Diagonal[T]) MulAdd(dst []T, alpha float64, x []T, _ bool) {
	for i, weight := range d {
		dst[i] += reference.Number[T](complex(alpha*weight, 0)) * x[i]
	}
}

// Cycle poses the max-cut relaxation of an odd cycle, whose optimum is n·cos²(π/2n).
func Cycle[T dense.Scalar](n int, weight float64) (p *model.Problem[T], optimum float64) {
	cost := reference.Build(n, n, func(i, j int) T {
		return reference.Number[T](complex(weight*map[int]float64{0: 0.5, 1: -0.25, n - 1: -0.25}[(i-j+n)%n], 0))
	})
	return &model.Problem[T]{
		Operator: make(Diagonal[T], n), Adjoint: Diagonal[T]{}.Adjoint, Cost: Explicit[T](cost), Maximize: true,
		Terms: model.Terms{Constraint: model.Equal(slices.Repeat([]float64{1}, n))}, Domain: model.FixedTrace, Radius: float64(n),
	}, weight * float64(n) * math.Pow(math.Cos(math.Pi/float64(2*n)), 2)
}

type knownDiagonal struct{ Diagonal[float64] }

func (knownDiagonal) Entry(i int) (int, float64) { return i, 1 }

// SparseCut poses max-cut on edges from each node i to next(i), in the form that the mixing method takes.
func SparseCut(n, degree int, next func(i int) int) *model.Problem[float64] {
	var i, j []int32
	cost := &sparse.Symmetric{Diagonal: make([]float64, n)}
	for e := range n * degree {
		if a, b := e%n, next(e%n); a != b {
			i, j = append(i, int32(a), int32(b)), append(j, int32(b), int32(a))
			cost.Diagonal[a], cost.Diagonal[b] = cost.Diagonal[a]+0.25, cost.Diagonal[b]+0.25
		}
	}
	cost.Off = sparse.Assemble(n, n, i, j, slices.Repeat([]float64{-0.25}, len(i)))
	return &model.Problem[float64]{
		Operator: knownDiagonal{make(Diagonal[float64], n)}, Adjoint: Diagonal[float64]{}.Adjoint, Cost: cost, Maximize: true,
		Terms: model.Terms{Constraint: model.Equal(slices.Repeat([]float64{1}, n))}, Domain: model.FixedTrace, Radius: float64(n),
	}
}

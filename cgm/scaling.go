package cgm

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// norms are what it takes to scale a problem so that the radius and ‖C‖ are 1, all Aᵢ
// have one norm, and A stretches no atom. They are estimated from products alone.
type norms struct {
	cost    float64   // ‖C‖_F
	weights []float64 // 1/(‖Aᵢ‖_F·‖A‖)², if there is a constraint
}

// signs fills x with random ±1, which give the norm of a diagonal matrix exactly.
func signs[T sketch.Scalar](x []T, stream *random.Stream) {
	for from := 0; from < len(x); from += 64 {
		bits := stream.Uint64()
		for i := range x[from:min(from+64, len(x))] {
			x[from+i] = dense.FromReal[T](float64(int(bits>>i&1)*2 - 1))
		}
	}
}

func (r *run[T]) measureNorms() (n norms) {
	stream, u, v := random.NewKey(0, roleProbe).At(0), r.oracle.u, memory.Make[T](r.cols)
	if r.Cost != nil {
		const probes = 8
		for range probes {
			signs(v, &stream)
			clear(u)
			r.Cost.MulAdd(u, 1, v, false)
			n.cost = math.Hypot(n.cost, vector.Norm(dense.Floats(u))/math.Sqrt(probes))
		}
	}
	if r.Constraint == nil {
		return n
	}
	if r.diagonal != nil {
		n.weights = make([]float64, r.rows)
		for i := range n.weights {
			_, factor := r.Operator.(diagonalOperator).Entry(i)
			n.weights[i] = 1 / (factor * factor)
		}
		return n
	}
	n.weights = r.squaredNorms(&stream, u, v)
	if largest := slices.Max(append(n.weights, 0)); r.weighsEach() {
		for i, square := range n.weights {
			n.weights[i] = 1 / cmp.Or(square, largest, 1)
		}
	} else {
		n.weights = slices.Repeat([]float64{1 / cmp.Or(largest, 1)}, len(n.weights))
	}
	vector.Scale(n.weights, 1/r.stretch(n.weights), n.weights)
	return n
}

// squaredNorms estimates each ‖Aᵢ‖²_F as the mean of Re⟨Aᵢ, u·vᴴ⟩² for random u and v.
func (r *run[T]) squaredNorms(stream *random.Stream, u, v []T) []float64 {
	const probes = 32
	squares, z, other := make([]float64, len(r.x.z)), r.dual.y, r.scratch
	for range probes {
		signs(u, stream)
		signs(v, stream)
		if dense.Parts[T]() == 2 {
			for i := range u {
				u[i] *= dense.Complex[T](1, 1-2*float64(stream.Uint64()&1))
			}
		}
		if r.hermitian() { // 4·Re(uᴴAv) = (u+v)ᴴA(u+v) − (u−v)ᴴA(u−v)
			a, b := dense.Floats(u), dense.Floats(v)
			vector.Combine(a, 0.5, a, 0.5, b)
			vector.Combine(b, 1, a, -1, b)
			r.Operator.Measure(z, u, u)
			r.Operator.Measure(other, v, v)
			vector.Combine(z, 1, z, -1, other)
		} else {
			r.Operator.Measure(z, u, v)
		}
		simd.Active.AddProducts(squares, 1.0/probes, z, z)
	}
	return squares
}

// stretch estimates the most of Σ wᵢ·A(H)ᵢ² over atoms H, by a power iteration that keeps
// rank one. Each Aᵢ has about the weighted norm 1, and so it is at least that.
func (r *run[T]) stretch(weights []float64) float64 {
	o, z, y, most := r.oracle, r.scratch, r.dual.y, 1.0
	for round := range 4 {
		if round == 0 {
			draw(o.u, 0, roleProbe, 1)
			draw(o.v, 0, roleProbe, 2)
		} else {
			draw(o.short, 0, roleProbe, 2+round)
			o.start(r.Operator.Adjoint(y))
			o.extend(context.Background(), 8)
			o.finish()
		}
		r.Operator.Measure(z, o.u, o.v)
		clear(y)
		simd.Active.AddProducts(y, -1, weights, z)
		if round > 0 {
			most = max(most, -vector.Dot(y, z))
		}
	}
	o.calls = 0
	return most
}

// force returns the size of the objective's gradient, by which the penalty is scaled.
func (r *run[T]) force() float64 {
	_, slope := r.normLoss(r.radius)
	force := math.Hypot(r.norms.cost, slope)
	add := func(gradient []float64, factor float64) {
		sum := 0.0
		for i, g := range gradient {
			sum += g * g / r.norms.weights[i]
		}
		force = math.Hypot(force, factor*math.Sqrt(sum))
	}
	if clear(r.scratch); r.Loss != nil && r.Constraint != nil {
		r.Loss.Eval(r.dual.y, r.scratch)
		add(r.dual.y, 1)
	}
	if step := 1e-9 * r.radius; r.Penalty != nil { // so short a step is along a subgradient
		r.Penalty.Prox(r.scratch, step)
		add(r.scratch, 0.1/step) // a tenth of it took the fewest iterations on images and ratings
	}
	return cmp.Or(force, 1/r.radius)
}

// A softener is an operator that knows which of its constraints need less than the usual weight.
type softener interface{ Soften(weights []float64) }

// newLagrangian returns the lagrangian of the problem, for which a penalty of 1 is natural.
func (r *run[T]) newLagrangian() *lagrangian {
	weights := make([]float64, len(r.norms.weights))
	vector.Scale(weights, r.force()/r.radius, r.norms.weights)
	if s, ok := r.Operator.(softener); ok {
		s.Soften(weights)
	}
	d := len(weights)
	return &lagrangian{r.Loss, r.Penalty, r.Constraint, r.force() * r.radius, 1, weights, make([]float64, d), make([]float64, d)}
}

package lagrangian

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Scaling is what it takes to scale a problem so that the radius and ‖C‖ are 1, all Aᵢ have one
// norm, and A lengthens no atom. It is estimated from products alone, and does not depend on the seed.
type Scaling struct {
	CostNorm float64   // ‖C‖_F
	Weights  []float64 // 1/(‖Aᵢ‖_F·‖A‖)², if there is a constraint
}

// These trade the time before the first iteration against the noise in the scaling.
const (
	costProbes       = 8  // products that estimate ‖C‖_F
	constraintProbes = 32 // measurements that estimate each ‖Aᵢ‖_F
	powerRounds      = 3  // of the power iteration for ‖A‖
	powerSteps       = 8  // Lanczos steps in each
)

// NewScaling estimates the norms of a problem. Its probes are random signs, which give the norm of a diagonal matrix exactly.
func NewScaling[T dense.Scalar](p *model.Problem[T]) Scaling {
	stream := model.Random(0, model.RoleProbe, 0)
	s := Scaling{CostNorm: costNorm(p, &stream)}
	switch {
	case p.DiagonalCost != nil:
		s.Weights = diagonalWeights(p.Operator.(model.DiagonalOperator), p.Rows)
	case p.Constraint != nil:
		s.Weights = inverses(squaredNorms(p, &stream), p.IsSeparable())
		vector.Scale(s.Weights, 1/squaredOperatorNorm(p, s.Weights), s.Weights)
	}
	return s
}

func costNorm[T dense.Scalar](p *model.Problem[T], stream *random.Stream) (norm float64) {
	if p.Cost == nil {
		return 0
	}
	product, probe := memory.Make[T](p.Rows), memory.Make[T](p.Cols)
	for range costProbes {
		model.FillSigns(probe, stream)
		clear(product)
		p.Cost.MulAdd(product, 1, probe, false)
		norm = math.Hypot(norm, vector.Norm(dense.Floats(product))/math.Sqrt(costProbes))
	}
	return norm
}

func diagonalWeights(operator model.DiagonalOperator, n int) []float64 {
	weights := make([]float64, n)
	for i := range weights {
		_, factor := operator.Entry(i)
		weights[i] = 1 / (factor * factor)
	}
	return weights
}

// squaredNorms estimates each ‖Aᵢ‖²_F as the mean of Re⟨Aᵢ, u·vᴴ⟩² for random u and v.
func squaredNorms[T dense.Scalar](p *model.Problem[T], stream *random.Stream) []float64 {
	u, v := memory.Make[T](p.Rows), memory.Make[T](p.Cols)
	z, other := memory.Make[float64](p.Measurements), memory.Make[float64](p.Measurements)
	squares := make([]float64, p.Measurements)
	for range constraintProbes {
		model.FillSigns(u, stream)
		model.FillSigns(v, stream)
		if dense.Parts[T]() == 2 {
			for i := range u {
				u[i] *= dense.Complex[T](1, 1-2*float64(stream.Uint64()&1))
			}
		}
		if p.Hermitian() { // 4·Re(uᴴAv) = (u+v)ᴴA(u+v) − (u−v)ᴴA(u−v)
			a, b := dense.Floats(u), dense.Floats(v)
			vector.Combine(a, 0.5, a, 0.5, b)
			vector.Combine(b, 1, a, -1, b)
			p.Operator.Measure(z, u, u)
			p.Operator.Measure(other, v, v)
			vector.Combine(z, 1, z, -1, other)
		} else {
			p.Operator.Measure(z, u, v)
		}
		simd.Active.AddProducts(squares, 1.0/constraintProbes, z, z)
	}
	return squares
}

// inverses replaces each square by its inverse. One that is 0, or all of them unless the
// constraint is separable, take that of the largest.
func inverses(squares []float64, separable bool) []float64 {
	largest := 0.0
	if len(squares) > 0 {
		largest = slices.Max(squares)
	}
	for i, square := range squares {
		if !separable {
			square = largest
		}
		squares[i] = 1 / cmp.Or(square, largest, 1)
	}
	return squares
}

// squaredOperatorNorm estimates the most of Σ wᵢ·A(H)ᵢ² over atoms H, by a power iteration that keeps
// rank one. Each Aᵢ has about the weighted norm 1, and so it is at least that.
func squaredOperatorNorm[T dense.Scalar](p *model.Problem[T], weights []float64) float64 {
	z, y := memory.Make[float64](p.Measurements), memory.Make[float64](p.Measurements)
	weightedSquare := func(u, v []T) float64 { // it leaves y = −w∘A(u·vᴴ)
		p.Operator.Measure(z, u, v)
		clear(y)
		simd.Active.AddProducts(y, -1, weights, z)
		return -vector.Dot(y, z)
	}
	u, v := p.NewRankOne()
	model.FillNormal(u, model.Random(0, model.RoleProbe, 1))
	model.FillNormal(v, model.Random(0, model.RoleProbe, 2))
	weightedSquare(u, v)

	o, most := oracle.New(p), 1.0
	for round := range powerRounds {
		start := oracle.Start[T]{Random: model.Random(0, model.RoleProbe, 3+round)}
		vertex := o.Minimize(context.Background(), p.Adjoint(y), start, powerSteps)
		most = max(most, weightedSquare(vertex.U, vertex.V))
	}
	return most
}

const (
	// subgradientStep, times the radius, is so short a proximal step that it is along a subgradient.
	subgradientStep = 1e-9
	// penaltyShare of a Penalty's subgradient counts. More gives feasibility sooner and the
	// objective later; this took the fewest iterations on images and ratings.
	penaltyShare = 0.1
)

// gradientNorm returns the size of the objective's gradient at 0, in the scaled measurements.
func gradientNorm[T dense.Scalar](p *model.Problem[T], s Scaling) float64 {
	_, slope := p.EvalNormLoss(p.Radius)
	norm := math.Hypot(s.CostNorm, slope)
	if p.Loss != nil && p.Constraint != nil {
		gradient := make([]float64, p.Measurements)
		p.Loss.Eval(gradient, make([]float64, p.Measurements))
		norm = math.Hypot(norm, s.dualNorm(gradient))
	}
	if p.Penalty != nil {
		step := subgradientStep * p.Radius
		moved := make([]float64, p.Measurements)
		p.Penalty.Prox(moved, step)
		norm = math.Hypot(norm, penaltyShare/step*s.dualNorm(moved))
	}
	return cmp.Or(norm, 1/p.Radius)
}

// dualNorm returns the length of a gradient in the scaled measurements.
func (s Scaling) dualNorm(gradient []float64) float64 {
	sum := 0.0
	for i, g := range gradient {
		sum += g * g / s.Weights[i]
	}
	return math.Sqrt(sum)
}

package sdp

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/entries"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// identityWeights returns w with Σ w[i−1]·Fᵢ = I, or nil if there is none. Then tr X = c·w
// for every feasible X. The diagonal constraints are tried first: they are usually enough,
// and their system is far better conditioned.
func identityWeights(n, d int, constraints []Entry) []float64 {
	var diagonal []Entry
	for group := range entries.ByMatrix(constraints) {
		if !slices.ContainsFunc(group, func(e Entry) bool { return e.Row != e.Col }) {
			diagonal = append(diagonal, group...)
		}
	}
	w := fitIdentity(n, d, diagonal)
	if w == nil && len(diagonal) < len(constraints) {
		return fitIdentity(n, d, constraints)
	}
	return w
}

// The limits of CGLS on Σ wᵢ·Fᵢ = I. A residual here is a squared norm.
const (
	// maxIdentityResidual accepts a fit. A trace that is wrongly taken as fixed gives a false
	// bound, while one that is missed only costs a search.
	maxIdentityResidual = 1e-22
	// roundingResidual, for each row of X, ends the iteration where it can gain nothing more.
	roundingResidual = 1e-30
	// stationaryRatio, of the squared gradient to the residual, ends it at a least-squares
	// solution that is no fit. A larger one gives up sooner on an ill-conditioned system.
	stationaryRatio = 1e-16
	// The steps are at most baseSteps + min(stepsPerConstraint·d, maxExtraSteps). More of them
	// find the trace of worse-conditioned systems, and delay every program that has none.
	baseSteps          = 200
	stepsPerConstraint = 10
	maxExtraSteps      = 5000
)

// fitIdentity returns w with Σ w[i−1]·Fᵢ = I or nil, by least squares with each Fᵢ scaled to norm 1.
func fitIdentity(n, d int, constraints []Entry) []float64 {
	norms := make([]float64, d)
	covered := make([]bool, n)
	for _, e := range constraints {
		norms[e.Matrix-1] = math.Hypot(norms[e.Matrix-1], e.Value)
		if e.Row == e.Col {
			covered[e.Row] = true
		}
	}
	if slices.Contains(covered, false) {
		return nil
	}
	w, residual := cgls(vectorize(n, d, constraints, norms), n)
	if !(residual < maxIdentityResidual) {
		return nil
	}
	for i, norm := range norms {
		if norm > 0 {
			w[i] /= norm
		}
	}
	return w
}

// cgls minimises ‖B·w − e‖², where e is n ones and then zeros, by conjugate gradients on the
// normal equations. It returns w and that minimum.
func cgls(b *sparse.Matrix, n int) (w []float64, squaredResidual float64) {
	d := b.Cols
	transposed := b.T()
	residual, change := make([]float64, b.Rows()), make([]float64, b.Rows())
	gradient, direction := make([]float64, d), make([]float64, d)
	w = make([]float64, d)
	for i := range n {
		residual[i] = 1
	}
	squaredResidual = float64(n)
	previous := math.Inf(1) // the squared gradient of the step before
	for range baseSteps + min(stepsPerConstraint*d, maxExtraSteps) {
		clear(gradient)
		transposed.MulAdd(gradient, 1, residual)
		squaredGradient := vector.Dot(gradient, gradient)
		if squaredResidual < roundingResidual*float64(n) || squaredGradient <= stationaryRatio*squaredResidual {
			break
		}
		vector.Combine(direction, 1, gradient, squaredGradient/previous, direction)
		clear(change)
		b.MulAdd(change, 1, direction)
		step := squaredGradient / vector.Dot(change, change)
		vector.Combine(w, 1, w, step, direction)
		squaredResidual = vector.Combine(residual, 1, residual, -step, change)
		previous = squaredGradient
	}
	return w, squaredResidual
}

// vectorize returns the matrix with a column for each Fᵢ over its norm. Its rows are the n entries
// on the diagonal, and then those above it that any Fᵢ has.
func vectorize(n, d int, constraints []Entry, norms []float64) *sparse.Matrix {
	rows, cols := make([]int32, len(constraints)), make([]int32, len(constraints))
	values := make([]float64, len(constraints))
	offDiagonal := map[[2]int32]int32{} // the row of each such entry
	for k, e := range constraints {
		cols[k] = e.Matrix - 1
		values[k] = e.Value / norms[e.Matrix-1]
		if e.Row == e.Col {
			rows[k] = e.Row
			continue
		}
		place := [2]int32{e.Row, e.Col}
		if offDiagonal[place] == 0 {
			offDiagonal[place] = int32(n + len(offDiagonal))
		}
		rows[k] = offDiagonal[place]
	}
	return sparse.Assemble(n+len(offDiagonal), d, rows, cols, values)
}

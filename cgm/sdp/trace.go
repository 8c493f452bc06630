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

// fitIdentity solves the least-squares problem by conjugate gradients (CGLS), with each Fᵢ scaled to norm 1.
func fitIdentity(n, d int, constraints []Entry) []float64 {
	norms, covered := make([]float64, d), make([]bool, n)
	for _, e := range constraints {
		norms[e.Matrix-1] = math.Hypot(norms[e.Matrix-1], e.Value)
		covered[e.Row] = covered[e.Row] || e.Row == e.Col
	}
	if slices.Contains(covered, false) {
		return nil
	}
	b := byPlace(n, d, constraints, norms)
	transposed := b.T()
	residual, change := make([]float64, b.Rows()), make([]float64, b.Rows())
	w, gradient, direction := make([]float64, d), make([]float64, d), make([]float64, d)
	for i := range n {
		residual[i] = 1
	}
	misfit, previous := float64(n), math.Inf(1)
	for range 200 + min(10*d, 5000) {
		clear(gradient)
		transposed.MulAdd(gradient, 1, residual)
		size := vector.Dot(gradient, gradient)
		if misfit < 1e-30*float64(n) || size <= 1e-16*misfit {
			break
		}
		vector.Combine(direction, 1, gradient, size/previous, direction)
		clear(change)
		b.MulAdd(change, 1, direction)
		step := size / vector.Dot(change, change)
		vector.Combine(w, 1, w, step, direction)
		misfit, previous = vector.Combine(residual, 1, residual, -step, change), size
	}
	if !(misfit < 1e-22) {
		return nil
	}
	for i, norm := range norms {
		if norm > 0 {
			w[i] /= norm
		}
	}
	return w
}

// byPlace returns the matrix with a column for each scaled Fᵢ, and a row for each place: the diagonal first.
func byPlace(n, d int, constraints []Entry, norms []float64) *sparse.Matrix {
	above := map[[2]int32]int32{}
	rows, cols, values := make([]int32, len(constraints)), make([]int32, len(constraints)), make([]float64, len(constraints))
	for k, e := range constraints {
		if rows[k], cols[k], values[k] = e.Row, e.Matrix-1, e.Value/norms[e.Matrix-1]; e.Row != e.Col {
			place := [2]int32{e.Row, e.Col}
			if above[place] == 0 {
				above[place] = int32(n + len(above))
			}
			rows[k] = above[place]
		}
	}
	return sparse.Assemble(n+len(above), d, rows, cols, values)
}

// Package lanczos finds the least eigenvalue of a symmetric operator, its vector, and
// a bound below it. gonum has no iterative eigensolver.
//
// A Hermitian operator is a real symmetric one on interleaved real and imaginary parts.
package lanczos

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Operator computes dst += M·x.
type Operator func(dst, x []float64)

// keptBytes is the most that is spent on keeping basis vectors. The others are
// computed again when they are needed, to the same bits.
const keptBytes = 16 << 20

// Bytes bounds the memory of a Process on vectors of a length.
func Bytes(n int) float64 { return 32*float64(n) + min(keptBytes, 8*float64(n)*maxKept) }

// maxKept is the most basis vectors that are kept, however short. More would spare only long runs their second pass.
const maxKept = 256

const (
	// breakdown is the β, relative to ‖T‖, that is taken for zero. Below it the next vector would be rounding error.
	breakdown = 4 * dense.Epsilon
	// roundingMargin, times ‖T‖·√(n + steps), is taken off the bound. A wider one is safer and certifies less.
	roundingMargin = 8 * dense.Epsilon
)

// A Process is the three-term recurrence β_j·v_{j+1} = M·v_j − α_j·v_j − β_{j−1}·v_{j−1},
// without reorthogonalisation. It reuses its memory from one start to the next, and
// the zero value is ready.
type Process struct {
	m        Operator
	n        int
	kept     [][]float64 // v_0 and as many more as fit
	rotating [3][]float64
	tridiagonal
	ended bool
}

// Start begins with a copy of a vector that is not zero. Its length must stay the same.
func (p *Process) Start(m Operator, start []float64) {
	p.m, p.n = m, len(start)
	p.alpha, p.beta = p.alpha[:0], p.beta[:0]
	p.norm = 0
	p.ended = false
	vector.Scale(p.basis(0), 1/vector.Norm(start), start)
}

func (p *Process) keptCount() int { return min(maxKept, 1+keptBytes/(8*p.n)) }

// basis returns the memory of v_j.
func (p *Process) basis(j int) []float64 {
	if j >= p.keptCount() {
		if p.rotating[j%3] == nil {
			p.rotating[j%3] = memory.Make[float64](p.n)
		}
		return p.rotating[j%3]
	}
	if j == len(p.kept) {
		p.kept = append(p.kept, memory.Make[float64](p.n))
	}
	return p.kept[j]
}

// Steps returns the number of products so far.
func (p *Process) Steps() int { return len(p.alpha) }

// Step takes one more product. It returns false, and does nothing, once the basis
// spans an invariant subspace or the operator has given something that is not finite.
func (p *Process) Step() bool {
	if p.ended {
		return false
	}
	alpha, beta := p.advance(p.Steps())
	p.alpha, p.beta = append(p.alpha, alpha), append(p.beta, beta)
	p.norm = max(p.norm, math.Abs(alpha)+2*beta)
	p.ended = !(beta > breakdown*p.norm)
	return true
}

// advance computes v_{j+1}.
func (p *Process) advance(j int) (alpha, beta float64) {
	v, w := p.basis(j), p.basis(j+1)
	if j == 0 {
		clear(w)
	} else {
		vector.Scale(w, -p.beta[j-1], p.basis(j-1))
	}
	p.m(w, v)
	alpha = vector.Dot(w, v)
	beta = math.Sqrt(vector.Combine(w, 1, w, -alpha, v))
	if beta > 0 {
		vector.Scale(w, 1/beta, w)
	}
	return alpha, beta
}

// Vector sets u to the unit Ritz vector of the least Ritz value, and returns that
// value. It repeats the products whose vectors were not kept, and ends the process.
func (p *Process) Vector(u []float64) float64 {
	value := p.Least()
	clear(u)
	for j, weight := range p.eigenvector(value) {
		if j >= p.keptCount() {
			p.advance(j - 1)
		}
		vector.Combine(u, 1, u, weight, p.basis(j))
	}
	vector.Normalise(u)
	p.ended = true
	return value
}

// LowerBound returns a number that is no more than the least eigenvalue, unless an event of
// the given probability has happened. The start must have been Gaussian, and drawn
// after the operator was fixed. The event is the same at every step.
//
// The last basis vector is p(M)·v₀ for a known polynomial p, and has length 1. So an
// eigenvalue λ whose vector has the part γ in v₀ obeys |γ·p(λ)| ≤ 1, and |γ| < δ has
// probability at most δ·√(2n/π). |p| rises without end below the least Ritz value, and
// the bound is where it reaches 1/δ (van Dorsselaer, Hochstenbach and van der Vorst).
func (p *Process) LowerBound(failure float64) float64 {
	delta := failure * math.Sqrt(math.Pi/(2*float64(p.n)))
	return p.shiftForGrowth(-math.Log(delta)) - roundingMargin*p.norm*math.Sqrt(float64(p.n+p.Steps()))
}

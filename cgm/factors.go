package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// factors are U·diag(S)·Vᴴ, with S falling. Over positive semidefinite matrices V is unused.
type factors[T sketch.Scalar] struct {
	u, v   dense.Matrix[T]
	s      []float64
	exact  bool // they are the iterate, to rounding
	sketch *sketch.Options
}

// truncate keeps at most so many terms, and none that are rounding error. It keeps one
// term of a zero matrix.
func (f *factors[T]) truncate(rank int) {
	kept := len(f.s)
	for kept > 1 && f.s[kept-1] <= 64*dense.Epsilon*f.s[0] {
		kept--
	}
	f.exact, kept = f.exact && kept <= rank, min(kept, rank)
	f.u, f.s = f.u.ColRange(0, kept), f.s[:kept]
	if f.v.Cols > 0 {
		f.v = f.v.ColRange(0, kept)
	}
}

// public returns the factors without gaps, and with the phases that reconstruct gives.
func (f factors[T]) public(hermitian bool) (u sketch.Matrix[T], s []float64, v sketch.Matrix[T]) {
	if f.u = f.u.Compact(); hermitian {
		dense.FixPhases(f.u)
		return sketch.Matrix[T](f.u), f.s, sketch.Matrix[T](f.u)
	}
	f.v = f.v.Compact()
	f.u.ScaleColumns(dense.FixPhases(f.v))
	return sketch.Matrix[T](f.u), f.s, sketch.Matrix[T](f.v)
}

// cost returns Re⟨±C, u·vᴴ⟩. scratch is as long as u.
func (r *run[T]) cost(u, v, scratch []T) float64 {
	if r.Cost == nil {
		return 0
	}
	clear(scratch)
	r.Cost.MulAdd(scratch, r.sign(), v, false)
	return vector.Dot(dense.Floats(u), dense.Floats(scratch))
}

// measureFactors describes factors term by term, in the memory of the iterate and its dual point.
func (r *run[T]) measureFactors(f factors[T]) measure {
	x, term, u, v, scratch := image{z: r.x.z}, r.dual.y, r.oracle.u, r.oracle.v, memory.Make[T](r.rows)
	clear(x.z)
	for j, weight := range f.s {
		if getColumn(u, f.u, j); !r.hermitian() {
			getColumn(v, f.v, j)
		}
		r.Operator.Measure(term, u, v)
		vector.Combine(x.z, 1, x.z, weight, term)
		x.cost, x.size = x.cost+weight*r.cost(u, v, scratch), x.size+weight
	}
	normLoss, _ := r.normLoss(x.size)
	loss := normLoss + r.price(term, x.z)
	clear(term)
	copy(term, r.best.y)
	return r.measure(x, loss, term)
}

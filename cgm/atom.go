package cgm

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// An image is all that the objective and the constraint see of a matrix X.
type image struct {
	cost float64   // Re⟨C, X⟩ with the sign under which it is minimised, plus at least the NormLoss
	size float64   // tr X, or at least ‖X‖_*
	z    []float64 // A(X)
}

// toward does X ← (1−η)·X + η·H.
func (x *image) toward(h image, eta float64) {
	vector.Combine(x.z, 1-eta, x.z, eta, h.z)
	x.mix(h, eta)
}

// mix is toward for all but the measurements.
func (x *image) mix(h image, eta float64) {
	x.cost, x.size = (1-eta)*x.cost+eta*h.cost, (1-eta)*x.size+eta*h.size
}

// An atom is H = size·u·vᴴ. Over positive semidefinite matrices v is u.
type atom[T sketch.Scalar] struct {
	image
	u, v []T
}

func (r *run[T]) newAtom() atom[T] {
	h := atom[T]{image: image{z: memory.Make[float64](len(r.x.z))}, u: memory.Make[T](r.rows)}
	if h.v = h.u; !r.hermitian() {
		h.v = memory.Make[T](r.cols)
	}
	return h
}

func (h *atom[T]) persist(l *ledger) {
	l.numbers("atom", &h.cost, &h.size)
	l.floats("atom_z", h.z)
	l.floats("atom_u", dense.Floats(h.u))
	l.floats("atom_v", dense.Floats(h.v))
}

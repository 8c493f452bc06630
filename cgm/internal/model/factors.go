package model

import (
	"fmt"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// Factors are U·diag(S)·Vᴴ, with S falling. Over positive semidefinite matrices V is unused.
type Factors[T dense.Scalar] struct {
	U, V   dense.Matrix[T]
	S      []float64
	Exact  bool            // they are the iterate, to rounding
	Sketch *sketch.Options // of the sketch that they came from, if they did
}

// roundingLevel is the share of the first singular value below which a term is taken for rounding error.
const roundingLevel = 64 * dense.Epsilon

// Truncate keeps at most so many terms, and none that are rounding error. It keeps one term of a zero matrix.
func (f *Factors[T]) Truncate(rank int) {
	kept := len(f.S)
	for kept > 1 && f.S[kept-1] <= roundingLevel*f.S[0] {
		kept--
	}
	if kept > rank {
		f.Exact = false
		kept = rank
	}
	f.S = f.S[:kept]
	f.U = f.U.ColRange(0, kept)
	if f.V.Cols > 0 {
		f.V = f.V.ColRange(0, kept)
	}
}

// Persist saves or restores factors whose columns have some lengths. cols is 0 if V is unused.
func (f *Factors[T]) Persist(a *checkpoint.Archive, name string, rows, cols int) {
	a.Slice(name+"_S", &f.S)
	if len(f.S) > rows {
		a.Fail(fmt.Errorf("array %q is too long", name+"_S"))
	} else if a.Restoring() {
		f.U, f.V = dense.New[T](rows, len(f.S)), dense.New[T](cols, len(f.S))
	}
	f.U, f.V = f.U.Compact(), f.V.Compact()
	a.Floats(name+"_U", dense.Floats(f.U.Data))
	a.Floats(name+"_V", dense.Floats(f.V.Data))
}

// NewRankOne returns vectors for a term u·vᴴ of X. Over positive semidefinite matrices v is u.
func (p *Problem[T]) NewRankOne() (u, v []T) {
	u = memory.Make[T](p.Rows)
	if p.Hermitian() {
		return u, u
	}
	return u, memory.Make[T](p.Cols)
}

// EachTerm calls a function with the terms weight·u·vᴴ of some factors, in vectors that it reuses.
func (p *Problem[T]) EachTerm(f Factors[T], do func(weight float64, u, v []T)) {
	u, v := p.NewRankOne()
	for j, weight := range f.S {
		GetColumn(u, f.U, j)
		if !p.Hermitian() {
			GetColumn(v, f.V, j)
		}
		do(weight, u, v)
	}
}

// ImageOf measures some factors term by term, and returns their image and its f + g + h.
func (p *Problem[T]) ImageOf(f Factors[T]) (x Image, loss float64) {
	x = NewImage(p.Measurements)
	z, product := memory.Make[float64](p.Measurements), memory.Make[T](p.Rows)
	p.EachTerm(f, func(weight float64, u, v []T) {
		p.Operator.Measure(z, u, v)
		vector.Combine(x.Z, 1, x.Z, weight, z)
		x.Cost += weight * p.RankOneCost(u, v, product)
		x.Size += weight
	})
	normLoss, _ := p.EvalNormLoss(x.Size)
	return x, normLoss + p.EvalLosses(z, x.Z)
}

// GetColumn copies column j of m.
func GetColumn[T dense.Scalar](dst []T, m dense.Matrix[T], j int) {
	for i := range dst {
		dst[i] = m.Data[i*m.Stride+j]
	}
}

// SetColumn sets column j of m.
func SetColumn[T dense.Scalar](m dense.Matrix[T], j int, x []T) {
	for i, value := range x {
		m.Data[i*m.Stride+j] = value
	}
}

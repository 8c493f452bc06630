// Package oracle is the linear minimisation oracle of the conditional gradient methods (thesis 2.4).
// It minimises Re⟨G, X⟩ over a domain of radius 1 by the Lanczos method, in O(m+n) memory.
package oracle

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Oracle owns the scratch memory of its calls. What a call returns lasts until the next.
type Oracle[T dense.Scalar] struct {
	Calls  int
	search Search[T]
}

// New returns the oracle of a problem's domain.
func New[T dense.Scalar](p *model.Problem[T]) *Oracle[T] {
	s := Search[T]{domain: p.Domain, tall: p.Rows > p.Cols}
	s.u, s.v = p.NewRankOne()
	s.short, s.long = s.u, s.v
	if s.tall {
		s.short, s.long = s.v, s.u
	}
	return &Oracle[T]{search: s}
}

// A Start says from which vector Lanczos starts.
type Start[T dense.Scalar] struct {
	Random random.Stream
	// Near, if not nil, is the shorter vector of an earlier vertex. The start is then that vector, with some noise.
	Near []T
}

// startNoise is the length of the random part of a start, beside Near. More finds a new
// eigenvector sooner, and less refines the old one sooner.
const startNoise = 0.2

// A Vertex is the minimiser U·Vᴴ, for unit vectors. Over positive semidefinite matrices V is U.
type Vertex[T dense.Scalar] struct {
	U, V []T
	// Value is Re⟨G, U·Vᴴ⟩, or 0 where the zero matrix is in the domain and is better.
	Value float64
}

// Minimize returns the vertex that some Lanczos steps find for a gradient. It takes fewer if the context ends.
func (o *Oracle[T]) Minimize(ctx context.Context, g model.Linear[T], start Start[T], steps int) Vertex[T] {
	search := o.Search(g, start)
	search.Extend(ctx, steps)
	return search.Vertex()
}

// Search begins a call, for a caller that decides on the way how many steps to take.
func (o *Oracle[T]) Search(g model.Linear[T], start Start[T]) *Search[T] {
	o.Calls++
	s := &o.search
	first := dense.Floats(s.short)
	start.Random.Normals(first)
	if start.Near != nil {
		vector.Combine(first, startNoise/vector.Norm(first), first, 1, dense.Floats(start.Near))
	}
	s.g = g
	s.process.Start(s.apply, first)
	return s
}

// Release lets go of the Lanczos vectors and the last gradient. A later call allocates the vectors again.
func (o *Oracle[T]) Release() {
	o.search.process = lanczos.Process{}
	o.search.g = nil
}

// A Search is a call of the oracle in progress. Lanczos runs on G if that is Hermitian, and
// otherwise on −GGᴴ or −GᴴG, whichever is smaller.
type Search[T dense.Scalar] struct {
	domain      model.Domain
	tall        bool
	u, v        []T
	short, long []T // u and v, by their length
	g           model.Linear[T]
	process     lanczos.Process
}

func (s *Search[T]) apply(dst, x []float64) {
	if s.domain != model.NuclearBall {
		s.g.MulAdd(memory.View[T](dst), 1, memory.View[T](x), false)
		return
	}
	clear(s.long)
	s.g.MulAdd(s.long, 1, memory.View[T](x), !s.tall)
	s.g.MulAdd(memory.View[T](dst), -1, s.long, s.tall)
}

// Extend takes steps until there are so many, and reports whether more can follow. It takes at least one.
func (s *Search[T]) Extend(ctx context.Context, steps int) bool {
	for s.Steps() < steps && (s.Steps() == 0 || ctx.Err() == nil) {
		if !s.process.Step() {
			return false
		}
	}
	return ctx.Err() == nil
}

// Steps returns the Lanczos steps so far.
func (s *Search[T]) Steps() int { return s.process.Steps() }

// Upper returns the value that the steps have reached, which is no less than the minimum.
func (s *Search[T]) Upper() float64 { return s.minimum(s.process.Least()) }

// Lower returns a number that is no more than the minimum, but with a probability of failure.
// The start must have had no Near.
func (s *Search[T]) Lower(failure float64) float64 { return s.minimum(s.process.LowerBound(failure)) }

// Vertex ends the search.
func (s *Search[T]) Vertex() Vertex[T] {
	eigenvalue := s.process.Vector(dense.Floats(s.short))
	if s.domain == model.NuclearBall {
		clear(s.long)
		s.g.MulAdd(s.long, -1, s.short, !s.tall)
		vector.Normalise(dense.Floats(s.long))
	}
	return Vertex[T]{s.u, s.v, s.minimum(eigenvalue)}
}

// minimum turns an eigenvalue of the process into the minimum over the domain.
func (s *Search[T]) minimum(eigenvalue float64) float64 {
	switch s.domain {
	case model.NuclearBall:
		return -math.Sqrt(max(0, -eigenvalue))
	case model.BoundedTrace:
		return min(0, eigenvalue)
	}
	return eigenvalue
}

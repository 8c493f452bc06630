package cgm

import (
	"context"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The roles of random numbers. They lie far from those of the test matrices.
const (
	roleOracle = 1<<32 + iota
	roleProof
	roleProbe
	roleFactor
	roleSample
)

// draw fills x with standard normal numbers that depend on nothing but the arguments.
func draw[T sketch.Scalar](x []T, seed, role uint64, index int) {
	stream := random.NewKey(seed, role).At(index)
	stream.Normals(dense.Floats(x))
}

// A gradient is the matrix G = sign·cost + adjoint. The cost may be nil.
type gradient[T sketch.Scalar] struct {
	sign          float64
	cost, adjoint Linear[T]
}

func (g gradient[T]) MulAdd(dst []T, alpha float64, x []T, adjoint bool) {
	if g.cost != nil {
		g.cost.MulAdd(dst, alpha*g.sign, x, adjoint)
	}
	if g.adjoint != nil {
		g.adjoint.MulAdd(dst, alpha, x, adjoint)
	}
}

// A minimiser is the oracle. It minimises Re⟨G, X⟩ over the domain of radius 1, in O(m+n) memory. Lanczos runs
// on G if that is Hermitian, and otherwise on −GGᴴ or −GᴴG, whichever is smaller.
type minimiser[T sketch.Scalar] struct {
	domain      Domain
	u, v        []T // the minimiser is u·vᴴ, or 0
	short, long []T // u and v, by their length
	tall        bool
	g           Linear[T]
	process     lanczos.Process
	calls       int
}

func newMinimiser[T sketch.Scalar](domain Domain, rows, cols int) *minimiser[T] {
	o := &minimiser[T]{domain: domain, u: memory.Make[T](rows), tall: rows > cols}
	if o.v = o.u; domain == NuclearBall {
		o.v = memory.Make[T](cols)
	}
	if o.short, o.long = o.u, o.v; o.tall {
		o.short, o.long = o.v, o.u
	}
	return o
}

// start begins a Lanczos process on g, from o.short.
func (o *minimiser[T]) start(g Linear[T]) {
	o.g = g
	o.calls++
	o.process.Start(o.apply, dense.Floats(o.short))
}

func (o *minimiser[T]) apply(dst, x []float64) {
	if o.domain != NuclearBall {
		o.g.MulAdd(memory.View[T](dst), 1, memory.View[T](x), false)
		return
	}
	clear(o.long)
	o.g.MulAdd(o.long, 1, memory.View[T](x), !o.tall)
	o.g.MulAdd(memory.View[T](dst), -1, o.long, o.tall)
}

// extend takes steps until there are so many, and reports whether more can follow.
func (o *minimiser[T]) extend(ctx context.Context, steps int) bool {
	for o.process.Steps() < steps && (o.process.Steps() == 0 || ctx.Err() == nil) {
		if !o.process.Step() {
			return false
		}
	}
	return ctx.Err() == nil
}

// least turns an eigenvalue of the process into the minimum over the domain.
func (o *minimiser[T]) least(eigenvalue float64) float64 {
	switch o.domain {
	case NuclearBall:
		return -math.Sqrt(max(0, -eigenvalue))
	case BoundedTrace:
		return min(0, eigenvalue)
	}
	return eigenvalue
}

// finish sets u and v from the process, and returns the minimum that they reach.
func (o *minimiser[T]) finish() float64 {
	eigenvalue := o.process.Vector(dense.Floats(o.short))
	if o.domain == NuclearBall {
		clear(o.long)
		o.g.MulAdd(o.long, -1, o.short, !o.tall)
		vector.Normalise(dense.Floats(o.long))
	}
	return o.least(eigenvalue)
}

// steps returns the Lanczos steps for iteration t, ⌈t^¼·ln n⌉. They keep the oracle's error
// falling as 1/√t. A step on GGᴴ has twice the degree.
func (o *minimiser[T]) steps(t int) int {
	n := float64(len(o.short))
	steps := math.Pow(float64(t+1), 0.25) * math.Log(n)
	if o.domain == NuclearBall {
		steps /= 2
	}
	return min(len(o.short), max(3, int(math.Ceil(steps))))
}

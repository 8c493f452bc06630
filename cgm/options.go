package cgm

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/frankwolfe"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The causes for which [Solve] fails.
var (
	ErrOptions = model.ErrOptions
	ErrMemory  = memory.ErrLimit
	// ErrWhole is ErrMemory for a problem whose measurements are as many as its entries, which no store makes small.
	ErrWhole      = fmt.Errorf("%w", ErrMemory)
	ErrNotFinite  = model.ErrNotFinite
	ErrCheckpoint = checkpoint.ErrCheckpoint
)

// A Store is the way a conditional gradient method holds X. It has no effect on the iterates.
type Store string

// The stores.
const (
	Sketch Store = "sketch" // O(rank·(m+n)) numbers: SketchyCGM
	Thin   Store = "thin"   // an SVD that grows: ThinCGM
	Dense  Store = "dense"  // every entry
)

// A Schedule sets the epochs, batches and steps of a SPIDER method (thesis 7.3 and 7.4).
type Schedule string

// The schedules. Those for finite sums start each epoch with the exact gradient, and the others
// with a sample. Those for losses that are not convex take a constant step, which is set by
// MaxIter. Their Bound is only that of the tangent at the answer, so Solved means stationary.
const (
	FiniteSum            Schedule = "finite-sum"
	Expectation          Schedule = "expectation"
	NonConvexFiniteSum   Schedule = "nonconvex-finite-sum"
	NonConvexExpectation Schedule = "nonconvex-expectation"
)

// Options choose how a problem is solved. The zero value works.
type Options[T sketch.Scalar] struct {
	Method Method // the default is Auto
	Store  Store  // the default is Sketch
	// Rank is the most terms in the answer. By default a sketch is sized for 10, and
	// the other ways to hold X return what they have.
	Rank int
	// Tol is the gap and the infeasibility to reach. The default is 1e-4 for Auto and
	// Factored, and 1e-3 for the others.
	Tol float64
	// MaxIter is the most iterations, with those before a checkpoint. The default is 100,000,
	// or 10,000 without a Constraint.
	MaxIter int
	// TimeLimit, if not zero, ends the iterations. Forming the answer comes after it.
	TimeLimit time.Duration
	// Memory is the most bytes to plan for. The default is the machine's.
	Memory int64
	Seed   uint64
	// LineSearch takes the best step toward each atom, in place of the method's own. The SPIDER methods have none.
	LineSearch bool
	// Schedule is that of a SPIDER method. The default is FiniteSum.
	Schedule Schedule

	// Observe, if not nil, is told of every iteration.
	Observe func(Progress)
	// Updates, if not nil, takes rank-one updates that add up to the iterate.
	Updates interface {
		Add(...sketch.Update[T]) error
	}

	// Checkpoint, if not nil, is called at every CheckpointEvery (by default a minute) and at the
	// end, with a function that writes the state.
	Checkpoint      func(write func(io.Writer) error) error
	CheckpointEvery time.Duration
	// Resume, if not nil, is a checkpoint to go on from. The problem must be the one that wrote
	// it, and so must the Method, Store, Rank and Seed unless they are zero.
	Resume io.Reader
}

// stores lists them by their numbers in a checkpoint.
var stores = []Store{"", Sketch, Thin, Dense}

func (o Options[T]) validate() error {
	scheduled := o.Method == SpiderFW || o.Method == SpiderCGS
	switch {
	case !slices.Contains(stores, o.Store):
		return model.Invalid("there is no store %q", o.Store)
	case o.Schedule != "" && (!scheduled || !slices.Contains(frankwolfe.Schedules, string(o.Schedule))):
		return model.Invalid("the method %q has no schedule %q", cmp.Or(o.Method, Auto), o.Schedule)
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0):
		return model.Invalid("the tolerance must be positive, not %g", o.Tol)
	case o.Rank < 0 || o.MaxIter < 0 || o.TimeLimit < 0 || o.Memory < 0 || o.CheckpointEvery < 0:
		return model.Invalid("a rank or a limit is negative")
	}
	return nil
}

// The default tolerances are what each family reaches in a like time: the error of a conditional gradient method falls only as 1/t.
const (
	factoredTol = 1e-4
	usualTol    = 1e-3
)

// The default limits on the iterations. A method with multipliers takes about ten times as many.
const (
	smoothMaxIter      = 10_000
	constrainedMaxIter = 100_000
)

func (o Options[T]) withDefaults(terms model.Terms) Options[T] {
	o.Method = cmp.Or(o.Method, Auto)
	if o.Method == Auto || o.Method == Factored {
		o.Tol = cmp.Or(o.Tol, factoredTol)
	}
	o.Tol = cmp.Or(o.Tol, usualTol)
	if terms.TakesMultipliers() {
		o.MaxIter = cmp.Or(o.MaxIter, constrainedMaxIter)
	}
	o.MaxIter = cmp.Or(o.MaxIter, smoothMaxIter)
	o.Memory = cmp.Or(o.Memory, int64(min(memory.Limit(), 1<<62)))
	return o
}

// forMethods returns the options that a method reads.
func (o Options[T]) forMethods() model.Options {
	return model.Options{
		Store: string(o.Store), Schedule: string(o.Schedule), Rank: o.Rank, Tol: o.Tol,
		MaxIter: o.MaxIter, Memory: o.Memory, Seed: o.Seed, LineSearch: o.LineSearch,
	}
}

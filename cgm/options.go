package cgm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The causes for which [Solve] fails.
var (
	ErrOptions = errors.New("invalid options")
	ErrMemory  = memory.ErrLimit
	// ErrWhole is ErrMemory for a problem whose measurements are as many as its entries, which no store makes small.
	ErrWhole      = fmt.Errorf("%w", ErrMemory)
	ErrNotFinite  = errors.New("the numbers of the problem overflow")
	ErrCheckpoint = errors.New("the checkpoint cannot be resumed")
)

// A Store is the way a conditional gradient method holds X. It has no effect on the iterates.
type Store string

// The stores.
const (
	Sketch Store = "sketch" // O(rank·(m+n)) numbers: SketchyCGM
	Thin   Store = "thin"   // an SVD that grows: ThinCGM
	Dense  Store = "dense"  // every entry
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

const defaultRank = 10

func (o Options[T]) withDefaults() (Options[T], error) {
	switch {
	case !slices.Contains([]Store{"", Sketch, Thin, Dense}, o.Store):
		return o, invalid("there is no store %q", o.Store)
	case o.Schedule != "" && (!slices.Contains(schedules, o.Schedule) || o.Method != SpiderFW && o.Method != SpiderCGS):
		return o, invalid("the method %q has no schedule %q", cmp.Or(o.Method, Auto), o.Schedule)
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0):
		return o, invalid("the tolerance must be positive, not %g", o.Tol)
	case o.Rank < 0 || o.MaxIter < 0 || o.TimeLimit < 0 || o.Memory < 0 || o.CheckpointEvery < 0:
		return o, invalid("a rank or a limit is negative")
	}
	o.Method = cmp.Or(o.Method, Auto)
	if o.Method == Auto || o.Method == Factored {
		o.Tol = cmp.Or(o.Tol, 1e-4)
	}
	o.Tol = cmp.Or(o.Tol, 1e-3)
	o.Memory, o.CheckpointEvery = cmp.Or(o.Memory, int64(min(memory.Limit(), 1<<62))), cmp.Or(o.CheckpointEvery, time.Minute)
	return o, nil
}

package cgm

import (
	"cmp"
	"fmt"
	"math"
	"runtime/debug"
	"sort"

	"github.com/matsketch/matsketch/cgm/internal/descent"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// plan returns the method to start with, or refuses a run that would not fit.
func (r *run[T]) plan() (Method, error) {
	m := r.options.Method
	r.diagonal = r.diagonalCost()
	if m == Factored && r.options.Store != "" {
		return m, invalid("the factored method holds its own factor, and takes no store")
	}
	if m == Factored || m == Auto && r.options.Store == "" && len(r.Hulls) == 0 && r.mostRank() >= r.atMost(8) {
		return Factored, r.afford(r.factoredBytes(min(r.firstRank(), max(1, r.mostRank()))), "the factored method")
	}
	if m == Auto {
		m = r.sketchedMethod()
	}
	return m, r.affordWalk(m)
}

func (r *run[T]) affordWalk(m Method) error {
	bytes := r.walkBytes() + r.storeBytes()
	switch m {
	case UPD, AUPD:
		bytes += r.factorBytes(1) + r.measurementBytes(6)
	case SpiderFW:
		bytes += r.measurementBytes(2)
	case SpiderCGS:
		bytes += r.factorBytes(r.mostSlides()) + r.measurementBytes(5)
	}
	return r.afford(bytes, fmt.Sprintf("%s with a %s store", m, cmp.Or(r.options.Store, Sketch)))
}

func (r *run[T]) afford(bytes float64, what string) error {
	if limit := float64(r.options.Memory); bytes > limit {
		return fmt.Errorf("%w: %s takes %v for %d × %d, and the limit is %v", ErrMemory, what, memory.Size(bytes), r.rows, r.cols, memory.Size(limit))
	}
	return nil
}

func (r *run[T]) scalarBytes() float64 { return 8 * float64(dense.Parts[T]()) }

// factorBytes is the memory of factors of a rank.
func (r *run[T]) factorBytes(rank int) float64 {
	if r.hermitian() {
		return r.scalarBytes() * float64(r.rows) * float64(rank)
	}
	return r.scalarBytes() * float64(r.rows+r.cols) * float64(rank)
}

// measurementBytes is the memory of some vectors of measurements.
func (r *run[T]) measurementBytes(vectors int) float64 {
	_, _, d := r.Operator.Dims()
	return 8 * float64(d) * float64(vectors)
}

// sharedBytes is what every method takes, with the problem if its parts tell their size.
func (r *run[T]) sharedBytes() float64 {
	const runtimeBytes = 12e6
	bytes := runtimeBytes + r.factorBytes(2) + lanczos.Bytes(min(r.rows, r.cols)*dense.Parts[T]()) + r.measurementBytes(3)
	if r.Constraint != nil {
		bytes += r.measurementBytes(6)
	}
	for _, part := range []any{r.Operator, r.Cost} {
		if sized, ok := part.(interface{ Bytes() float64 }); ok {
			bytes += sized.Bytes()
		}
	}
	return bytes
}

func (r *run[T]) walkBytes() float64 {
	return r.sharedBytes() + r.factorBytes(3) + r.measurementBytes(1)
}

// factoredBytes is what the factored method takes at a rank, and the fewest pairs of L-BFGS.
func (r *run[T]) factoredBytes(rank int) float64 {
	width := sparse.ThinStride[T](rank)
	if r.diagonal != nil {
		return r.sharedBytes() + r.diagonal.Bytes()/2 + r.factorBytes(3+2*width)
	}
	return r.sharedBytes() + r.factorBytes(width*(descent.Vectors(leastPairs)+2))
}

// ampleRank is one at which the factor loses nothing: some optimum has at most √(2d) (Barvinok, Pataki).
func (r *run[T]) ampleRank() int {
	_, _, d := r.Operator.Dims()
	return min(r.rows, r.cols, int(math.Sqrt(2*float64(d)))+2)
}

// mostRank returns the most columns that the factored method may use.
func (r *run[T]) mostRank() int {
	fits := sort.Search(r.ampleRank(), func(rank int) bool { return r.factoredBytes(rank+1) > float64(r.options.Memory) })
	return min(fits, cmp.Or(r.options.Rank, r.AnswerRank, fits))
}

// firstRank returns the columns that it would start with. On spheres they are cheap, and spare ones speed it up.
func (r *run[T]) firstRank() int {
	usual := 8
	if _, thin := r.Operator.(thinOperator[T]); !thin && r.Constraint == nil {
		usual = 1 // each column costs as much as the first
	} else if r.diagonal != nil {
		if usual = 24; r.options.Tol >= 3e-3 {
			usual = 12
		}
	}
	return r.atMost(usual)
}

// atMost lowers a rank to what the problem and the options can use.
func (r *run[T]) atMost(rank int) int {
	return min(rank, cmp.Or(r.AnswerRank, rank), cmp.Or(r.options.Rank, rank), r.ampleRank())
}

// storeBytes is the most that the store takes, which is while it forms the answer.
func (r *run[T]) storeBytes() float64 {
	switch r.options.Store {
	case Dense:
		rank := min(r.rows, r.cols, r.denseWidth(min(r.options.MaxIter, math.MaxInt32)))
		return r.scalarBytes()*float64(r.rows)*float64(r.cols) + r.svdBytes(rank)
	case Thin:
		return r.svdBytes(min(r.rows, r.cols, r.options.MaxIter, cmp.Or(r.options.Rank, defaultRank)))
	}
	o := r.sketchOptions()
	bytes := r.factorBytes(2*o.K+2*o.Rank+4) + min(8*state.LeanPanel, r.factorBytes(4096))
	if s := 8 * float64(o.K); !r.hermitian() {
		bytes += 5 * r.scalarBytes() * s * s
	}
	return bytes
}

// svdBytes is the memory in which an SVD of a rank is updated or found.
func (r *run[T]) svdBytes(rank int) float64 {
	width := float64(rank + queueLength)
	return r.scalarBytes() * width * (4*float64(r.rows+r.cols) + 4*width)
}

// thinRank returns the highest rank at which the thin store fits.
func (r *run[T]) thinRank() int {
	room := float64(r.options.Memory) - r.walkBytes()
	return max(1, sort.Search(min(r.rows, r.cols), func(rank int) bool { return r.svdBytes(rank+1) > room }))
}

// collect gives back what a large run has let go of, since the next arrays may not fit the holes.
func (r *run[T]) collect() {
	if r.factorBytes(1) > 1<<20 {
		debug.FreeOSMemory()
	}
}

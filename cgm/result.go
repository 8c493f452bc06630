package cgm

import (
	"time"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/sketch"
)

// Failure is the most probability, over the seed, that a Result's Bound or a status of
// Infeasible is wrong.
const Failure = certificate.Failure

// A Status tells how a solve ended.
type Status string

// The statuses. After all but the first two, the result is the best there was.
const (
	Solved         = Status(driver.Solved)         // "solved": the factors returned meet the tolerance
	IterateSolved  = Status(driver.IterateSolved)  // "iterate_solved": the iterate does, but not its approximation of low rank
	IterationLimit = Status(driver.IterationLimit) // "iteration_limit"
	TimeLimit      = Status(driver.TimeLimit)      // "time_limit"
	Stalled        = Status(driver.Stalled)        // "stalled"
	Infeasible     = Status(driver.Infeasible)     // "infeasible": no X in the domain meets the constraint
	Unbounded      = Status(driver.Unbounded)      // "unbounded": the objective kept pace with a searched radius
	Interrupted    = Status(driver.Interrupted)    // "interrupted": the context ended
)

// Converged reports whether the status is Solved or IterateSolved.
func (s Status) Converged() bool { return s == Solved || s == IterateSolved }

// Figures describe a matrix, in the units of the problem.
type Figures struct {
	Objective float64
	// Bound is below the optimum, or above it when maximising.
	Bound float64
	// Gap is |Bound − Objective| / (1 + |Bound| + |Objective|).
	Gap float64
	// Infeasibility is the distance of A(X) from the Constraint, over 1 plus the distance of 0
	// from it. Without one it is the excess over the Radius, over 1 plus the Radius.
	Infeasibility float64
}

// Progress describes an iteration. Its Bound is an estimate, or infinite before the first.
type Progress struct {
	Method    Method
	Iteration int
	Elapsed   time.Duration
	Rank      int // of the factored method's V, or else 0
	Figures
}

// A Report tells how a solve went.
type Report struct {
	Status Status
	Method Method  // the one that gave the answer
	Tol    float64 // that was asked for, or the default
	// Figures are those of the answer, which has a Rank.
	Figures
	Rank int
	// Iterate, if not nil, describes the iterate that the answer only approximates.
	Iterate *Figures
	// Sketch describes the sketch that the answer came from, if it did. The updates give
	// the same factors in another that is made with these options.
	Sketch *sketch.Options

	Iterations  int
	OracleCalls int
	// Gradients counts the derivatives of single terms that a SPIDER method has steered by.
	Gradients int
	Elapsed   time.Duration
}

// A Result is X = U·diag(S)·Vᴴ, with orthonormal columns and S falling. Over positive
// semidefinite matrices V shares the memory of U.
type Result[T sketch.Scalar] struct {
	Report
	U, V sketch.Matrix[T]
	S    []float64
	// Y is the dual point that gives the Bound, if there is a Constraint. With λ the least
	// of Re⟨±Cost + Σ Yᵢ·Aᵢ, X⟩ over the domain, an [Equal] b has the bound ±(λ − b·Y).
	Y []float64
	// Radius is that of the problem, or the one that was searched for.
	Radius float64
}

package solve

import (
	"fmt"
	"io"
	"maps"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// An answer is what a solve writes and reports.
type answer struct {
	cgm.Report
	arrays     []npy.Array
	keys       map[string]any // of the report, beside those that all problems have
	summary    []string
	image      func(io.Writer) error // draws it, if the problem has --image
	infeasible string                // what that status means, if not the usual
}

func newAnswer(r cgm.Report, arrays ...npy.Array) *answer {
	return &answer{Report: r, arrays: arrays, keys: map[string]any{}}
}

func (a *answer) tell(format string, args ...any) {
	a.summary = append(a.summary, fmt.Sprintf(format, args...))
}

func matrixArray[T sketch.Scalar](name string, m sketch.Matrix[T]) npy.Array {
	return npy.NewArray(name, m.Data, m.Rows, m.Cols)
}

func vectorArray[T float64 | complex128 | int64](name string, x []T) npy.Array {
	return npy.NewArray(name, x, len(x))
}

func (a *answer) report() map[string]any {
	keys := map[string]any{
		"status": a.Status, "method": a.Method, "objective": a.Objective, "bound": a.Bound, "gap": a.Gap, "infeasibility": a.Infeasibility,
		"rank": a.Rank, "iterations": a.Iterations, "oracle_calls": a.OracleCalls, "seconds": a.Elapsed.Seconds(),
		"tol": a.Tol, "failure_probability": cgm.Failure,
	}
	if x := a.Iterate; x != nil {
		keys["iterate_objective"], keys["iterate_gap"], keys["iterate_infeasibility"] = x.Objective, x.Gap, x.Infeasibility
	}
	if s := a.Sketch; s != nil {
		keys["kind"], keys["k"] = s.Kind, s.K
	}
	if a.Gradients > 0 {
		keys["gradient_evaluations"] = a.Gradients
	}
	maps.Copy(keys, a.keys)
	for key, value := range keys {
		if x, ok := value.(float64); ok && math.IsNaN(0*x) {
			keys[key] = nil // JSON has no infinity
		} else if ok {
			keys[key] = x + 0 // nor any use for −0
		}
	}
	return keys
}

var shortfalls = map[cgm.Status]string{
	cgm.IterationLimit: "the iterations ran out; raise --max-iter or --tol",
	cgm.TimeLimit:      "the time ran out; raise --time-limit or --tol",
	cgm.Stalled:        "the method makes no more progress; raise --rank, --memory or --tol",
	cgm.Interrupted:    "the solve was interrupted",
	cgm.Infeasible:     "no matrix within the limit on the trace or the norm meets the constraints",
	cgm.Unbounded:      "the objective grows with the trace, without end",
}

// conclude prints the summary and the report, and returns the error of a status that is short of the goal.
func (j *solveJob) conclude(a *answer) error {
	j.Say("%s: %s by %s, in %s and %.3g s; rank %d, %v", j.files.answer.Name, a.Status, a.Method, cli.Counted(a.Iterations, "iteration"), a.Elapsed.Seconds(), a.Rank, memory.Size(j.files.answer.Size))
	j.Say("objective %.9g, bound %.9g, gap %.2e, infeasibility %.2e", a.Objective+0, a.Bound+0, a.Gap, a.Infeasibility)
	if x := a.Iterate; x != nil {
		j.Say("the iterate that this approximates: objective %.9g, gap %.2e, infeasibility %.2e", x.Objective+0, x.Gap, x.Infeasibility)
	}
	for _, line := range a.summary {
		j.Say("%s", line)
	}
	if err := j.Report(a.report()); err != nil || a.Status.Converged() {
		return err
	}
	cause := pick(a.Status == cgm.Infeasible && a.infeasible != "", a.infeasible, shortfalls[a.Status])
	return cli.Shortf("%s holds the best answer so far, which is not solved to %g: %s", j.files.answer.Name, a.Tol, cause)
}

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

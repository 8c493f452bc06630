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

// A result is what a solve writes and reports.
type result struct {
	cgm.Report
	arrays          []npy.Array
	keys            map[string]any        // of the report, beside those that all problems have
	summary         []string              // lines, after those that all problems have
	writeImage      func(io.Writer) error // if the problem has --image
	infeasibleCause string                // what that status means, if not the usual
}

func newResult(report cgm.Report, arrays ...npy.Array) *result {
	return &result{Report: report, arrays: arrays, keys: map[string]any{}}
}

func (r *result) addSummary(format string, args ...any) {
	r.summary = append(r.summary, fmt.Sprintf(format, args...))
}

func matrixArray[T sketch.Scalar](name string, m sketch.Matrix[T]) npy.Array {
	return npy.NewArray(name, m.Data, m.Rows, m.Cols)
}

func vectorArray[T float64 | complex128 | int64](name string, x []T) npy.Array {
	return npy.NewArray(name, x, len(x))
}

// jsonReport returns the object that --json prints.
func (r *result) jsonReport() map[string]any {
	keys := map[string]any{
		"status":              r.Status,
		"method":              r.Method,
		"objective":           r.Objective,
		"bound":               r.Bound,
		"gap":                 r.Gap,
		"infeasibility":       r.Infeasibility,
		"rank":                r.Rank,
		"iterations":          r.Iterations,
		"oracle_calls":        r.OracleCalls,
		"seconds":             r.Elapsed.Seconds(),
		"tol":                 r.Tol,
		"failure_probability": cgm.Failure,
	}
	if r.Iterate != nil {
		keys["iterate_objective"] = r.Iterate.Objective
		keys["iterate_gap"] = r.Iterate.Gap
		keys["iterate_infeasibility"] = r.Iterate.Infeasibility
	}
	if r.Sketch != nil {
		keys["kind"] = r.Sketch.Kind
		keys["k"] = r.Sketch.K
	}
	if r.Gradients > 0 {
		keys["gradient_evaluations"] = r.Gradients
	}
	maps.Copy(keys, r.keys)
	for key, value := range keys {
		if x, ok := value.(float64); ok {
			keys[key] = jsonNumber(x)
		}
	}
	return keys
}

// jsonNumber returns null for what JSON cannot hold.
func jsonNumber(x float64) any {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return withoutNegativeZero(x)
}

// statusCauses say why a solve is short of the goal, and what to do.
var statusCauses = map[cgm.Status]string{
	cgm.IterationLimit: "the iterations ran out; raise --max-iter or --tol",
	cgm.TimeLimit:      "the time ran out; raise --time-limit or --tol",
	cgm.Stalled:        "the method makes no more progress; raise --rank, --memory or --tol",
	cgm.Interrupted:    "the solve was interrupted",
	cgm.Infeasible:     "no matrix within the limit on the trace or the norm meets the constraints",
	cgm.Unbounded:      "the objective grows with the trace, without end",
}

// printResult prints the summary and the report, and returns the error of a status that is short of the goal.
func (j *job) printResult(r *result) error {
	j.printSummary(r)
	j.reportLayout(r)
	if err := j.Report(r.jsonReport()); err != nil {
		return err
	}
	if r.Status.Converged() {
		return nil
	}
	cause := statusCauses[r.Status]
	if r.Status == cgm.Infeasible && r.infeasibleCause != "" {
		cause = r.infeasibleCause
	}
	return cli.Shortf("%s holds the best answer so far, which is not solved to %g: %s", j.outputs.arrays.Name, r.Tol, cause)
}

func (j *job) printSummary(r *result) {
	out := j.outputs.arrays
	j.Say("%s: %s by %s, in %s and %.3g s; rank %d, %v",
		out.Name, r.Status, r.Method, cli.Counted(r.Iterations, "iteration"), r.Elapsed.Seconds(), r.Rank, memory.Size(out.Size))
	j.Say("objective %.9g, bound %.9g, gap %.2e, infeasibility %.2e",
		withoutNegativeZero(r.Objective), withoutNegativeZero(r.Bound), r.Gap, r.Infeasibility)
	if x := r.Iterate; x != nil {
		j.Say("the iterate that this approximates: objective %.9g, gap %.2e, infeasibility %.2e",
			withoutNegativeZero(x.Objective), x.Gap, x.Infeasibility)
	}
	for _, line := range r.summary {
		j.Say("%s", line)
	}
}

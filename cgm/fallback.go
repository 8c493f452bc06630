package cgm

import (
	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/frankwolfe"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/sketch"
)

// A fallBack is what Auto does when the factored method stalls: it keeps that answer, runs a
// conditional gradient method, and returns the better of the two.
type fallBack[T sketch.Scalar] struct {
	kept *answer[T] // nil until then
}

// possible reports whether it is still to come, and fits the memory beside a factor of a rank.
func (f fallBack[T]) possible(s method.Setup[T], rank int) bool {
	return f.kept == nil && frankwolfe.Bytes(s.Problem, s.Options)+s.Problem.FactorBytes(rank) <= float64(s.Options.Memory)
}

// fallBackTrial is the iterations that the second method has before its rate is judged. Fewer would judge its start.
const fallBackTrial = 128

// hopeless returns the test of whether a method would miss the tolerance within some iterations, even if its error fell as 1/t.
func hopeless(rule *model.StoppingRule, iterations int) func(t int, at method.Iterate) bool {
	return func(t int, at method.Iterate) bool {
		return t >= fallBackTrial && rule.RelativeError(at.Residuals, max(at.Estimate, rule.Floor))*float64(t) > float64(iterations)
	}
}

// choose returns the kept answer or the last one, which ended with a status.
func (f fallBack[T]) choose(last *answer[T], status driver.Status, rule *model.StoppingRule, bound float64) *answer[T] {
	switch {
	case f.kept == nil:
		return last
	case rule.Meets(f.kept.returned, bound), status != driver.Solved && rule.Better(f.kept.returned, last.returned, bound):
		return f.kept
	}
	return last
}

func (f *fallBack[T]) persist(a *checkpoint.Archive, p *model.Problem[T]) {
	present := checkpoint.Flag(f.kept != nil)
	exact := checkpoint.Flag(f.kept != nil && f.kept.factors.Exact)
	a.Counts("kept", &present, &exact)
	if present == 0 || a.Err() != nil {
		return
	}
	if a.Restoring() {
		f.kept = &answer[T]{method: Factored, factors: model.Factors[T]{Exact: exact == 1}}
	}
	var figures []*float64
	for _, m := range []*model.Residuals{&f.kept.returned, &f.kept.iterate} {
		figures = append(figures, &m.Objective, &m.Distance, &m.Complementarity, &m.DomainViolation)
	}
	a.Numbers("kept_figures", figures...)
	cols := p.Cols
	if p.Hermitian() {
		cols = 0
	}
	f.kept.factors.Persist(a, "kept", p.Rows, cols)
}

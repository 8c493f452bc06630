package cgm

import (
	"cmp"
	"context"
	"time"

	"github.com/matsketch/matsketch/cgm/internal/certificate"
	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/driver"
	"github.com/matsketch/matsketch/cgm/internal/lagrangian"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/cgm/internal/store"
	"github.com/matsketch/matsketch/sketch"
)

// Solve returns the best answer that it reaches, with a status. When the context ends that
// is Interrupted, not an error. The same problem and options give the same bits on any
// number of threads, unless the clock cuts the run.
func Solve[T sketch.Scalar](ctx context.Context, problem *Problem[T], options Options[T]) (*Result[T], error) {
	type solveFunc = func(context.Context, *Problem[T], Options[T]) (*Result[T], error)
	if ofField, ok := solveReal.(solveFunc); ok {
		return ofField(ctx, problem, options)
	}
	return solveComplex.(solveFunc)(ctx, problem, options)
}

// Go compiles a generic function, and all that it calls, again in every package that uses it.
// Behind these variables the methods are compiled once, which saves each caller some seconds.
var solveReal, solveComplex any = solve[float64], solve[complex128]

func solve[T sketch.Scalar](ctx context.Context, problem *Problem[T], options Options[T]) (*Result[T], error) {
	var saved *checkpoint.Archive
	if options.Resume != nil {
		var err error
		if saved, err = openCheckpoint(&options); err != nil {
			return nil, err
		}
	}
	s, err := newSolver(problem, options)
	if err != nil {
		return nil, err
	}
	ctx, cancel := s.driver.WithTimeLimit(ctx)
	defer cancel()
	if saved != nil {
		err = s.resume(ctx, saved)
	} else {
		err = s.startAt(ctx, cmp.Or(s.problem.Radius, firstRadius(s.problem, s.setup.Scaling)))
	}
	if err != nil {
		return nil, err
	}
	status, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	return s.finish(status)
}

// A solver joins the pieces of one solve. It has the driver run one method after another: again
// at a larger radius if the trace search asks for that, and another if the fall-back does.
type solver[T sketch.Scalar] struct {
	problem     *model.Problem[T] // as it was given, with a Radius of 0 if that is searched for
	options     Options[T]
	first       Method
	fingerprint []float64 // of the problem, if there are checkpoints
	driver      *driver.Driver

	setup       method.Setup[T] // at the present radius, for the present method
	certificate *certificate.Certificate[T]
	name        Method
	current     *certificate.Certified[T]

	search   traceSearch
	fallBack fallBack[T]
}

// newSolver checks what it is given, plans the memory and scales the problem.
func newSolver[T sketch.Scalar](problem *Problem[T], o Options[T]) (*solver[T], error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	p, err := prepare(problem)
	if err != nil {
		return nil, err
	}
	o = o.withDefaults(p.Terms)
	if err := checkApplies(o.Method, p.Terms); err != nil {
		return nil, err
	}
	s := &solver[T]{problem: p, options: o}
	s.driver = driver.New(driver.Options{
		MaxIter: o.MaxIter, TimeLimit: o.TimeLimit, Observe: s.observe,
		Checkpoint: o.Checkpoint, CheckpointEvery: o.CheckpointEvery, Persist: s.save,
	})
	if s.first, err = firstMethod(o.Method, p, o.forMethods()); err != nil {
		return nil, err
	}
	s.setup = method.Setup[T]{Options: o.forMethods(), Scaling: lagrangian.NewScaling(p), Oracle: oracle.New(p), Sink: &store.Sink[T]{Updates: o.Updates}}
	if o.Checkpoint != nil || o.Resume != nil {
		s.fingerprint = fingerprint(p)
	}
	return s, nil
}

func (s *solver[T]) observe(iteration int, elapsed time.Duration, at driver.Iterate) {
	if s.options.Observe != nil {
		s.options.Observe(Progress{s.name, iteration, elapsed, at.Rank, Figures(at.Figures)})
	}
}

// run returns the status of the last method.
func (s *solver[T]) run(ctx context.Context) (driver.Status, error) {
	for {
		status, err := s.driver.Run(ctx, s.current)
		if err != nil {
			return status, err
		}
		last, radius := s.current.Method.Iterate(), s.setup.Problem.Radius
		if s.problem.Radius == 0 {
			status = s.search.review(status, last, radius, s.setup.Rule.AllowedGapAt(last.Objective))
		}
		switch {
		case status == driver.Running:
			err = s.startAt(ctx, radiusGrowth*radius)
		case status == driver.Stalled && s.options.Method == Auto && s.name == Factored && s.fallBack.possible(s.setup, last.Rank):
			err = s.startFallBack(ctx)
		default:
			return status, nil
		}
		if err != nil {
			return status, err
		}
	}
}

// startAt begins the first method at a radius. What was found at another is of no use.
func (s *solver[T]) startAt(ctx context.Context, radius float64) error {
	s.fallBack = fallBack[T]{}
	s.setRadius(radius)
	return s.startMethod(ctx, s.first)
}

func (s *solver[T]) startFallBack(ctx context.Context) (err error) {
	if s.fallBack.kept, err = s.takeAnswer(driver.Stalled); err != nil {
		return err
	}
	return s.startMethod(ctx, conditionalGradientFor(s.problem.Terms))
}

func (s *solver[T]) setRadius(radius float64) {
	proofs := 0
	if s.certificate != nil {
		proofs = s.certificate.Proofs
	}
	p := s.problem.WithRadius(radius)
	s.setup.Problem = p
	s.setup.Rule = model.NewStoppingRule(p, s.options.Tol, s.setup.Scaling.CostNorm)
	s.certificate = certificate.New(p, s.setup.Rule, s.setup.Oracle, s.options.Seed, proofs)
}

// startMethod begins a method at the present iteration.
func (s *solver[T]) startMethod(ctx context.Context, name Method) error {
	s.setup.FirstIteration = s.driver.Iteration
	s.setup.Sink.Restart()
	return s.setMethod(ctx, name)
}

func (s *solver[T]) setMethod(ctx context.Context, name Method) error {
	s.name, s.current = name, nil
	s.problem.ReleaseMemory() // of the scaling, or of the method before
	m, err := kindOf[T](name).New(ctx, s.setup)
	if err != nil {
		return err
	}
	s.current = &certificate.Certified[T]{Method: m, Certificate: s.certificate, FirstIteration: s.setup.FirstIteration}
	if s.fallBack.kept != nil {
		s.current.GiveUp = hopeless(s.setup.Rule, s.options.MaxIter-s.setup.FirstIteration)
	}
	return nil
}

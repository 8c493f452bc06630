package cgm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// A checkpoint holds the options, the state of the solver, and that of its method. docs/formats.md lists the arrays.
const (
	checkpointKind    = "matsketch_checkpoint"
	checkpointVersion = 1
)

func (s *solver[T]) save(a *checkpoint.Archive) {
	persistOptions(a, &s.options)
	a.Fingerprint(s.fingerprint)
	state := solverState{
		method: s.name.number(), iteration: s.driver.Iteration, firstIteration: s.setup.FirstIteration,
		oracleCalls: s.setup.Oracle.Calls, proofs: s.certificate.Proofs, search: s.search,
		sinkStale: checkpoint.Flag(s.setup.Sink.Stale), sinkStarted: checkpoint.Flag(s.setup.Sink.Started),
		radius: s.setup.Problem.Radius, bound: s.certificate.Bound, y: s.certificate.Y,
	}
	state.persist(a)
	s.fallBack.persist(a, s.problem)
	s.current.Method.Persist(a)
}

// openCheckpoint opens the one that the options resume, and takes from it those of them that are zero.
func openCheckpoint[T sketch.Scalar](o *Options[T]) (*checkpoint.Archive, error) {
	a, err := checkpoint.Open(o.Resume, checkpointKind)
	if err != nil {
		return nil, err
	}
	var saved Options[T]
	persistOptions(a, &saved)
	o.Method = cmp.Or(o.Method, saved.Method)
	o.Store = cmp.Or(o.Store, saved.Store)
	o.Rank = cmp.Or(o.Rank, saved.Rank)
	o.Seed = cmp.Or(o.Seed, saved.Seed)
	o.LineSearch = o.LineSearch || saved.LineSearch
	if o.Method != saved.Method || cmp.Or(o.Store, Sketch) != cmp.Or(saved.Store, Sketch) || o.Rank != saved.Rank || o.Seed != saved.Seed {
		a.Fail(errors.New("it was made with another method, store, rank or seed; leave those out to take its own"))
	}
	return a, a.Err()
}

// resume restores the rest of what save wrote.
func (s *solver[T]) resume(ctx context.Context, a *checkpoint.Archive) error {
	a.Fingerprint(s.fingerprint)
	var state solverState
	state.persist(a)
	s.fallBack.persist(a, s.problem)
	if !state.isConsistent(s.problem.Terms, s.problem.Measurements) {
		a.Fail(errors.New("its contents contradict each other"))
	}
	if err := a.Err(); err != nil {
		return err
	}
	s.setRadius(state.radius)
	s.certificate.Bound, s.certificate.Y, s.certificate.Proofs = state.bound, state.y, state.proofs
	s.driver.Iteration, s.setup.FirstIteration = state.iteration, state.firstIteration
	s.setup.Oracle.Calls = state.oracleCalls
	s.setup.Sink.Stale, s.setup.Sink.Started = state.sinkStale == 1, state.sinkStarted == 1
	s.search = state.search
	if err := s.setMethod(ctx, realMethods[state.method].name); err != nil {
		return err
	}
	s.current.Method.Persist(a)
	return a.Err()
}

func persistOptions[T sketch.Scalar](a *checkpoint.Archive, o *Options[T]) {
	version := checkpointVersion
	a.Counts(checkpointKind, &version)
	a.CheckVersion(version, checkpointVersion)

	const part = 1<<24 - 1 // of a seed, which a float64 cannot hold whole
	method, store, lineSearch := o.Method.number(), slices.Index(stores, o.Store), checkpoint.Flag(o.LineSearch)
	low, middle, high := int(o.Seed&part), int(o.Seed>>24&part), int(o.Seed>>48)
	a.Counts("options", &method, &store, &o.Rank, &lineSearch, &low, &middle, &high)
	if a.Err() != nil || method >= len(realMethods) || store >= len(stores) {
		a.Fail(errors.New("it is of a method that this matsketch has not; upgrade it"))
		return
	}
	o.Method, o.Store = realMethods[method].name, stores[store]
	o.LineSearch = lineSearch == 1
	o.Seed = uint64(low) | uint64(middle)<<24 | uint64(high)<<48
}

// solverState is what a checkpoint holds of the pieces around the method.
type solverState struct {
	method, iteration, firstIteration int
	oracleCalls, proofs               int
	sinkStale, sinkStarted            int
	search                            traceSearch
	radius, bound                     float64
	y                                 []float64
}

func (s *solverState) persist(a *checkpoint.Archive) {
	a.Counts("counts", &s.method, &s.iteration, &s.firstIteration, &s.oracleCalls, &s.proofs, &s.search.raises, &s.search.solved, &s.sinkStale, &s.sinkStarted)
	a.Numbers("numbers", &s.radius, &s.bound, &s.search.objective, &s.search.gain)
	a.Slice("y", &s.y)
}

func (s *solverState) isConsistent(terms model.Terms, measurements int) bool {
	return s.method > Auto.number() && s.method < len(realMethods) && realMethods[s.method].kind.Applies(terms) &&
		s.firstIteration <= s.iteration && s.radius > 0 && (len(s.y) == 0 || len(s.y) == measurements)
}

// fingerprint returns some numbers that any change to the problem would move: its sizes, and its terms at one random matrix.
func fingerprint[T sketch.Scalar](p *model.Problem[T]) []float64 {
	u, v := p.NewRankOne()
	model.FillNormal(u, model.Random(0, model.RoleProbe, 100))
	model.FillNormal(v, model.Random(0, model.RoleProbe, 101))
	left := dense.Floats(u)
	vector.Scale(left, math.Sqrt(cmp.Or(p.Radius, 1))/vector.Norm(left), left)
	z, gradient := make([]float64, p.Measurements), make([]float64, p.Measurements)
	p.Operator.Measure(z, u, v)

	cost := p.RankOneCost(u, v, make([]T, p.Rows))
	measurements := checksum(z)
	losses, _ := p.EvalNormLoss(p.Radius)
	losses += p.EvalLosses(gradient, z)
	projection := 0.0
	if p.Constraint != nil {
		p.Constraint.Project(z)
		projection = checksum(z)
	}
	return []float64{
		float64(p.Rows), float64(p.Cols), float64(p.Measurements), float64(p.Domain), p.Radius,
		cost, measurements, losses, checksum(gradient), projection,
	}
}

// checksum adds values with weights from 1 to 2 that follow the golden ratio, so that their order counts.
func checksum(x []float64) (sum float64) {
	for i, value := range x {
		sum += (1 + float64(uint16(i*40503))/65536) * value
	}
	return sum
}

package cgm

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A checkpoint is an .npz of float64 arrays, which docs/formats.md lists.
const checkpointVersion = 1

// The numbers of the methods and stores in a checkpoint are their places here.
var (
	numberedMethods = []Method{Auto, CGM, CGAL, Factored, HCGM, UPD, AUPD, SpiderFW, SpiderCGS}
	numberedStores  = []Store{"", Sketch, Thin, Dense}
)

func (r *run[T]) checkpoint() error {
	var l ledger
	r.options.persist(&l)
	r.persist(&l)
	r.method.persist(&l)
	if l.err != nil {
		return l.err
	}
	err := r.options.Checkpoint(func(w io.Writer) error { return npy.WriteArchive(w, l.saved...) })
	r.saved = time.Now()
	return err
}

// adopt opens the checkpoint, and takes from it the options that are zero.
func (o *Options[T]) adopt() (*ledger, error) {
	l := new(ledger)
	if l.source, l.err = npy.OpenArchive(source.New(o.Resume, nil)); l.err != nil || !l.source.Has("matsketch_checkpoint") {
		return nil, fmt.Errorf("%w: it is damaged, or another kind of file", ErrCheckpoint)
	}
	var saved Options[T]
	saved.persist(l)
	o.Method, o.Store, o.Rank, o.Seed = cmp.Or(o.Method, saved.Method), cmp.Or(o.Store, saved.Store), cmp.Or(o.Rank, saved.Rank), cmp.Or(o.Seed, saved.Seed)
	if o.Method != saved.Method || cmp.Or(o.Store, Sketch) != cmp.Or(saved.Store, Sketch) || o.Rank != saved.Rank || o.Seed != saved.Seed {
		l.fail(errors.New("it was made with another method, store, rank or seed; leave those out to take its own"))
	}
	o.LineSearch = o.LineSearch || saved.LineSearch
	return l, l.verdict()
}

func (l *ledger) verdict() error {
	if l.err != nil {
		return fmt.Errorf("%w: %w", ErrCheckpoint, l.err)
	}
	return nil
}

func (r *run[T]) resume(l *ledger) error {
	if r.persist(l); l.err == nil {
		started, stale := r.started, r.stale
		if err := r.begin(r.name); err != nil {
			return err
		}
		r.started, r.stale = started, stale
		r.method.persist(l)
	}
	return l.verdict()
}

func (o *Options[T]) persist(l *ledger) {
	version := checkpointVersion
	if l.counts("matsketch_checkpoint", &version); version != checkpointVersion {
		l.fail(fmt.Errorf("it has format version %d, and this matsketch reads up to %d; upgrade it", version, checkpointVersion))
	}
	method, store, search := slices.Index(numberedMethods, o.Method), slices.Index(numberedStores, o.Store), count[int](o.LineSearch)
	seed := [3]int{int(o.Seed & 0xffffff), int(o.Seed >> 24 & 0xffffff), int(o.Seed >> 48)}
	if l.counts("options", &method, &store, &o.Rank, &search, &seed[0], &seed[1], &seed[2]); l.err != nil || method >= len(numberedMethods) || store >= len(numberedStores) {
		l.fail(errors.New("it is of a method that this matsketch has not; upgrade it"))
		return
	}
	o.Method, o.Store, o.LineSearch = numberedMethods[method], numberedStores[store], search == 1
	o.Seed = uint64(seed[0]) | uint64(seed[1])<<24 | uint64(seed[2])<<48
}

func (r *run[T]) persist(l *ledger) {
	saved := slices.Clone(r.fingerprint)
	l.floats("problem", saved)
	if !slices.EqualFunc(saved, r.fingerprint, func(a, b float64) bool { return !(math.Abs(a-b) > 1e-10*math.Abs(b)) }) {
		l.fail(errors.New("it was made for another problem"))
	}
	name, radius, best := slices.Index(numberedMethods, r.name), r.radius, r.best
	stale, emitted := count[int](r.stale), count[int](r.emitted)
	l.counts("counts", &name, &r.iteration, &r.started, &r.oracle.calls, &best.attempts, &r.search.raises, &r.search.gains, &stale, &emitted)
	l.numbers("numbers", &radius, &best.bound, &r.search.objective, &r.search.gain)
	l.sized("y", &best.y)
	r.persistKept(l)
	if !l.restoring() || l.err != nil {
		return
	}
	if name == 0 || name >= len(numberedMethods) || r.admits(numberedMethods[name]) != nil || r.started > r.iteration ||
		!(radius > 0) || len(best.y) != 0 && len(best.y) != len(r.x.z) {
		l.fail(errors.New("its contents contradict each other"))
		return
	}
	r.resize(radius)
	r.name, r.best, r.stale, r.emitted = numberedMethods[name], best, stale == 1, emitted == 1
}

func count[N int | float64](b bool) N {
	if b {
		return 1
	}
	return 0
}

// takeFingerprint returns some numbers that any change to the problem would move. They are
// compared to a tolerance, so a checkpoint can go to a machine that rounds differently.
func (r *run[T]) takeFingerprint() []float64 {
	u, v, z, y := r.oracle.u, r.oracle.v, r.x.z, r.dual.y
	draw(u, 0, roleProbe, 100)
	draw(v, 0, roleProbe, 101)
	vector.Scale(dense.Floats(u), math.Sqrt(cmp.Or(r.Radius, 1))/vector.Norm(dense.Floats(u)), dense.Floats(u))
	r.Operator.Measure(z, u, v)
	weighted := func(x []float64) (sum float64) {
		for i, value := range x {
			sum += (1 + float64(uint16(i*40503))/65536) * value
		}
		return sum
	}
	numbers := []float64{float64(r.rows), float64(r.cols), float64(len(z)), float64(r.Domain), r.Radius, r.cost(u, v, memory.Make[T](r.rows)), weighted(z), 0, 0, 0}
	normLoss, _ := r.normLoss(r.Radius)
	if numbers[7] = normLoss + r.price(y, z); r.Loss != nil {
		numbers[8] = weighted(y)
	}
	if r.Constraint != nil {
		r.Constraint.Project(z)
		numbers[9] = weighted(z)
	}
	return numbers
}

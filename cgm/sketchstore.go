package cgm

import (
	"cmp"
	"context"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// A sketchStore holds a random sketch of X (thesis 2.3).
type sketchStore[T sketch.Scalar] struct{ *sketch.Sketch[T] }

// roomySketch is the bytes up to which a sketch has the usual k = 4r+1. Above it k is 2r+1.
const roomySketch = 64 << 20

func (r *run[T]) sketchOptions() sketch.Options {
	o := sketch.Options{Rank: min(cmp.Or(r.options.Rank, r.AnswerRank, defaultRank), r.rows, r.cols), Seed: r.options.Seed, Rows: r.rows, Cols: r.cols}
	if o.K = 4*o.Rank + 1; r.factorBytes(o.K) > roomySketch {
		o.K = 2*o.Rank + 1
	}
	if r.hermitian() {
		o.Kind = sketch.Nystrom
	}
	return o
}

func newSketchStore[T sketch.Scalar](o sketch.Options) (store[T], error) {
	s, err := sketch.New[T](o)
	if err != nil {
		return nil, err
	}
	state.DropErrorSketch[T](s)
	return sketchStore[T]{s}, nil
}

func (s sketchStore[T]) add(term sketch.RankOne[T]) error { return s.Add(term) }

func (s sketchStore[T]) factors() (factors[T], error) {
	f, err := reconstruct.FromSketch(context.Background(), s.Sketch, reconstruct.Options{})
	if err != nil {
		return factors[T]{}, err
	}
	return factors[T]{u: dense.Matrix[T](f.U), s: f.S, v: dense.Matrix[T](f.V), sketch: new(s.Options())}, nil
}

func (s sketchStore[T]) persist(l *ledger) {
	held, err := state.Of[T](s.Sketch)
	if l.fail(err); err != nil {
		return
	}
	for _, c := range held.Strips() {
		m := c.Strip.Dense(held.Height(c.Strip), 1)
		l.floats("sketch_"+c.Name, dense.Floats(m.Data))
		for i := 0; i < m.Rows && l.restoring(); i++ {
			c.Strip.Row(i).AddVector(m.Row(i))
		}
	}
}

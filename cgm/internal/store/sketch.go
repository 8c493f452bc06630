package store

import (
	"cmp"
	"context"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// A sketchStore holds a random sketch of X (SketchyCGM, thesis 2.3).
type sketchStore[T dense.Scalar] struct{ sketch *sketch.Sketch[T] }

// usualSketchBytes is the size up to which a sketch has the usual k = 4r+1. Above it k is 2r+1,
// which gives up some accuracy of the factors for half the memory.
const usualSketchBytes = 64 << 20

func sketchOptions[T dense.Scalar](p *model.Problem[T], o model.Options) sketch.Options {
	rank := min(cmp.Or(o.Rank, p.AnswerRank, defaultRank), p.Rows, p.Cols)
	options := sketch.Options{Rank: rank, K: 4*rank + 1, Seed: o.Seed, Rows: p.Rows, Cols: p.Cols}
	if p.FactorBytes(options.K) > usualSketchBytes {
		options.K = 2*rank + 1
	}
	if p.Hermitian() {
		options.Kind = sketch.Nystrom
	}
	return options
}

// sketchBytes counts the sketch, a copy to orthogonalise, the factors, the panel, and the core with its own copies.
func sketchBytes[T dense.Scalar](p *model.Problem[T], o model.Options) float64 {
	const (
		panelRecords = 4096
		coreSides    = 8 // times k
		coreCopies   = 5
	)
	options := sketchOptions(p, o)
	bytes := p.FactorBytes(2*options.K+2*options.Rank+4) + min(8*state.SolverPanelValues, p.FactorBytes(panelRecords))
	if !p.Hermitian() {
		side := coreSides * float64(options.K)
		bytes += coreCopies * p.ScalarBytes() * side * side
	}
	return bytes
}

func newSketchStore[T dense.Scalar](p *model.Problem[T], o model.Options) (Store[T], error) {
	s, err := sketch.New[T](sketchOptions(p, o))
	if err != nil {
		return nil, err
	}
	state.DropErrorSketch[T](s) // the answer is measured afterwards
	return sketchStore[T]{s}, nil
}

func (s sketchStore[T]) Add(term sketch.RankOne[T]) error { return s.sketch.Add(term) }

func (s sketchStore[T]) Factors() (model.Factors[T], error) {
	f, err := reconstruct.FromSketch(context.Background(), s.sketch, reconstruct.Options{})
	if err != nil {
		return model.Factors[T]{}, err
	}
	return model.Factors[T]{U: dense.Matrix[T](f.U), S: f.S, V: dense.Matrix[T](f.V), Sketch: new(s.sketch.Options())}, nil
}

func (s sketchStore[T]) Persist(a *checkpoint.Archive) {
	held, err := state.Of[T](s.sketch)
	if err != nil {
		a.Fail(err)
		return
	}
	for _, c := range held.Strips() {
		m := c.Strip.Dense(held.Height(c.Strip), 1)
		a.Floats("sketch_"+c.Name, dense.Floats(m.Data))
		if a.Restoring() {
			for i := range m.Rows {
				c.Strip.Row(i).AddVector(m.Row(i))
			}
		}
	}
}

package reconstruct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// Options choose the factors. The zero value asks for the rank that the sketch
// was sized for.
type Options struct {
	// Rank may be up to the sketch's K. One above the matrix's shorter side is
	// lowered to it.
	Rank int
}

// ErrOptions is wrapped by the errors for Options that the sketch cannot meet.
var ErrOptions = errors.New("invalid options")

// Factors approximate an m×n matrix at rank r as U·diag(S)·Vᴴ.
type Factors[T sketch.Scalar] struct {
	// U (m×r) and V (n×r) have orthonormal columns. The largest entry in each
	// column of V is real and positive.
	U, V sketch.Matrix[T]
	// S holds the singular values, largest first.
	S []float64
	// RelativeError estimates ‖X − U·diag(S)·Vᴴ‖ / ‖X‖ in the Frobenius norm.
	RelativeError float64
}

// FromSketch returns factors of the matrix that s stands for, at a cost of
// O((m+n)k²). The sketch can take further updates afterwards.
func FromSketch[T sketch.Scalar](ctx context.Context, s *sketch.Sketch[T], options Options) (*Factors[T], error) {
	rows, cols := s.Dims()
	rank, k := min(cmp.Or(options.Rank, s.Options().Rank), rows, cols), s.Options().K
	if rank < 0 || rank > k {
		return nil, fmt.Errorf("%w: rank %d is not between 1 and the sketch's k = %d", ErrOptions, options.Rank, k)
	}
	held, err := state.Of[T](s)
	if err != nil {
		return nil, err
	}
	if rank == 0 {
		return &Factors[T]{U: sketch.Matrix[T]{Rows: rows}, V: sketch.Matrix[T]{Rows: cols}, S: []float64{}}, nil
	}
	v := newView(held)
	initial, err := [...]func(context.Context, view[T]) (spectral[T], error){
		sketch.ThreeComponent: threeComponent[T],
		sketch.TwoComponent:   twoComponent[T],
		sketch.Nystrom:        nystrom[T],
	}[s.Options().Kind](ctx, v)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	f := initial.truncate(rank, 1/v.scale)
	f.RelativeError = relativeErrors(v, initial)[rank]
	return f, nil
}

// A view gives dense copies of a sketch's components, all multiplied by one
// power of two that makes their squares safe to compute.
type view[T sketch.Scalar] struct {
	*state.State[T]
	scale float64
}

func newView[T sketch.Scalar](s *state.State[T]) view[T] {
	size := 0.0
	for _, c := range s.Strips() {
		for _, page := range c.Strip.Pages() {
			size = math.Max(size, dense.Matrix[float64]{Rows: 1, Cols: len(page), Data: page}.SumAbs())
		}
	}
	return view[T]{s, dense.Normaliser(size)}
}

// size returns the number of rows or columns of X.
func (v view[T]) size(axis state.Axis) int { return v.Extents[axis].Size }

// main returns Y for the rows and W for the columns.
func (v view[T]) main(axis state.Axis) state.Component[T] { return v.Sides[axis].Components[0] }

// dense returns a copy of a component that is indexed by an axis.
func (v view[T]) dense(axis state.Axis, c state.Component[T]) dense.Matrix[T] {
	return c.Strip.Dense(v.size(axis), v.scale)
}

package oracle_test

import (
	"context"
	"math"
	"testing"

	"github.com/matsketch/matsketch/cgm/internal/methodtest"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/cgm/internal/oracle"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
)

func TestMinimize(t *testing.T) {
	t.Run("real", testMinimize[float64])
	t.Run("complex", testMinimize[complex128])
}

func testMinimize[T dense.Scalar](t *testing.T) {
	for _, c := range []struct {
		domain         model.Domain
		rows, cols     int
		spectrum       []float64
		want, atVertex float64
	}{
		{model.NuclearBall, 6, 4, []float64{3, 2, 1, 0.5}, -3, -3},
		{model.NuclearBall, 4, 6, []float64{3, 2, 1, 0.5}, -3, -3},
		{model.FixedTrace, 4, 4, []float64{3, 2, 1, 0.5}, 0.5, 0.5},
		{model.BoundedTrace, 4, 4, []float64{3, 2, 1, 0.5}, 0, 0.5},
		{model.BoundedTrace, 4, 4, []float64{3, 2, 1, -2}, -2, -2},
	} {
		r := reference.Rand(1)
		u, v := reference.Orthonormal[T](r, c.rows, 4), reference.Orthonormal[T](r, c.cols, 4)
		if c.domain != model.NuclearBall {
			v = u
		}
		g := methodtest.Explicit[T](reference.Compose(u, c.spectrum, v))
		p := &model.Problem[T]{Domain: c.domain, Rows: c.rows, Cols: c.cols, Cost: g}
		o := oracle.New(p)
		vertex := o.Minimize(context.Background(), g, oracle.Start[T]{Random: model.Random(1, 0, 0)}, 12)
		reached := p.RankOneCost(vertex.U, vertex.V, make([]T, c.rows))
		if !(math.Abs(vertex.Value-c.want) < 1e-9 && math.Abs(reached-c.atVertex) < 1e-9) || o.Calls != 1 {
			t.Errorf("%+v: the value is %g, and the vertex reaches %g", c, vertex.Value, reached)
		}
	}
}

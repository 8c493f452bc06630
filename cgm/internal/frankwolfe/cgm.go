package frankwolfe

import (
	"context"

	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// CGM is the conditional gradient method of Frank and Wolfe (thesis 2.3–2.5), for smooth problems.
// With the thin store it is ThinCGM, and with the sketch SketchyCGM.
func CGM[T dense.Scalar]() method.Kind[T] {
	return kind(isSmooth, nil, func(b *base[T]) method.Method[T] { return frankWolfe[T]{b} })
}

func isSmooth(t model.Terms) bool { return !t.TakesMultipliers() }

type frankWolfe[T dense.Scalar] struct{ *base[T] }

func (m frankWolfe[T]) Step(context.Context) (bool, error) {
	return true, m.step(m.stepSize(), m.Options.LineSearch)
}

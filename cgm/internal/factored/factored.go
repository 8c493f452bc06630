// Package factored has the methods that hold X as a thin factor, after Burer and Monteiro, and add columns
// until the certificate proves it optimal: the mixing method where the constraint just fixes the diagonal, and
// otherwise the method of multipliers.
package factored

import (
	"context"

	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// Kind is the factored method, for every problem without hulls.
func Kind[T dense.Scalar]() method.Kind[T] {
	return method.Kind[T]{
		Applies: func(t model.Terms) bool { return len(t.Hulls) == 0 },
		Plan:    check[T],
		New:     func(ctx context.Context, s method.Setup[T]) (method.Method[T], error) { return start(ctx, s), nil },
	}
}

func check[T dense.Scalar](_ string, p *model.Problem[T], o model.Options) error {
	if o.Store != "" {
		return model.Invalid("the factored method holds its own factor, and takes no store")
	}
	ranks := rankPlan[T]{p, o}
	return p.CheckMemory("the factored method", ranks.bytes(min(ranks.first(), max(1, ranks.most()))), o.Memory)
}

// Fits reports whether the memory allows a rank at which the factored method is worth trying.
func Fits[T dense.Scalar](p *model.Problem[T], o model.Options) bool {
	ranks := rankPlan[T]{p, o}
	return ranks.most() >= ranks.limit(usualRank)
}

func start[T dense.Scalar](ctx context.Context, s method.Setup[T]) method.Method[T] {
	if s.Problem.DiagonalCost != nil { // a sparse cost is real, and so T is float64
		return any(newMixingMethod(any(s).(method.Setup[float64]))).(method.Method[T])
	}
	return newMethodOfMultipliers(ctx, s)
}

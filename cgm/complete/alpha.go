package complete

import (
	"context"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/random"
)

const (
	// holdOutPeriod is the number of entries for each that is held out. Holding out more steadies
	// the validation loss, and leaves a training set whose best α is further from the table's.
	holdOutPeriod = 10
	// trialTol and trialIterations make a trial fit quick, and only good enough to rank values of α.
	trialTol        = 1e-2
	trialIterations = 300
	// maxDoublings ends the search if the validation loss never rises.
	maxDoublings = 24

	roleHoldOut = 3 << 32 // the random stream that picks the held-out entries
)

// refinements are the factors by which the bracket of α is bisected on a logarithmic scale. Each
// costs up to two trial fits, and the last leaves α within 9%.
var refinements = [...]float64{math.Sqrt2, math.Pow(2, 0.25), math.Pow(2, 0.125)}

// chooseAlpha picks α by hold-out validation. It doubles α until the validation loss rises, and
// then narrows the bracket around the best. It takes at most half the time limit.
func chooseAlpha(ctx context.Context, t *Table, m Model, options cgm.Options[float64]) (float64, error) {
	if len(t.Values) < 2*holdOutPeriod {
		return 0, fmt.Errorf("%w: %d entries are too few to choose α on; give it", cgm.ErrOptions, len(t.Values))
	}
	training, heldOut := holdOut(t, options.Seed)
	v := validation{
		fit:       newFit(training, m),
		heldOut:   heldOut,
		options:   cgm.Options[float64]{Rank: options.Rank, Tol: trialTol, MaxIter: trialIterations, Memory: options.Memory, Seed: options.Seed},
		leastLoss: math.Inf(1),
	}
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit/2)
		defer cancel()
	}
	alpha := v.fit.firstAlpha
	v.bestAlpha = alpha
	for range maxDoublings {
		loss := v.try(ctx, alpha)
		if !(loss <= v.leastLoss) {
			break
		}
		alpha *= 2
	}
	for _, factor := range refinements {
		middle := v.bestAlpha
		loss := v.try(ctx, middle/factor)
		if loss > v.leastLoss {
			v.try(ctx, middle*factor)
		}
	}
	return v.bestAlpha, v.err
}

// A validation scores trial fits on held-out entries, and keeps the best α and the first error.
type validation struct {
	fit       *fit
	heldOut   *Table
	options   cgm.Options[float64]
	bestAlpha float64
	leastLoss float64
	err       error
}

// try returns the validation loss of an α. That is infinite after an error, or once the context has ended.
func (v *validation) try(ctx context.Context, alpha float64) (loss float64) {
	if v.err != nil || ctx.Err() != nil {
		return math.Inf(1)
	}
	loss, v.err = v.loss(ctx, alpha)
	if v.err != nil {
		return math.Inf(1)
	}
	if tried := v.fit.model.Tried; tried != nil {
		tried(alpha, loss)
	}
	if loss < v.leastLoss {
		v.bestAlpha = alpha
		v.leastLoss = loss
	}
	return loss
}

func (v *validation) loss(ctx context.Context, alpha float64) (float64, error) {
	s, err := v.fit.solve(ctx, alpha, v.options)
	if err != nil {
		return 0, err
	}
	score, err := s.Score(v.heldOut)
	return score.Loss, err
}

// holdOut sets aside one entry, drawn at random, of each holdOutPeriod in a row.
func holdOut(t *Table, seed uint64) (training, heldOut *Table) {
	var kept, out []int32
	stream := random.NewKey(seed, roleHoldOut).At(0)
	chosen := 0
	for e := range t.Values {
		if e%holdOutPeriod == 0 {
			chosen, _ = stream.Choice(holdOutPeriod)
		}
		if e%holdOutPeriod == chosen {
			out = append(out, int32(e))
		} else {
			kept = append(kept, int32(e))
		}
	}
	return t.subset(kept), t.subset(out)
}

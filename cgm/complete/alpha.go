package complete

import (
	"context"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/random"
)

const (
	heldOut     = 10 // one entry in so many
	roleHoldOut = 3 << 32
)

// chooseAlpha returns the α whose rough fit to most entries best predicts the others. It
// doubles α until that gets worse, and narrows the bracket around the best by halves.
func chooseAlpha(ctx context.Context, t *Table, m Model, options cgm.Options[float64]) (float64, error) {
	if len(t.Values) < 2*heldOut {
		return 0, fmt.Errorf("%w: %d entries are too few to choose α on; give it", cgm.ErrOptions, len(t.Values))
	}
	train, held := split(t, options.Seed)
	f := newFit(train, m)
	var err error
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit/2)
		defer cancel()
	}
	rough := cgm.Options[float64]{Rank: options.Rank, Tol: 1e-2, MaxIter: 300, Memory: options.Memory, Seed: options.Seed}
	alpha := f.small
	best, least := alpha, math.Inf(1)
	try := func(alpha float64) (loss float64) {
		if err != nil || ctx.Err() != nil {
			return math.Inf(1)
		}
		var s *Solution
		var score Score
		if s, err = f.solve(ctx, alpha, rough); err == nil {
			score, err = s.Score(held)
		}
		if err == nil && m.Tried != nil {
			m.Tried(alpha, score.Loss)
		}
		if err == nil && score.Loss < least {
			best, least = alpha, score.Loss
		}
		return score.Loss
	}
	const mostDoublings = 24
	for doublings := 0; doublings < mostDoublings && try(alpha) <= least; doublings++ {
		alpha *= 2
	}
	for _, factor := range []float64{math.Sqrt2, math.Pow(2, 0.25), math.Pow(2, 0.125)} {
		if middle := best; try(middle/factor) > least {
			try(middle * factor)
		}
	}
	return best, err
}

// split holds out one entry, drawn at random, of each ten in a row.
func split(t *Table, seed uint64) (train, held *Table) {
	var kept, out []int32
	stream, chosen := random.NewKey(seed, roleHoldOut).At(0), 0
	for e := range t.Values {
		if e%heldOut == 0 {
			chosen, _ = stream.Choice(heldOut)
		}
		if e%heldOut == chosen {
			out = append(out, int32(e))
		} else {
			kept = append(kept, int32(e))
		}
	}
	return t.subset(kept), t.subset(out)
}

package sketch

import (
	"cmp"
	"math"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A budget gives s at most maxOversampling·k, where ω(k, s) is too small for a wider s to
// repay its time. Nor does it give more than twice the longer side, unless the default does.
const maxOversampling = 64

// budgeted sets K and S to the sizes whose error bound is least, among those that
// fit the budget with the error sketch and the mean.
func (o Options) budgeted(parts int) (Options, error) {
	if o.K != 0 || o.S != 0 {
		return o, invalid("a budget chooses k and s itself")
	}
	if o.Rows == 0 || o.Cols == 0 {
		return o, needShape("a budget")
	}
	m, n := float64(o.Rows), float64(o.Cols)
	numbers := float64(o.Budget)/float64(8*parts) - errorWidth*n
	if o.Center {
		numbers -= max(m, n)
	}
	asked := o.Rank
	for o.Rank = cmp.Or(asked, defaultRank); o.Rank >= max(1, asked); o.Rank-- {
		o.K, o.S = o.bestSizes(numbers, 2-parts)
		if o.K != 0 {
			o.Budget = 0
			return o, nil
		}
	}
	return o, invalid("a budget of %v is too small for rank %d of a %d × %d matrix", memory.Size(o.Budget), max(1, asked), o.Rows, o.Cols)
}

// bestSizes scans k, giving s what is left, for the least bound of Theorem 6.1,
// 6.4 or 6.5 of the thesis, with α and ω as in its (6.3) and (6.4). It returns zeros if
// no sizes meet the theorem's conditions.
func (o Options) bestSizes(numbers float64, alpha int) (bestK, bestS int) {
	short, long := float64(min(o.Rows, o.Cols)), float64(max(o.Rows, o.Cols))
	omega := func(u, v int) float64 { return float64(u) / float64(v-u-alpha) }
	best := math.Inf(1)
	for k := o.Rank + alpha + 1; k <= min(max(int(short), defaultK(o.Rank)), maxWidth/maxOversampling); k++ {
		var s int
		var bound float64
		most := float64(min(maxOversampling*k, max(defaultS(k), 2*int(long))))
		left := numbers - float64(k)*long
		switch o.Kind {
		case ThreeComponent:
			s = int(min(most, math.Sqrt(max(0, left-float64(k)*short))))
			if s < 2*k+alpha {
				return bestK, bestS
			}
			bound = (1 + omega(k, s)) * (1 + 2*omega(o.Rank, k))
		case TwoComponent:
			s = int(min(most, left/short))
			if s <= k+alpha {
				return bestK, bestS
			}
			bound = (1 + omega(k, s)) * (1 + omega(o.Rank, k))
		default:
			if left < 0 {
				return bestK, bestS
			}
			bound = 1 + omega(o.Rank, k)
		}
		if bound < best {
			best = bound
			bestK, bestS = k, s
		}
	}
	return bestK, bestS
}

package sketch

import (
	"errors"
	"math"
	"testing"
)

// No pair of sizes that fits the budget has a lower bound than the chosen one.
func TestABudgetGivesTheLeastBound(t *testing.T) {
	const m, n, rank, numbers = 3000, 1000, 5, 150_000
	omega := func(u, v int) float64 { return float64(u) / float64(v-u-1) }
	for kind, c := range map[Kind]struct {
		storage func(k, s int) int
		bound   func(k, s int) float64
	}{
		ThreeComponent: {func(k, s int) int { return k*(m+n) + s*s }, func(k, s int) float64 { return (1 + omega(k, s)) * (1 + 2*omega(rank, k)) }},
		TwoComponent:   {func(k, s int) int { return k*m + s*n }, func(k, s int) float64 { return (1 + omega(k, s)) * (1 + omega(rank, k)) }},
	} {
		o := mustSketch[float64](t, Options{Kind: kind, Rank: rank, Rows: m, Cols: n, Budget: 8 * (numbers + errorWidth*n)}).Options()
		if c.storage(o.K, o.S) > numbers {
			t.Errorf("%v: k = %d and s = %d are over the budget", kind, o.K, o.S)
		}
		for k := rank + 2; k < 100; k++ {
			for s := 2*k + 1; c.storage(k, s) <= numbers; s++ {
				if c.bound(k, s) < c.bound(o.K, o.S) {
					t.Fatalf("%v: k = %d, s = %d beats k = %d, s = %d", kind, k, s, o.K, o.S)
				}
			}
		}
	}
	if k := mustSketch[complex128](t, Options{Kind: Nystrom, Rows: n, Budget: 16 * n * (errorWidth + 25)}).Options().K; k != 25 {
		t.Errorf("Nyström: k = %d, want 25", k)
	}
}

func TestImpossibleBudgets(t *testing.T) {
	for o, want := range map[Options]error{
		{Budget: 1e6}: ErrShape, {Map: SSRFT, Cols: 5}: ErrShape,
		{Budget: 1e4, Rows: 1000, Cols: 1000}: ErrOptions, {Budget: 1e6, K: 9, Rows: 10, Cols: 10}: ErrOptions,
	} {
		if _, err := New[float64](o); !errors.Is(err, want) {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}

// Every pair of sizes is tried, with α = 0 in the complex field and the mean's m numbers set aside.
func TestABudgetCountsTheFieldAndTheMean(t *testing.T) {
	const m, n, rank = 300, 100, 5
	omega := func(u, v int) float64 { return float64(u) / float64(v-u) }
	for numbers := 4000; numbers < 20_000; numbers += 397 {
		best, want := math.Inf(1), [2]int{}
		for k := rank + 1; k < n; k++ {
			for s := 2 * k; k*(m+n)+s*s <= numbers; s++ {
				if bound := (1 + omega(k, s)) * (1 + 2*omega(rank, k)); bound < best {
					best, want = bound, [2]int{k, s}
				}
			}
		}
		budget := int64(16 * (numbers + errorWidth*n + m))
		o, err := Options{Rank: rank, Rows: m, Cols: n, Center: true, Budget: budget}.resolved(2)
		if err != nil || [2]int{o.K, o.S} != want {
			t.Errorf("%d numbers: k = %d and s = %d, want %v (%v)", numbers, o.K, o.S, want, err)
		}
	}
}

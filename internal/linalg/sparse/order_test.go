package sparse

import (
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
)

// path returns the graph that joins each of some nodes to the next.
func path(nodes []int) Pattern {
	var i, j []int32
	for e := 1; e < len(nodes); e++ {
		i = append(i, int32(nodes[e-1]), int32(nodes[e]))
		j = append(j, int32(nodes[e]), int32(nodes[e-1]))
	}
	p, _ := Arrange(len(nodes), len(nodes), i, j)
	return p
}

// A shuffled path is scheduled as it lies if it is short, and is first straightened if it is long.
func TestNoEntryJoinsTwoRangesOfAPhase(t *testing.T) {
	for _, n := range []int{2, 3000, 2 * cachedRows} {
		p := path(reference.Rand(1).Perm(n))
		schedule := NewSchedule(p)
		where := make([][2]int, n) // the phase and the range of each node, from 1
		count := 0
		for phase, ranges := range schedule.Phases {
			for r, span := range ranges {
				for _, i := range schedule.Order[span[0]:span[1]] {
					where[i] = [2]int{phase + 1, r + 1}
					count++
				}
			}
		}
		if count != n || slices.Contains(where, [2]int{}) {
			t.Fatalf("%d nodes: the phases do not have each node once", n)
		}
		for i := range n {
			for _, j := range p.Row(i) {
				if where[i][0] == where[j][0] && where[i] != where[j] {
					t.Fatalf("%d nodes: %d and %d are swept at the same time", n, i, j)
				}
			}
		}
		if n > cachedRows && len(schedule.Phases) != 2 {
			t.Errorf("a straight path has %d phases, want 2", len(schedule.Phases))
		}
	}
}

func TestPermuted(t *testing.T) {
	m, full := random(1, 5, 5, 30)
	order, scale := []int32{3, 0, 4, 2, 1}, []float64{1, 2, 3, 4, 5}
	want := reference.Build(5, 5, func(i, j int) float64 {
		return scale[order[i]] * Thin(full).At(int(order[i]), int(order[j])) * scale[order[j]]
	})
	x, got := thin(2, 5, 5), NewThin[float64](5, 5)
	m.Permuted(order, scale).MulAddThin(got, 1, x)
	same(t, "the permuted product", got, reference.Mul(want, x))
}

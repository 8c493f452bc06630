package state

import (
	"slices"
	"testing"
)

func TestWithin(t *testing.T) {
	m := Mask{{0, 3, true}, {3, 5, false}, {8, 9, true}}
	for span, want := range map[[2]int]Mask{{0, 3}: m[:1], {2, 4}: m[:2], {3, 8}: m[1:2], {5, 8}: nil, {4, 20}: m[1:], {9, 20}: nil} {
		if got := m.Within(span[0], span[1]); !slices.Equal(got, want) {
			t.Errorf("%v: got %v, want %v", span, got, want)
		}
	}
}

func TestUnion(t *testing.T) {
	m := Mask{{2, 6, true}}
	for _, c := range []struct {
		other    Run
		want     Mask
		conflict int
	}{
		{Run{3, 4, true}, m, -1},
		{Run{6, 8, true}, Mask{{2, 8, true}}, -1},
		{Run{7, 8, true}, Mask{{2, 6, true}, {7, 8, true}}, -1},
		{Run{0, 2, false}, Mask{{0, 2, false}, {2, 6, true}}, -1},
		{Run{5, 8, false}, nil, 5},
		{Run{0, 3, false}, nil, 2},
	} {
		if got, conflict := m.Union(Mask{c.other}); !slices.Equal(got, c.want) || conflict != c.conflict {
			t.Errorf("%v: got %v, with a conflict at %d", c.other, got, conflict)
		}
	}
}

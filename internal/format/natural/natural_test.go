package natural

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var series = []string{
	"step_0.npy step_1.npy step_2.npy step_10.npy step_11.npy step_100.npy",
	"0 1e-05 2.5e-05 0.0001 0.25 0.5 1 1.5 10 1e+06",
	"U_0.csv U_0.05.csv U_0.1.csv U_0.15.csv U_2.csv",
	"t_-10 t_-0.5 t_0 t_2",
	"step-1 step-2 step-10",
	"2024-1-9 2024-1-10 2024-02-01 2025-1-1",
	"2024.1.9.npy 2024.1.10.npy 2024.2.1.npy",
	"run1.1 run1.2 run1.9 run1.10 run1.11 run2.1",
	"a_2_9 a_2_10 a_10_1 b_1_1",
	"1700000000000000001_9 1700000000000000002_1",
	"0.50 0.75 1.00 1.25",
}

func TestSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, line := range series {
		want := strings.Fields(line)
		for range 10 {
			got := slices.Clone(want)
			random.Shuffle(len(got), func(i, j int) { got[i], got[j] = got[j], got[i] })
			Sort(got)
			if !slices.Equal(got, want) {
				t.Fatalf("got %q, want %q", got, want)
			}
		}
		if i := Misplaced(want); i >= 0 {
			t.Errorf("%s is called misplaced in %q", want[i], want)
		}
	}
}

func TestMisplaced(t *testing.T) {
	for line, want := range map[string]int{
		"s_0.npy s_1.npy s_10.npy s_2.npy": 2,
		"s_0.npy s_10.npy s_1.npy s_2.npy": 1, // in en_US
		"0.25/U 0.5/U 0/U 1/U":             1,
		"0.5/U 1e-05/U":                    0,
		"s_3 s_2 s_1":                      -1, // no shell chose that
		"train_10 validate_2":              -1,
	} {
		if got := Misplaced(strings.Fields(line)); got != want {
			t.Errorf("%s: got %d, want %d", line, got, want)
		}
	}
}

func FuzzSort(f *testing.F) {
	for _, line := range series {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		forward, backward := strings.Fields(line), strings.Fields(line)
		slices.Reverse(backward)
		Sort(forward)
		Sort(backward)
		if !slices.Equal(forward, backward) || Misplaced(forward) >= 0 {
			t.Errorf("the order depends on the order given: %q and %q", forward, backward)
		}
	})
}

package sketch

import (
	"errors"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/state"
)

// The roles are part of the file format, and they keep the test matrices independent.
func TestEachTestMatrixHasItsRole(t *testing.T) {
	s := mustSketch[float64](t, Options{Map: Gaussian, K: 3, S: 7, Seed: 5})
	held := &s.state
	for role, got := range []*testmatrix.Matrix[float64]{
		held.Component("Y").Test, held.Component("W").Test, held.Sides[state.Rows].CoreTest, held.Sides[state.Cols].CoreTest, held.Component("E").Test,
	} {
		want := testmatrix.Gaussian[float64](random.NewKey(5, uint64(role)), []int{3, 3, 7, 7, 10}[role])
		if !slices.Equal(got.Rows(2).Data, want.Rows(2).Data) {
			t.Errorf("role %d has another matrix", role)
		}
	}
}

func TestDroppingTheErrorSketchKeepsTheRest(t *testing.T) {
	m := model[complex128]{reference.Rand(1), reference.Zeros[complex128](20, 30), true}
	s := mustSketch[complex128](t, Options{Rank: 2})
	state.DropErrorSketch[complex128](s)
	if err := s.Add(m.rankOne(70)); err != nil {
		t.Fatal(err)
	}
	mustBeSketchOf(t, s, m.x)
	if all := contents(s); len(all) != 3 || all["E"].Data != nil {
		t.Errorf("%d components are left", len(all))
	}
}

func TestReserverIsToldOfTheComponents(t *testing.T) {
	const m, n, k, side = 1000, 300, 9, 200
	s := mustSketch[complex128](t, Options{K: k, S: side, Rows: m, Cols: n})
	var asked float64
	var refusal error
	if err := state.SetReserver[complex128](s, func(bytes float64) error { asked = bytes; return refusal }); err != nil {
		t.Fatal(err)
	}
	if want := 16.0 * (k*(m+n) + side*side + errorWidth*n); asked != want {
		t.Errorf("asked for %v bytes, want %v", asked, want)
	}
	before := asked
	refusal = errors.New("no room")
	err := s.Add(Rows[complex128]{Vectors: reference.Zeros[complex128](1, n)})
	if !errors.Is(err, refusal) || s.Records() != 0 || asked <= before {
		t.Errorf("asked for %v bytes after %v, and got %v with %d records", asked, before, err, s.Records())
	}
}

func TestAnUpdateThatPanicsSpoilsTheSketch(t *testing.T) {
	x := reference.Normal[float64](reference.Rand(1), maxPanelRows, 2)
	s := mustSketch[float64](t, Options{Rank: 1})
	strips := s.applier.contractions[state.Cols].strips
	kept := strips[0]
	func() {
		defer func() { _ = recover() }()
		strips[0] = nil
		_ = s.Add(rowsOf(x, 0, x.Rows))
	}()
	strips[0] = kept
	if err := s.Add(rowsOf(x, 0, 1)); err != nil {
		t.Fatal(err)
	}
	if _, err := s.Clone(); err == nil {
		t.Error("the sketch passes for whole")
	}
}

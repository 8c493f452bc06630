package memory

import (
	"errors"
	"slices"
	"testing"
)

func TestMakeGivesZerosOnACacheLine(t *testing.T) {
	for _, n := range []int{1, 3, 100, hugePage/4 + 1} {
		x := Make[float64](n)
		if len(x) != n || slices.Max(x) != 0 || !Aligned(View[byte](x), 64) || Aligned(View[byte](x)[4:], 8) {
			t.Errorf("%d values: got %d at %p", n, len(x), x)
		}
	}
}

func TestResizeReusesMemoryAndGrowsGeometrically(t *testing.T) {
	x := Make[int32](100)
	if y := Resize(x[:1], 100); len(y) != 100 || &y[0] != &x[0] {
		t.Error("memory that fits is not reused")
	}
	if y := Resize(x, 101); len(y) != 101 || cap(y) < 125 {
		t.Errorf("got %d values with room for %d", len(y), cap(y))
	}
}

func TestViewSharesWholeValues(t *testing.T) {
	x := []float64{1, 2, 3, 4, 5}
	z := View[complex128](x)
	x[3] = -4
	if !slices.Equal(z, []complex128{1 + 2i, 3 - 4i}) || View[complex128](x[:1]) != nil {
		t.Errorf("got %v", z)
	}
}

func TestAffordHoldsToTheLimit(t *testing.T) {
	system := Limit()
	SetLimit(2000)
	within, beyond := Afford(2000, "it"), Afford(2500, "it")
	SetLimit(0)
	if within != nil || !errors.Is(beyond, ErrLimit) || beyond.Error() != "not enough memory: it takes 2.5 kB, and there is 2 kB" {
		t.Errorf("got %v and %v", within, beyond)
	}
	if Limit() != system || system < 1<<20 {
		t.Errorf("the system's limit is %v, and then %v", system, Limit())
	}
}

func TestSizesHaveThreeDigits(t *testing.T) {
	for size, want := range map[Size]string{0: "0 B", 999: "999 B", 999.5e3: "1 MB", 1 << 30: "1.07 GB", 12.34e12: "12.3 TB", 5e21: "5e+03 EB"} {
		if got := size.String(); got != want {
			t.Errorf("%g bytes are %s, want %s", float64(size), got, want)
		}
	}
}

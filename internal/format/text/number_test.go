package text

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestReadsWhatStrconvWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		x := math.Ldexp(random.NormFloat64(), random.IntN(2000)-1000)
		whole := math.Floor(math.Pow(10, 25*random.Float64()))
		scientific := strconv.FormatFloat(x, 'E', -1, 64)
		for _, c := range []struct {
			mark  Mark
			field string
			want  float64
		}{
			{Unknown, scientific, x},
			{Point, strconv.FormatFloat(x, 'f', -1, 64), x},
			{Point, strings.Replace(scientific, "E", "D", 1), x},
			{Comma, strings.Replace(scientific, ".", ",", 1), x},
			{Point, strconv.FormatFloat(whole, 'f', 0, 64), whole},
		} {
			if got, err := c.mark.Finite([]byte(c.field)); got != c.want || err != nil {
				t.Fatalf("%q gives %v, %v; want %v", c.field, got, err, c.want)
			}
		}
	}
}

func TestSpellings(t *testing.T) {
	for mark, fields := range map[Mark]map[string]float64{
		Unknown: {"1.234": 1.234, "1,5": 1.5, "0,123": 0.123, "1,234.5": 1234.5, "1.234,5": 1234.5, "1,234,567": 1234567, "\u22122": -2, "1 000": 1000},
		Point:   {"1,234": 1234, "1'234.5": 1234.5, "1\u2019234": 1234, "0.25-100": 0.25e-100, "-.5+101": -0.5e101, "2d3": 2000, "-1e999": math.Inf(-1)},
		Comma:   {"1.234": 1234, "1,234": 1.234, "-1\u00a0234,5": -1234.5, "1\u202f234": 1234, "1\u2009234": 1234, "1,5e3": 1500},
	} {
		for field, want := range fields {
			if got, err := mark.Parse([]byte(field)); got != want || err != nil {
				t.Errorf("%q under %q gives %v, %v; want %v", field, mark, got, err, want)
			}
		}
	}
}

func TestWhatIsNoNumber(t *testing.T) {
	for mark, fields := range map[Mark][]string{Unknown: {"x", "1_000", "1.2.3", "2024-001", "1.5-10", "12:30", "1:"}, Point: {"1,5", "12,34.5"}, Comma: {"1.5", "0.123"}} {
		for _, field := range fields {
			if x, err := mark.Finite([]byte(field)); !errors.Is(err, ErrNotNumber) {
				t.Errorf("%q under %q gives %v, %v", field, mark, x, err)
			}
		}
	}
	if x, err := Unknown.Parse([]byte("1,234")); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("1,234 gives %v, %v", x, err)
	}
}

func TestMissingValuesAreNaNAndNotFinite(t *testing.T) {
	for _, field := range []string{"", "NA", "n/a", "#N/A", "<NA>", "NaN", "-nan", "+nan", "NULL", "None"} {
		x, err := Comma.Parse([]byte(field))
		if _, notFinite := Point.Finite([]byte(field)); !math.IsNaN(x) || err != nil || notFinite == nil {
			t.Errorf("%q gives %v, %v, and as a finite number %v", field, x, err, notFinite)
		}
	}
	if _, err := Point.Finite([]byte("inf")); err == nil {
		t.Error("inf is finite")
	}
}

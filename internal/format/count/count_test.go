package count

import (
	"math"
	"testing"
)

func TestGrouped(t *testing.T) {
	for n, want := range map[int64]string{
		0:             "0",
		999:           "999",
		1000:          "1,000",
		123456:        "123,456",
		1000001:       "1,000,001",
		math.MaxInt64: "9,223,372,036,854,775,807",
	} {
		if got := Grouped(n); got != want {
			t.Errorf("Grouped(%d) = %q, want %q", n, got, want)
		}
	}
}

func TestOnlyOneIsSingular(t *testing.T) {
	for n, want := range map[int]string{0: "0 rows", 1: "1 row", 2: "2 rows", 12001: "12,001 rows"} {
		if got := Of(n, "row"); got != want {
			t.Errorf("Of(%d) = %q, want %q", n, got, want)
		}
	}
}

package solve

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/matsketch/matsketch/cgm"
)

func TestRowsOfExtremeValuesFit80Columns(t *testing.T) {
	values := []float64{
		0, 1, -1.0 / 3, 123456789.123, -99999999.9, 9.999e99, -9.999e-100, -1.2345678e-5,
		-math.MaxFloat64, -math.SmallestNonzeroFloat64, math.Inf(1), math.Inf(-1), math.NaN(),
	}
	for _, x := range values {
		for _, count := range []int{0, 999_999_999, 1_000_000_000, math.MaxInt} {
			for _, elapsed := range []time.Duration{0, 9_999_996 * time.Millisecond, 200 * 24 * time.Hour, math.MaxInt64} {
				row := tableRow(cgm.Progress{
					Method: "a-method-with-a-long-name", Iteration: count, Elapsed: elapsed,
					Figures: cgm.Figures{Objective: x, Bound: x, Gap: x, Infeasibility: x},
				})
				cells := strings.Fields(row)
				if len(row) != 80 || len(cells) != 7 {
					t.Fatalf("%d columns and %d cells: %s", len(row), len(cells), row)
				}
				// Rounding the largest number up overflows, which is no fault of the table.
				objective, _ := strconv.ParseFloat(cells[2], 64)
				if x != -math.MaxFloat64 && math.Abs(objective-x) > 1e-4*math.Abs(x) {
					t.Fatalf("the objective %g is shown as %s", x, cells[2])
				}
			}
		}
	}
}

func TestTablePrintsPowersOfTenChangesOfMethodAndTheEnd(t *testing.T) {
	var lines []string
	table := progressTable{print: func(line string) { lines = append(lines, line) }}
	for i := 1; i <= 150; i++ {
		p := cgm.Progress{Method: cgm.Factored, Iteration: i, Elapsed: time.Duration(i) * time.Millisecond}
		p.Objective = math.Copysign(0, -1)
		p.Bound = math.Inf(1)
		if i >= 42 {
			p.Method = cgm.CGAL
		}
		table.observe(p)
	}
	table.flush()
	table.flush()
	want := []string{
		"iteration method           objective        bound      gap infeasibility seconds",
		"        1 factored                 0            -        -      0.00e+00    0.00",
		"       10 factored                 0            -        -      0.00e+00    0.01",
		"       42 cgal                     0            -        -      0.00e+00    0.04",
		"      100 cgal                     0            -        -      0.00e+00    0.10",
		"      150 cgal                     0            -        -      0.00e+00    0.15",
	}
	if !slices.Equal(lines, want) {
		t.Errorf("got\n%s", strings.Join(lines, "\n"))
	}
}

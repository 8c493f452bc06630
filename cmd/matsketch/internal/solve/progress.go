package solve

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/matsketch/matsketch/cgm"
)

// rowInterval is the longest that the table stays silent. It trades signs of life for lines on the screen.
const rowInterval = 2 * time.Second

// The widths of the columns. With a space between each two they make 80.
const (
	iterationWidth     = 9
	methodWidth        = 13
	objectiveWidth     = 12 // and that of the bound
	gapWidth           = 8
	infeasibilityWidth = 13
	secondsWidth       = 7
)

// A progressTable prints the live table of a solve.
type progressTable struct {
	print   func(line string)
	last    cgm.Progress
	printed cgm.Progress
}

// observe prints the iterations 1, 10, 100, …, the first of each method, and otherwise one every rowInterval.
func (t *progressTable) observe(p cgm.Progress) {
	t.last = p
	if t.printed.Method == "" {
		t.print(tableLine("iteration", "method", "objective", "bound", "gap", "infeasibility", "seconds"))
	}
	if isPowerOfTen(p.Iteration) || p.Method != t.printed.Method || p.Elapsed-t.printed.Elapsed >= rowInterval {
		t.flush()
	}
}

// flush prints the last iteration, unless it has been printed.
func (t *progressTable) flush() {
	if t.last.Elapsed != t.printed.Elapsed {
		t.print(tableRow(t.last))
		t.printed = t.last
	}
}

func isPowerOfTen(n int) bool {
	for n >= 10 && n%10 == 0 {
		n /= 10
	}
	return n == 1
}

func tableRow(p cgm.Progress) string {
	bound, gap := "-", "-"
	if !math.IsInf(p.Bound, 0) {
		bound = formatToFit(p.Bound, 'g', 8, objectiveWidth)
		gap = formatToFit(p.Gap, 'e', 2, gapWidth)
	}
	return tableLine(
		formatToFit(float64(p.Iteration), 'f', 0, iterationWidth),
		string(p.Method),
		formatToFit(p.Objective, 'g', 8, objectiveWidth),
		bound,
		gap,
		formatToFit(p.Infeasibility, 'e', 2, infeasibilityWidth),
		formatToFit(p.Elapsed.Seconds(), 'f', 2, secondsWidth),
	)
}

func tableLine(iteration, method, objective, bound, gap, infeasibility, seconds string) string {
	return fmt.Sprintf("%*s %-*.*s %*s %*s %*s %*s %*s",
		iterationWidth, iteration,
		methodWidth, methodWidth, method,
		objectiveWidth, objective,
		objectiveWidth, bound,
		gapWidth, gap,
		infeasibilityWidth, infeasibility,
		secondsWidth, seconds)
}

// formatToFit is [strconv.FormatFloat] with as much of the precision as fits a width.
// A number with too many whole digits gets an exponent. Any number fits a width of 7.
func formatToFit(x float64, format byte, precision, width int) string {
	x = withoutNegativeZero(x)
	for ; precision >= 0; precision-- {
		if text := strconv.FormatFloat(x, format, precision, 64); len(text) <= width {
			return text
		}
	}
	if format != 'e' {
		return formatToFit(x, 'e', width, width)
	}
	return strconv.FormatFloat(x, 'e', 0, 64)
}

func withoutNegativeZero(x float64) float64 { return x + 0 }

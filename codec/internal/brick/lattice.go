package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A lattice is the numbers origin + k·spacing. With a negative spacing they are
// (origin + k)/−spacing, as numbers that were rounded to some decimals are.
type lattice struct{ origin, spacing float64 }

func (l lattice) divides() bool { return l.spacing < 0 }

func (l lattice) value(index float64) float64 {
	if l.divides() {
		return (l.origin + index) / -l.spacing
	}
	return float64(index*l.spacing) + l.origin
}

func (l lattice) index(value float64) float64 {
	if l.divides() {
		return float64(value*-l.spacing) - l.origin
	}
	return (value - l.origin) / l.spacing
}

const (
	// latticeSlack is how many spacings a value may lie off its point, by its own rounding.
	latticeSlack = 0.2
	// maxDivisor is the most times that the spacing may go into the least gap in the sample.
	maxDivisor = 4
)

// guessSpacing returns the widest spacing of at least some width that a sorted sample keeps, or 0.
func guessSpacing(sample []float64, finest float64) float64 {
	sample = slices.Compact(slices.Clone(sample))
	gap := math.Inf(1)
	for i := 1; i < len(sample); i++ {
		gap = min(gap, sample[i]-sample[i-1])
	}
	for divisor := 1.0; divisor <= maxDivisor && gap/divisor >= finest && len(sample) > 1; divisor++ {
		if spacing := refineSpacing(sample, gap/divisor); spacing > 0 {
			return spacing
		}
	}
	return 0
}

// refineSpacing counts the points across each gap, the narrowest first, and so learns
// the spacing well enough to count across the next. It returns 0 if a gap does not fit.
func refineSpacing(sample []float64, spacing float64) float64 {
	gaps := make([]float64, len(sample)-1)
	for i := range gaps {
		gaps[i] = sample[i+1] - sample[i]
	}
	slices.Sort(gaps)
	width, points := 0.0, 0.0
	for _, gap := range gaps {
		across := math.Round(gap / spacing)
		if math.Abs(gap/spacing-across) > 2*latticeSlack {
			return 0
		}
		width, points = width+gap, points+across
		spacing = width / points
	}
	return spacing
}

// fitLattice returns the lattice near a spacing that holds all unmarked values, if one does.
// It prefers one that gives them exactly.
func fitLattice[S ordered.Float](values []S, marks []uint8, least, spacing float64) (_ lattice, ok bool) {
	var count, sumK, sumKK, sumOff, sumKOff float64
	for i, x := range values {
		if marks != nil && marks[i] != 0 {
			continue
		}
		index := (float64(x) - least) / spacing
		k := math.RoundToEven(index)
		off := index - k
		if math.Abs(off) > 2*latticeSlack {
			return lattice{}, false
		}
		count, sumK, sumKK, sumOff, sumKOff = count+1, sumK+k, sumKK+k*k, sumOff+off, sumKOff+k*off
	}
	slope := (count*sumKOff - sumK*sumOff) / (count*sumKK - sumK*sumK)
	fitted := lattice{least + spacing*(sumOff-slope*sumK)/count, spacing * (1 + slope)}
	divisor := math.Round(1 / fitted.spacing)
	for _, l := range []lattice{{least, spacing}, {math.Round(least * divisor), -divisor}} {
		if l.spacing != 0 && holdsExactly(l, values, marks) {
			return l, true
		}
	}
	return fitted, fitted.spacing > 0
}

func holdsExactly[S ordered.Float](l lattice, values []S, marks []uint8) bool {
	for i, x := range values {
		if (marks == nil || marks[i] == 0) && S(l.value(math.RoundToEven(l.index(float64(x))))) != x {
			return false
		}
	}
	return true
}

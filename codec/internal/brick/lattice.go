package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A lattice is the numbers origin + k·spacing, for k from 0 on.
type lattice struct {
	origin, spacing float64
	// corrections, if there are any, are added to the bits of each point in the field's
	// precision. They stand for whatever arithmetic unpacked the values.
	corrections []float64
}

func (l *lattice) index(value float64) float64 {
	return math.RoundToEven((value - l.origin) / l.spacing)
}

// points returns those that have corrections.
func points[S ordered.Float](l *lattice) []S {
	all := make([]S, len(l.corrections))
	for k, correction := range l.corrections {
		x := float64(float64(k)*l.spacing) + l.origin
		if isSingle[S]() {
			all[k] = S(math.Float32frombits(math.Float32bits(float32(x)) + uint32(int64(correction))))
		} else {
			all[k] = S(math.Float64frombits(math.Float64bits(x) + uint64(int64(correction))))
		}
	}
	return all
}

const (
	// latticeSlack is how many spacings a value may lie off its point, by its own rounding.
	latticeSlack = 0.2
	// zeroSlack is how near zero must be to a point to be taken for one.
	zeroSlack = 1e-4
	// maxDivisor is the most times that the spacing may go into the least gap in the sample.
	maxDivisor = 4
	// valuesPerPoint is the fewest values for each point that has a correction. It is part of the format.
	valuesPerPoint = 4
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
	fitted := lattice{origin: least + spacing*(sumOff-slope*sumK)/count, spacing: spacing * (1 + slope)}
	if k := fitted.index(0); math.Abs(fitted.origin/fitted.spacing+k) < zeroSlack {
		fitted.origin = -k * fitted.spacing // so that zero is a point
	}
	return fitted, fitted.spacing > 0
}

// correct sets the corrections that make the points the very values, if they are few enough
// to repay their bits. A point that is near zero may be too many last places away for that.
func correct[S ordered.Float](l *lattice, values []S, marks []uint8, greatest float64) {
	count := l.index(greatest) + 1
	if !(count >= 1 && count <= float64(len(values)/valuesPerPoint)) {
		return
	}
	l.corrections = make([]float64, int(count))
	plain, needed := points[S](l), false
	for i, x := range values {
		k := l.index(float64(x))
		if marks != nil && marks[i] != 0 || !(k >= 0 && k < count) || x == plain[int(k)] {
			continue
		}
		difference := int64(math.Float64bits(float64(x)) - math.Float64bits(float64(plain[int(k)])))
		if isSingle[S]() {
			difference = int64(int32(math.Float32bits(float32(x)) - math.Float32bits(float32(plain[int(k)]))))
		}
		if math.Abs(float64(difference)) < rans.MaxMagnitude {
			l.corrections[int(k)], needed = float64(difference), true
		}
	}
	if !needed {
		l.corrections = nil
	}
}

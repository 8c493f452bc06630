package codec

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
)

// Accuracy tells how well a variable is kept.
type Accuracy struct {
	Rank int `json:"rank"`
	// Norm is what the tolerance is relative to, and Error bounds the error.
	Norm  float64 `json:"norm"`
	Error float64 `json:"error"`
	// MaxError bounds the error of any one value.
	MaxError float64 `json:"max_error"`
	// Min and Max are the range of the finite values that are no fills, to about six
	// digits. Rows of version 1 count in no range. Integers beyond 2⁵³ are kept exactly, and
	// their segments count in no range and no norm.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// HasRange says that Min and Max are set.
	HasRange bool `json:"-"`
	// ChangeLost says that the snapshots change in time, but by little more than the Error.
	ChangeLost bool `json:"change_lost,omitempty"`
}

// Relative returns Error over Norm, or 0 if the Norm is.
func (a Accuracy) Relative() float64 {
	if a.Norm == 0 {
		return 0
	}
	return a.Error / a.Norm
}

func (a Accuracy) valueRange() segment.Range {
	return segment.Range{Min: a.Min, Max: a.Max, Valid: a.HasRange}
}

// combined returns the accuracy of some parts together, with their highest rank.
func combined(parts []Accuracy) (all Accuracy) {
	changeKept := false
	for _, a := range parts {
		all.Rank = max(all.Rank, a.Rank)
		all.Norm = finite(math.Hypot(all.Norm, a.Norm))
		all.Error = finite(math.Hypot(all.Error, a.Error))
		all.MaxError = max(all.MaxError, a.MaxError)
		r := all.valueRange().Union(a.valueRange())
		all.Min, all.Max, all.HasRange = r.Min, r.Max, r.Valid
		all.ChangeLost = all.ChangeLost || a.ChangeLost
		changeKept = changeKept || !a.ChangeLost && a.Error > 0
	}
	all.ChangeLost = all.ChangeLost && !changeKept
	return all
}

func finite(x float64) float64 { return min(x, math.MaxFloat64) }

// The figures of a segment are rounded, each in its safe direction. Two more digits cost a byte.
const (
	normDigits     = 6
	maxErrorDigits = 4
	// rangeLoss is the share of a range that rounding its ends may take off.
	rangeLoss = 1e-6
)

// lostShare is the error, as a share of the change in time, at which that counts as
// lost. It is below 1 because the change is estimated from a sample.
const lostShare = 0.9

// accuracyOf rounds a summary. Each bound that the summary shows to hold is still seen
// to hold. earlier is the range of the rows before it.
func accuracyOf(s segment.Summary, b Bounds, earlier segment.Range) Accuracy {
	a := Accuracy{Rank: s.Rank, ChangeLost: s.Change > 0 && s.Error >= lostShare*s.Change}
	a.Norm, a.Error = -roundUp(-finite(s.Norm), normDigits), finite(roundUp(finite(s.Error), normDigits))
	if b.Tol > 0 && a.Relative() > b.Tol {
		a.Norm, a.Error = finite(s.Norm), finite(s.Error)
	}
	whole := earlier.Union(s.Range)
	a.MaxError = roundUpWithin(finite(s.MaxError), b.Rel*(whole.Max-whole.Min))
	if s.MaxError <= b.Abs {
		a.MaxError = min(a.MaxError, b.Abs)
	}
	if s.Range.Valid {
		slack := rangeLoss * (s.Range.Max - s.Range.Min) / 2
		a.Min, a.Max, a.HasRange = raised(s.Range.Min, slack), 0-raised(-s.Range.Max, slack), true
	}
	return a
}

// roundUpWithin rounds x up to as few digits as keep it within a bound, if it is within that.
func roundUpWithin(x, bound float64) float64 {
	const exactDigits = 17
	for digits := maxErrorDigits; digits < exactDigits; digits += 2 {
		if rounded := finite(roundUp(x, digits)); rounded <= bound || !(x <= bound) {
			return rounded
		}
	}
	return x
}

// raised returns the least float32 that is not below x, if it is within a slack, and otherwise x.
func raised(x, slack float64) float64 {
	single := float32(x)
	if float64(single) < x {
		single = math.Nextafter32(single, math.MaxFloat32)
	}
	if rise := float64(single) - x; rise >= 0 && rise <= finite(slack) {
		return float64(single) + 0 // not −0
	}
	return x
}

// union returns the numbers of two lists, once each and in rising order.
func union(a, b []float64) []float64 {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

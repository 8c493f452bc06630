package ingestion

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A fillFlag is some fill values, or none to take even the well-known ones for numbers.
type fillFlag struct {
	values []float64
	none   bool
}

// Type implements [pflag.Value].
func (*fillFlag) Type() string { return "V|none" }

func (f *fillFlag) String() string {
	var terms []string
	if f.none {
		terms = append(terms, "none")
	}
	for _, x := range slices.Sorted(slices.Values(f.values)) {
		terms = append(terms, fmt.Sprint(x))
	}
	return strings.Join(terms, ",")
}

// Set implements [pflag.Value]. NaN and the infinities need no listing, since they always come back.
func (f *fillFlag) Set(text string) error {
	for term := range strings.SplitSeq(text, ",") {
		term = strings.TrimSpace(term)
		x, err := strconv.ParseFloat(term, 64)
		switch {
		case strings.EqualFold(term, "none"):
			f.none = true
		case err != nil:
			return errors.New("give the number that marks a gap, such as -999, or none")
		case math.Abs(x) <= math.MaxFloat64 && !slices.Contains(f.values, x):
			f.values = append(f.values, x)
		}
	}
	return nil
}

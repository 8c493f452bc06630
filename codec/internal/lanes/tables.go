package lanes

import (
	"math"
	"slices"
)

// Tables give the distribution of the tokens in each context. A token's weight is the
// square of its number, which is 0 for one that never comes.
type Tables struct {
	Contexts, Tokens int
	Roots            []float32 // a row for each context after the first
}

// maxRoot keeps the sums of the weights exact.
const maxRoot = 1 << 12

// Count returns the tables of some symbols. Rounding the root of a count loses about as
// much as one more bit for it would cost.
func Count(symbols []uint32) Tables {
	// Two sets of counts let equal symbols in a row not wait for each other.
	counts := new([2][1 << 12]uint32)
	for i := 0; i+1 < len(symbols); i += 2 {
		counts[0][symbols[i]>>16%(1<<12)]++
		counts[1][symbols[i+1]>>16%(1<<12)]++
	}
	t := Tables{Contexts: 2, Tokens: 1}
	for i := Tokens; i < Contexts*Tokens; i++ {
		if counts[0][i] += counts[1][i]; counts[0][i] > 0 {
			t.Contexts, t.Tokens = i/Tokens+1, max(t.Tokens, i%Tokens+1)
		}
	}
	for context := 1; context < t.Contexts; context++ {
		for _, count := range counts[0][context*Tokens:][:t.Tokens] {
			t.Roots = append(t.Roots, float32(math.Ceil(math.Sqrt(float64(count))/2-0.49)))
		}
	}
	return t
}

// widths returns how many slots each token has in a context.
func (t Tables) widths(context int) (widths [Tokens]uint32) {
	var weights [Tokens]uint64
	sum, used := uint64(0), uint32(0)
	for token := 0; token < t.Tokens && context > 0; token++ {
		root := uint64(min(max(t.Roots[(context-1)*t.Tokens+token], 0), maxRoot))
		weights[token] = root * root
		sum += root * root
	}
	for token, weight := range weights {
		if weight > 0 {
			widths[token] = uint32(max(1, (weight*total+sum/2)/sum))
			used += widths[token]
		}
	}
	for ; used > total; used-- {
		widths[slices.Index(widths[:], slices.Max(widths[:]))]--
	}
	widths[slices.Index(widths[:], slices.Max(widths[:]))] += total - used
	return widths
}

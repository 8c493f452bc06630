package rans

import (
	"math"
	"sync"
)

// These constants are part of the format.
const (
	precision = 15 // bits of a probability
	total     = 1 << precision

	// A context is a quarter of an octave of the expected magnitude, from leastScale up.
	leastScale  = 1.0 / 128
	contexts    = 256
	scaleShift  = 21
	firstOctave = (127 - 7) << 23 >> scaleShift

	// The prior counts as this many symbols. More learn less from little data.
	priorWeight = 48
	// A table is rebuilt when it has seen a quarter as many symbols again, within these
	// limits. Doing so more often would follow the data sooner, and more slowly.
	minPeriod, maxPeriod = 6, 1024
	// The counts are halved beyond this sum, which lets a table follow a change.
	maxSeen = 1 << 14
)

// lookupShift takes a slot to its entry in a table's lookup.
const lookupShift = 7

// contextOf returns the context of an expected magnitude of at least leastScale.
func contextOf(scale float32) uint8 { return uint8(math.Float32bits(scale)>>scaleShift - firstOctave) }

// A table is the distribution of the tokens in one context. It starts from a prior,
// and is rebuilt from its counts at growing intervals.
type table struct {
	left    int32 // symbols until the next rebuilding
	lookup  [total >> lookupShift]uint8
	symbols [256]symbol
	prior   []float32
}

// A symbol has the slots from start on. count is of its uses.
type symbol struct {
	start, width uint16
	count        uint32
}

// begin gives the table a prior over an alphabet.
func (t *table) begin(prior []float32, decoding bool) {
	t.prior = prior
	clear(t.symbols[:len(prior)])
	t.rebuild(decoding)
}

func (t *table) rebuild(decoding bool) {
	symbols, seen, priorSum := t.symbols[:len(t.prior)], uint32(0), float32(0)
	for i := range symbols {
		seen += symbols[i].count
		priorSum += t.prior[i]
	}
	share := float32(total-len(symbols)-1) / (float32(seen) + priorSum)
	used, widest := 0, 0
	for i := range symbols {
		s := &symbols[i]
		s.width = 1 + uint16((float32(s.count)+t.prior[i])*share)
		used += int(s.width)
		if s.width > symbols[widest].width {
			widest = i
		}
		if seen > maxSeen {
			s.count = (s.count + 1) / 2
		}
	}
	symbols[widest].width += uint16(total - used)
	start, entry := 0, 0
	for i := range symbols {
		symbols[i].start = uint16(start)
		start += int(symbols[i].width)
		for ; decoding && entry<<lookupShift < start; entry++ {
			t.lookup[entry] = uint8(i)
		}
	}
	t.left = int32(min(max(seen/4, minPeriod), maxPeriod))
}

// priors holds the weight of each token in each context: that of a rounded variable
// of Student's distribution with six degrees of freedom.
var priors = sync.OnceValue(func() *[contexts][maxTokens]float32 {
	all := new([contexts][maxTokens]float32)
	for context := range all {
		mean := float64(math.Float32frombits(uint32(context+firstOctave)<<scaleShift | 1<<(scaleShift-1)))
		// Rounding takes small values to 0, so their spread falls more slowly than their mean.
		spread := float64(1.09*mean) + 0.2/(1+float64(3*mean))
		below := 0.0
		for token := range maxTokens {
			upTo := studentWithin((float64(tokens[token+1].least) - 0.5) / spread)
			all[context][token] = float32(priorWeight * max(upTo-below, 1e-9))
			below = upTo
		}
	}
	return all
})

// studentWithin returns P(|X| < t) for six degrees of freedom (Abramowitz and Stegun, 26.7.4).
func studentWithin(t float64) float64 {
	cos2 := 6 / (6 + float64(t*t))
	return float64(math.Sqrt(1-cos2) * (1 + float64(cos2*(0.5+float64(0.375*cos2)))))
}

// flagPrior is that of the flags of runs of zeros.
var flagPrior = []float32{0.5, 0.5}

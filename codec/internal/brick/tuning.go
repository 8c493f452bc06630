package brick

import (
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
)

// A tuning is how hard an effort works. Each number buys a smaller brick with time.
type tuning struct {
	// The search for a step ends within slack of the squared bound, or after some attempts.
	slack    float64
	attempts int

	taps, samples, fitPasses int // of a predictor
	refits                   int // to decoded values

	kinds        []transform.Kind // that are tried on each axis
	sweeps       int              // over the axes
	learntLength int              // of the longest axis that tries a learnt basis
	gapPasses    int              // of refilling the gaps for a transform
	thorough     bool             // whether unlikely plans are tried too
}

const (
	// A coefficient, or a predictor's residual, within so many steps of zero becomes zero. That
	// saves more bits than the finer step costs that makes up for its error.
	coefficientDeadZone, residualDeadZone = 0.6, 0.54
	// firstGapThreshold, in steps, starts the refilling of gaps. A higher one starts smoother, and has further to fall.
	firstGapThreshold = 32

	// The predictor of a hurried brick has at most so many taps and samples.
	hurriedTaps, hurriedSamples = 32, 3072
	// A hurried brick counts time as a share of its size: slowStageCost for a second quantiser
	// or a predictor that must wait for each value, and productCost for each value of a DCT's length.
	slowStageCost, productCost = 0.03, 0.00015
	// A hurried brick learns a basis only if that saves more than learningCost bits a value,
	// or a twentieth of all. Learning takes about as long as all its other stages.
	learningCost, maxLearningShare = 0.1, 0.05
)

var allKinds = []transform.Kind{transform.None, transform.Cosine, transform.ShortCosine, transform.Wavelet, transform.Learnt}

var tunings = [...]tuning{
	segment.FastEffort: {slack: 0.1, attempts: 2, taps: 14, samples: 2048, fitPasses: 1},
	segment.DefaultEffort: {
		slack: 0.03, attempts: 3, taps: 40, samples: 8192, fitPasses: 3,
		kinds: allKinds, sweeps: 1, learntLength: 256, gapPasses: 3,
	},
	segment.MaxEffort: {
		slack: 0.004, attempts: 6, taps: 72, samples: 49152, fitPasses: 4, refits: 1,
		kinds: allKinds, sweeps: 2, learntLength: transform.MaxLearntLength, gapPasses: 12, thorough: true,
	},
}

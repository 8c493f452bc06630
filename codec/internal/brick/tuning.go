package brick

import (
	"os"
	"strconv"

	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
)

// A tuning is how hard an effort works. Each number buys a smaller brick with time.
type tuning struct {
	// The search for a step ends within slack of the squared bound, or after some attempts.
	slack    float64
	attempts int
	// A coefficient within deadZone steps of zero becomes zero. That saves more bits than
	// the finer step costs that makes up for its error.
	deadZone float64

	taps, samples, fitPasses int // of a predictor
	refits                   int // to decoded values

	kinds        []transform.Kind // that are tried on each axis
	sweeps       int              // over the axes
	learntLength int              // of the longest axis that tries a learnt basis
	gapPasses    int              // of refilling the gaps for a transform
	thorough     bool             // whether unlikely plans are tried too
}

const (
	// hurriedSamples fit the predictor of a hurried brick.
	hurriedSamples = 3072
	// A hurried brick counts time as a share of its size: slowStageCost for a second quantiser
	// or a predictor that must wait for each value, and productCost for each value of a DCT's length.
	slowStageCost, productCost = 0.03, 0.00015
	// A hurried brick learns a basis only if that saves more than learningCost bits a value,
	// or a twentieth of all. Learning takes about as long as all its other stages.
	learningCost, maxLearningShare = 0.1, 0.05
)

var allKinds = []transform.Kind{transform.None, transform.Cosine, transform.ShortCosine, transform.Wavelet, transform.Learnt}

var tunings = [...]tuning{
	segment.FastEffort: {slack: 0.1, attempts: 2, deadZone: 0.6, taps: 14, samples: 2048, fitPasses: 1},
	segment.DefaultEffort: {
		slack: 0.03, attempts: 3, deadZone: env("DZ", 0.6), taps: int(env("TAPS", 32)), samples: 8192, fitPasses: int(env("PASSES", 2)), refits: int(env("REFITS", 0)),
		kinds: allKinds, sweeps: 1, learntLength: 256, gapPasses: int(env("GAPS", 4)),
	},
	segment.MaxEffort: {
		slack: 0.004, attempts: 6, deadZone: env("DZ", 0.6), taps: int(env("TAPS", 72)), samples: 49152, fitPasses: int(env("PASSES", 4)), refits: int(env("REFITS", 1)),
		kinds: allKinds, sweeps: 2, learntLength: transform.MaxLearntLength, gapPasses: int(env("GAPS", 16)), thorough: true,
	},
}

func env(name string, x float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return x
}

var (
	PredDead = env("PDZ", 0.55)
	GapTop   = env("GAPTOP", 32)
	Debug    = env("DEBUG", 0) > 0
)

func init() {
	transform.Power, transform.Coarse, predict.Floor = env("POWER", 1), env("COARSE", 1), env("FLOOR", 0.1)
	predict.RFloor = env("RFLOOR", 0.5)
}

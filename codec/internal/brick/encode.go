// Package brick codes a box of space over a run of time, within bounds on its error.
//
// The values pass through stages, each of which may be left out: a mask for special
// values, a transform along each axis, a predictor, a quantiser, a second quantiser for
// a pointwise bound, and the entropy coder. The encoder chooses among them by trial, and
// measures its errors on what the decoder will return.
package brick

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A Job describes a brick and its bounds. A bound that does not apply is +Inf or nil.
type Job struct {
	Field *segment.Field // of the brick's box of space, with positive weights
	Rows  int

	Pointwise float64   // bounds the error of each real number
	Norm      float64   // bounds the weighted Frobenius norm of the error
	RowNorms  []float64 // times RowShare, do so for each row
	RowShare  float64

	Fills  []float64
	Effort segment.Effort
	// Hurried is for one of many bricks, where speed is worth a little size.
	Hurried bool
	// StandsFor, if not 0, is how many times larger the bricks are that this is a sample of.
	// They share a basis and a predictor among as many more values.
	StandsFor float64
	// Plan is that of a like brick. If it is nil, one is searched for.
	Plan *Plan
}

func (j *Job) scale() float64 { return max(j.StandsFor, 1) }

// A Plan is a choice of stages.
type Plan struct {
	kinds                                 [4]transform.Kind
	predicted, rounded, dominant, lattice bool
	// coarseness is the first quantiser's step over a pointwise bound, if there is a second.
	coarseness float64
	// gain is the step that met a bound on the norm, over the one that spreads it evenly.
	gain float64
	rate float64 // the bytes that a value took

	hints [2]rans.Hint // for the indices and the residuals
	model *predict.Model
}

// A Result is a coded brick.
type Result struct {
	Data            []byte
	Error, MaxError float64 // in the Job's norm, and of any real number
	Plan            *Plan   // nil if the brick needed none

	// cost is the size, with the share of the basis and the predictor that falls to a sample.
	cost float64
}

const (
	// Numbers outside these sizes are stored verbatim: their differences could overflow,
	// or their errors be subnormal.
	maxSize, minSpan = 1e300, 1e-280
	// float32 serves if the range is at most so many steps. Beyond it, its rounding would
	// take a noticeable part of the bound.
	maxSingleSteps = 1 << 15
	// The verbatim form is tried if the quantised one has more than this share of the raw
	// size. Raw numbers seldom shrink further unless their indices do too.
	verbatimShare = 0.3
)

// Encode codes a brick. gather writes its numbers to an array with strides for time, the
// field's axes and the parts of a value. S is float32 for a Single field, and else float64.
func Encode[S ordered.Float](w *Workspace, job *Job, gather func(dst []S, strides []int)) Result {
	extent, b := extentOf(job.Field, job.Rows), buffersOf[S](w)
	in := &input[S]{Job: job, workspace: w, tuning: &tunings[job.Effort], timeLast: job.RowNorms == nil && prefersTimeLast(extent)}
	in.layout = newLayout(extent, in.timeLast)
	b.values, b.output = grid.Resize(b.values, in.shape.Size()), grid.Resize(b.output, in.shape.Size())
	in.values = b.values
	gather(in.values, in.strides)

	best := in.quantised()
	if best.Data == nil || float64(len(best.Data)) > verbatimShare*float64(job.Rows*job.Field.RowBytes()) {
		data := appendVerbatim([]byte{in.firstByte(verbatimBrick)}, in.values, in.shape)
		if best.Data == nil || len(data) < len(best.Data) {
			return Result{Data: data, Plan: best.Plan}
		}
	}
	return best
}

func (in *input[S]) firstByte(method uint8) uint8 {
	if in.timeLast {
		return method + 1
	}
	return method
}

// quantised returns the best quantised form, or no data if none meets the bounds.
func (in *input[S]) quantised() Result {
	if !in.survey() {
		return Result{}
	}
	if in.least == in.greatest {
		return Result{Data: in.appendRange(&header{least: in.least, greatest: in.greatest}, &in.mask)}
	}
	in.gatherWeights()
	span := in.greatest - in.least
	if max(-in.least, in.greatest) > maxSize || span < minSpan || !(in.evenStep() > span*0x1p-48) {
		return Result{}
	}
	if isSingle[S]() && span <= maxSingleSteps*in.evenStep() || span <= maxSingleSteps/4*in.evenStep() {
		return newEncoder[S, float32](in).best()
	}
	return newEncoder[S, float64](in).best()
}

// whole reports whether the type holds whole numbers only.
func (in *input[S]) whole() bool { return in.Field.Type.Class != numeric.Float }

// beforeCast returns the error that a value may have before it is rounded to its type.
// Rounding at most doubles it, since the value itself is of the type.
func (in *input[S]) beforeCast() float64 {
	if in.whole() {
		return math.Floor(in.Pointwise) + 0.499
	}
	relative, absolute := in.Field.Type.Rounding()
	rounding := relative*max(-in.least, in.greatest) + absolute
	// An error under half a last place is rounded away.
	vanishing := 0.49 * relative * max(in.least, -in.greatest, 0)
	return max(in.Pointwise/2, in.Pointwise-rounding, vanishing)
}

// normStep returns the step at which uniform errors in all values would just meet the
// bounds on norms. Of the rows' bounds it takes the tightest.
func (in *input[S]) normStep() float64 {
	norm := in.Norm
	for _, bound := range in.RowNorms {
		if bound > 0 {
			norm = min(norm, in.RowShare*bound*math.Sqrt(float64(in.Rows)))
		}
	}
	return norm * math.Sqrt(12/(float64(in.count)*in.meanWeight))
}

// evenStep returns the step at which uniform errors would meet all bounds.
func (in *input[S]) evenStep() float64 { return min(in.normStep(), 2*in.beforeCast()) }

package brick

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// An encoder tries plans on one brick, with stages that work in T.
type encoder[S, T ordered.Float] struct {
	in *input[S]
	stages[T]
	unit   float64
	output []S

	// Of the plan in hand.
	mask      *mask
	skip      []uint8 // the coefficients that have no index
	model     *predict.Model
	like      *predict.Model // a pilot's
	deadZone  T
	roundedAt float64 // the step at which round last set the indices
	patches   []byte
	errors    errorNorms

	loaded, smooth bool // the source holds the values; with its gaps filled
}

func newEncoder[S, T ordered.Float](in *input[S]) *encoder[S, T] {
	b := buffersOf[T](in.workspace)
	for _, array := range []*[]T{&b.source, &b.coefficients, &b.indices, &b.decoded} {
		*array = grid.Resize(*array, len(in.values))
	}
	return &encoder[S, T]{in: in, stages: stages[T]{buffers: b, shape: in.shape}, output: buffersOf[S](in.workspace).output}
}

// begin sets the header and the source for a plan, and reports whether the brick allows it.
func (e *encoder[S, T]) begin(plan Plan) bool {
	in := e.in
	e.header, e.mask, e.model = header{least: in.least, greatest: in.greatest}, &in.mask, nil
	if (plan.dominant || in.hasExactRow()) && in.dominantMask().marks != nil {
		e.mask = in.dominantMask()
	}
	e.like, e.roundedAt = plan.model, 0
	e.specials, e.marks = e.mask.specials, e.mask.marks
	e.set(isDouble, !isSingle[T]())
	e.set(isPredicted, plan.predicted)
	e.set(isRounded, plan.rounded || plan.lattice)
	e.set(hasDominant, e.mask != &in.mask)
	e.set(hasLattice, plan.lattice)
	if plan.lattice {
		if e.lattice = in.findLattice(); e.lattice.spacing == 0 {
			return false
		}
	}
	e.load(plan.lattice)
	return true
}

func (e *encoder[S, T]) load(onLattice bool) {
	unit, offset := e.scaling()
	e.unit = unit
	switch {
	case onLattice:
		for i, x := range e.in.values {
			e.source[i] = T(e.lattice.index(float64(x)))
		}
	case e.loaded:
		return
	default:
		ordered.Normalise(e.source, e.in.values, offset, 1/unit)
	}
	if marks := e.in.mask.marks; marks != nil {
		infill(e.source, marks, e.shape)
	}
	e.loaded, e.smooth = !onLattice, false
}

// try codes the brick by a plan. The result has no data if that cannot meet the bounds.
// axes, if not nil, are the plan's transforms, already learnt.
func (e *encoder[S, T]) try(plan Plan, axes *[4]transform.Axis) Result {
	if !e.begin(plan) {
		return Result{}
	}
	if plan.lattice {
		e.skip, e.deadZone = e.marks, 0.5
		e.fit(1, nil)
		e.quantise(1)
		return e.result(plan)
	}
	for axis, kind := range plan.kinds {
		e.axes[axis].Kind = kind
	}
	e.skip = e.coefficientMarks()
	if !plan.rounded {
		e.chooseRowSteps()
	}
	step := e.firstStep(plan)
	if axes != nil {
		e.axes = *axes
		e.analyse(step)
	} else {
		e.learn(step)
	}
	e.deadZone = coefficientDeadZone
	if plan.predicted {
		e.deadZone = residualDeadZone
	}
	if !e.transformed() && e.in.Pointwise < math.Inf(1) || plan.rounded {
		e.deadZone = 0.5
	}
	if plan.predicted {
		e.train(step)
	}
	e.searchStep(step, e.greatestStep(plan))
	plan.gain = e.gain()
	return e.result(plan)
}

// input returns what the quantiser takes.
func (e *encoder[S, T]) input() []T {
	if e.transformed() {
		return e.coefficients
	}
	return e.source
}

// learn sets the coefficients, and learns each basis from those of the fixed transforms.
func (e *encoder[S, T]) learn(step float64) {
	if !e.transformed() {
		return
	}
	planned := e.axes
	for axis := range e.axes {
		if planned[axis].Kind == transform.Learnt {
			e.axes[axis].Kind = transform.None
		}
	}
	e.forward(e.coefficients, e.source)
	for axis, a := range planned {
		if a.Kind == transform.Learnt {
			e.axes[axis], _ = transform.Learn(e.coefficients, e.shape, axis, step, e.in.scale(), &e.scratch)
			transform.Forward(e.coefficients, e.coefficients, e.shape, axis, e.axes[axis], &e.scratch)
		}
	}
	e.smoothGaps(step)
}

// analyse sets the coefficients of the transforms in the header.
func (e *encoder[S, T]) analyse(step float64) {
	if e.transformed() {
		e.forward(e.coefficients, e.source)
		e.smoothGaps(step)
	}
}

// smoothGaps refills the gaps with what the larger coefficients give there, at a falling
// threshold. That makes the coefficients sparser (Elad, Starck, Querre and Donoho, 2005).
func (e *encoder[S, T]) smoothGaps(step float64) {
	marks, passes := e.in.mask.marks, e.in.tuning.gapPasses
	if marks == nil || e.skip != nil || e.smooth {
		return
	}
	for pass := range passes {
		threshold := T(step * math.Pow(firstGapThreshold, 1-float64(pass)/float64(passes)))
		for i, c := range e.coefficients {
			e.decoded[i] = c * (c * c / (c*c + threshold*threshold))
		}
		e.invert()
		for i, mark := range marks {
			if mark != 0 {
				e.source[i] = e.decoded[i]
			}
		}
		e.forward(e.coefficients, e.source)
	}
	e.smooth = true
}

// train fits the predictor to neighbours that are as like the decoded ones as the effort allows.
func (e *encoder[S, T]) train(step float64) {
	e.fit(step, nil)
	for i := 0; i < e.in.tuning.refits && !e.has(isRounded); i++ {
		e.quantiseCoefficients(step)
		e.fit(step, e.decoded)
	}
}

func (e *encoder[S, T]) fit(step float64, decoded []T) {
	t := e.in.tuning
	taps, samples := t.taps, t.samples
	if e.in.Hurried {
		taps, samples = min(taps, hurriedTaps), min(samples, hurriedSamples)
	}
	e.model = predict.Fit(predict.Fitting[T]{
		Shape: e.shape, Values: e.input(), Decoded: decoded, Skip: e.skip, Step: step, Rounded: e.has(isRounded),
		Taps: taps, Samples: samples, Passes: t.fitPasses, Like: e.like,
	})
}

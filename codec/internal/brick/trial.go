package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/rans"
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
	mask     *mask
	skip     []uint8 // the coefficients that have no index
	model    *predict.Model
	like     *predict.Model // a pilot's
	deadZone T
	patches  []byte
	errors   errorNorms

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
	e.like = plan.model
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

// round sets the indices without a predictor, and returns their squared error.
func (e *encoder[S, T]) round(step float64) (squares float64) {
	e.step = float32(step)
	steps, input := e.steps(), e.input()
	size := len(input) / len(steps)
	for t, step := range steps {
		squares += step * step * ordered.Round(e.indices[t*size:][:size], input[t*size:][:size], T(1/step), e.deadZone)
	}
	return squares
}

// quantiseCoefficients sets the indices and the decoded coefficients.
func (e *encoder[S, T]) quantiseCoefficients(step float64) {
	if e.model == nil {
		e.round(step)
		zeroMarked(e.indices, e.skip)
		e.dequantise(e.indices)
		return
	}
	e.step, e.loop.DeadZone = float32(step), e.deadZone
	source := e.input()
	if e.has(isRounded) {
		ordered.Round(e.decoded, source, 1/T(e.step), 0.5)
		source = e.decoded
	}
	e.runLoop(e.model, e.skip, e.indices, source)
}

// quantise sets all indices at a step, decodes them, and measures the errors.
func (e *encoder[S, T]) quantise(step float64) {
	e.quantiseCoefficients(step)
	e.invert()
	if e.transformed() && e.in.Pointwise < math.Inf(1) {
		e.quantiseResiduals()
	}
	restore(e.output, &e.stages, e.in.Field.Type)
	e.patches = e.patches[:0]
	e.errors = e.in.measure(e.output)
	if e.errors.largest > e.in.Pointwise {
		e.patches = e.in.patch(e.patches, e.output, e.in.Pointwise)
		e.errors = e.in.measure(e.output)
	}
}

func (e *encoder[S, T]) quantiseResiduals() {
	e.fineStep = float32(e.pointwiseStep())
	e.residuals = grid.Resize(e.residuals, len(e.source))
	residuals, decoded := e.residuals[:len(e.source)], e.decoded[:len(e.source)]
	for i, x := range e.source {
		residuals[i] = x - decoded[i]
	}
	zeroMarked(residuals, e.marks)
	ordered.Round(residuals, residuals, 1/T(e.fineStep), 0.5)
	_, _, squares := ordered.Survey(residuals)
	if e.set(hasResidual, squares != 0); squares != 0 {
		e.correct(residuals)
	}
}

// predictedExactly reports whether the numbers in the predictor's loop were small enough for
// its rounding, which leaves a fraction in a larger one.
func (e *encoder[S, T]) predictedExactly() bool {
	limit := 0x1p49
	if isSingle[T]() {
		limit = 0x1p20
	}
	least, greatest, _ := ordered.Survey(e.indices)
	return float64(max(-least, greatest)) < limit && (!e.has(isRounded) || float64(e.loop.Limit) < limit)
}

// result codes the indices in hand.
func (e *encoder[S, T]) result(plan Plan) Result {
	if !(e.errors.excess <= 1) || e.model != nil && !e.predictedExactly() {
		return Result{}
	}
	c := &e.in.workspace.coder
	data, ok := e.appendStages(e.in.appendRange(&e.header, e.mask), c)
	if e.model != nil {
		data = e.model.Append(data, c)
	}
	fixed := float64(len(data))
	data, ok = e.appendIndices(data, ok, e.indices, e.skip, &plan.hints[0])
	if e.has(hasResidual) {
		data, ok = e.appendIndices(data, ok, e.residuals, e.marks, &plan.hints[1])
	}
	if !ok {
		return Result{}
	}
	data, plan.model = append(data, e.patches...), e.model
	plan.rate = float64(len(data)) / float64(len(e.source))
	cost := float64(len(data)) - fixed + fixed/e.in.scale()
	if e.in.Hurried && (e.has(hasResidual) || e.model != nil && !e.has(isRounded)) {
		cost *= 1 + slowStageCost
	}
	return Result{Data: data, Error: e.errors.norm, MaxError: e.errors.largest, Plan: &plan, cost: cost}
}

// The interleaved coder takes a hurried brick of at least minInterleavedLines lines, as its
// contexts come from earlier ones. With fewer than minInterleavedNonzeros its stored tables
// count, and the adaptive coder is quick too.
const minInterleavedLines, minInterleavedNonzeros = 64, 40_000

func (e *encoder[S, T]) appendIndices(dst []byte, ok bool, indices []T, skip []uint8, hint *rans.Hint) ([]byte, bool) {
	if !ok {
		return dst, false
	}
	c, in := &e.in.workspace.coder, e.in
	if in.Hurried && e.shape.Lines() >= minInterleavedLines && in.scale()*float64(countNonzeros(indices)) >= minInterleavedNonzeros {
		if data, ok := rans.AppendInterleaved(dst, c, indices, e.shape, skip, hint); ok {
			return data, true
		}
	}
	return rans.Append(dst, c, indices, e.shape, skip, hint)
}

// countNonzeros estimates how many indices are not zero.
func countNonzeros[T ordered.Float](indices []T) int {
	const samples = 1024
	found := 0
	for i := range samples {
		if indices[grid.Spread(i, len(indices))] != 0 {
			found++
		}
	}
	return found * len(indices) / samples
}

func appendGrid[T ordered.Float](dst []byte, ok bool, c *rans.Coder, numbers []T, shape grid.Shape, skip []uint8) ([]byte, bool) {
	if !ok {
		return dst, false
	}
	return rans.Append(dst, c, numbers, shape, skip, nil)
}

// appendStages appends the steps and the transforms, or reports that they cannot be coded.
func (s *stages[T]) appendStages(dst []byte, c *rans.Coder) (_ []byte, ok bool) {
	if s.has(hasLattice) {
		count := len(s.lattice.corrections)
		dst = appendCount(appendNumber(appendNumber(dst, s.lattice.origin, false), s.lattice.spacing, false), count)
		if count == 0 {
			return dst, true
		}
		return rans.Append(dst, c, s.lattice.corrections, grid.Shape{1, 1, 1, count}, nil, nil)
	}
	dst, ok = appendNumber(dst, float64(s.step), true), true
	if s.has(hasResidual) {
		dst = appendNumber(dst, float64(s.fineStep), true)
	}
	if s.has(hasRowSteps) {
		changes := slices.Clone(s.rowExponents)
		for t, exponent := range s.rowExponents[:len(changes)-1] {
			changes[t+1] -= exponent
		}
		dst, ok = appendGrid(dst, ok, c, changes, grid.Shape{1, 1, 1, len(changes)}, nil)
	}
	dst = append(dst, uint8(s.axes[0].Kind|s.axes[1].Kind<<4), uint8(s.axes[2].Kind|s.axes[3].Kind<<4))
	for axis, a := range s.axes {
		if n := s.shape[axis]; a.Kind == transform.Learnt {
			rank := len(a.Reflections) / n
			dst, ok = appendGrid(appendCount(dst, rank-1), ok, c, a.Reflections, grid.Shape{1, 1, rank, n}, belowDiagonal(rank, n))
		}
	}
	return dst, ok
}

package phase

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

const (
	// traceMargin is the number of standard errors that are added to the estimate of ‖x‖². Too few
	// cut the signal off, and too many slow the solve and loosen its bound.
	traceMargin = 3
	// maxTrace refuses intensities whose sum is at the edge of overflow.
	maxTrace = 1e300
)

// Measurements are intensities and the way they were taken. One solve at a time may use them.
type Measurements struct {
	shape       []int
	operator    cgm.Operator[complex128]
	intensities []float64
	trace       float64
	toSignal    func([]complex128) // turns the variable into the signal in place, if they differ
}

// New returns the measurements of a signal of a shape, which has one side or two. Each mask
// has that shape, as have its intensities, and they lie end to end. The DFT is not normalised.
// New keeps none of their memory.
func New(shape []int, masks []complex128, intensities []float64) (*Measurements, error) {
	if len(shape) != 1 && len(shape) != 2 || slices.Min(shape) < 1 {
		return nil, fmt.Errorf("a signal has one side or two, not the shape %v", shape)
	}
	cols, rows := shape[len(shape)-1], 1
	if len(shape) == 2 {
		rows = shape[0]
	}
	if len(masks) == 0 || len(masks)%(rows*cols) != 0 || len(masks) != len(intensities) {
		return nil, fmt.Errorf("%d values of masks and %d intensities do not fit a signal of shape %v", len(masks), len(intensities), shape)
	}
	m := &Measurements{shape: slices.Clone(shape), trace: estimateTrace(masks, intensities, rows*cols)}
	if !(m.trace > 0 && m.trace < maxTrace) {
		return nil, errors.New("the masks are all zero, or the intensities have no positive and finite sum")
	}
	m.operator, m.intensities = newDiffraction(masks, intensities, rows, cols)
	return m, nil
}

// estimateTrace returns a number a little above ‖x‖². By Parseval Σb = n·Σ pⱼ|xⱼ|², where pⱼ is
// the power of all masks at j. The pⱼ differ by chance, and a margin is added for that.
func estimateTrace(masks []complex128, intensities []float64, n int) float64 {
	powers := make([]float64, n)
	for mask := range slices.Chunk(masks, n) {
		for j, z := range mask {
			powers[j] += dense.Abs2(z)
		}
	}
	mean, deviation := stat.PopMeanStdDev(powers, nil)
	return floats.Sum(intensities) / (float64(n) * mean) * (1 + traceMargin*deviation/mean*math.Sqrt(2/float64(n)))
}

// Shape returns that of the signal.
func (m *Measurements) Shape() []int { return slices.Clone(m.shape) }

// A Model says what is fitted. The zero value is the squared loss, with an estimated trace.
type Model struct {
	// Poisson takes the loss Σ z − b·log z, for counts of photons, in place of ½Σ(z − b)².
	Poisson bool
	// Trace is α, which should be ‖x‖².
	Trace float64
}

// A Solution is a signal, row by row, whose largest value is real and positive.
type Solution struct {
	cgm.Report
	X     []complex128
	Trace float64
}

// Solve fits a model to measurements.
func Solve(ctx context.Context, m *Measurements, model Model, options cgm.Options[complex128]) (*Solution, error) {
	problem := &cgm.Problem[complex128]{
		Operator:   m.operator,
		Loss:       cgm.Squared(m.intensities),
		Domain:     cgm.BoundedTrace,
		Radius:     cmp.Or(model.Trace, m.trace),
		AnswerRank: 1,
	}
	if model.Poisson {
		if least := slices.Min(m.intensities); least < 0 {
			return nil, fmt.Errorf("the Poisson loss takes no negative intensity, and there is %g; clip them at 0", least)
		}
		problem.Loss = newPoisson(m.intensities)
	}
	result, err := cgm.Solve(ctx, problem, options)
	if err != nil {
		return nil, err
	}
	x := frontend.GramFactor(result).Data
	if m.toSignal != nil {
		m.toSignal(x)
	}
	return &Solution{Report: result.Report, X: x, Trace: problem.Radius}, nil
}

package predict

import (
	"math"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A Fitting says what a model is fitted to, and how hard.
type Fitting[T ordered.Float] struct {
	Shape  grid.Shape
	Values []T
	// Decoded stands for the neighbours. If it is nil, the Values with a quantiser's noise do.
	Decoded []T
	Skip    []uint8 // nil, or marks the values that are not predicted
	Step    float64
	Rounded bool // the values will be, to whole steps, and so will the predictions

	Taps, Samples, Passes int
	// Like, if not nil, is the model of a like grid, whose weights the small classes take.
	Like *Model
}

const (
	// The samples of a group lie side by side, and share an estimate of their scale. A
	// longer group estimates it better, and follows it worse.
	groupLength = 8
	// bitsPerTap is what a tap must save to be used.
	bitsPerTap = 10
	// minSamplesPerTap keeps a small class from fitting its sample's noise.
	minSamplesPerTap = 12
	// A residual counts as no less than this, in squared steps, since a smaller one saves no bits.
	scaleFloor, roundedScaleFloor = 0.1, 0.5
	// A class is small if the grid is smallClass times its size. Fitting it would take
	// as long as fitting a large one.
	smallClass = 4
	// maxWeight bounds the weights. A larger one is a fit that has failed.
	maxWeight = 256
)

// Fit returns the model under which the values take the fewest bits. The coder adapts to
// the local scale of the residuals, so that is least squares with each reweighted by its
// scale, iterated.
func Fit[T ordered.Float](f Fitting[T]) *Model {
	m := newModel(f.Shape, f.Taps)
	var samples dense.Matrix[float64]
	for number, taps := range m.taps {
		if len(taps) == 0 {
			continue
		}
		c := classNumbered(number)
		size := c.extent(f.Shape).Size()
		inherited := f.Like != nil && m.inherit(number, f.Like)
		if inherited && size < f.Shape.Size()/smallClass {
			continue
		}
		wanted := min(size, max(f.Samples*size/f.Shape.Size(), minSamplesPerTap*len(taps)))
		share := f.sample(&samples, c, taps, wanted)
		if samples.Rows > 0 {
			f.fitClass(m.rows[number], samples, share*float64(size), inherited)
		}
	}
	return m
}

// sample sets a row for each of some values of a class, in steps: x₀, each xₖ − x₀, and
// x − x₀. It returns the share of the values that are worth predicting.
func (f *Fitting[T]) sample(samples *dense.Matrix[float64], c class, taps []grid.Tap, wanted int) (share float64) {
	extent, n, neighbours := c.extent(f.Shape), f.Shape[3], f.Decoded
	if neighbours == nil {
		neighbours = f.Values
	}
	perLine := (extent[3] + groupLength - 1) / groupLength
	groups, rows, tried, scale := extent.Lines()*perLine, 0, 0, 1/f.Step
	samples.Reshape(wanted+groupLength, len(taps)+1)
	starts := make([]int, len(taps))
	for i := 0; i < groups && rows < wanted && tried < 8*wanted; i++ {
		group := i
		if wanted < extent.Size() {
			group = grid.Spread(i, groups)
		}
		p := extent.Position(group / perLine)
		p = grid.Position{p[0] + c[0], p[1] + c[1], p[2] + c[2]}
		line, from := (p[0]*f.Shape[1]+p[1])*f.Shape[2]+p[2], c[3]+group%perLine*groupLength
		for k, tap := range taps {
			starts[k] = (line + f.Shape.LineStep(&p, &tap)) * n
		}
		for x := from; x < min(from+groupLength, c[3]+extent[3]); x++ {
			tried++
			if f.Skip != nil && f.Skip[line*n+x] != 0 {
				continue
			}
			row := samples.Row(rows)
			for k := range taps {
				row[k] = float64(neighbours[starts[k]+min(max(x+taps[k][3], 0), n-1)]) * scale
			}
			row[len(taps)] = float64(f.Values[line*n+x]) * scale
			if f.Rounded {
				ordered.Round(row, row, 1, 0)
			}
			ordered.Normalise(row[1:], row[1:], row[0], 1)
			rows++
		}
	}
	*samples = samples.RowRange(0, rows)
	return float64(rows) / float64(max(tried, 1))
}

// fitClass sets the model's row for a class of a count of values. One pass refines an inherited row.
func (f *Fitting[T]) fitClass(row []float64, samples dense.Matrix[float64], count float64, inherited bool) {
	k := samples.Cols - 1
	weights, weighted := make([]float64, k), dense.New[float64](samples.Rows, k+1)
	var gram dense.Matrix[float64]
	var residual float64
	floor := scaleFloor
	if f.Rounded {
		floor = roundedScaleFloor
	}
	passes := f.Passes
	if inherited {
		passes = 1
		for j := range weights {
			weights[j] = math.Ldexp(row[1+j], -int(row[0]))
		}
	}
	for range passes {
		noise := reweight(weighted, samples, weights, floor) / 12
		gram = dense.New[float64](k+1, k+1)
		dense.MulAddSerial(gram, 1, weighted.T(), weighted.N())
		if f.Decoded != nil || f.Rounded {
			noise /= 64 // a ridge
		}
		addNoise(gram, noise)
		// A tap must repay its bits, and explain more of the sample than chance would.
		least := max(2*math.Ln2*bitsPerTap/count, 2*(1-float64(samples.Rows)/count)/float64(samples.Rows))
		weights, residual = selectTaps(gram.Clone(), least, noise)
	}
	// Rounding the weights should add about one value's residual for each.
	energy := 0.0
	used := 0.0
	for j, w := range weights[1:] {
		if w != 0 {
			energy += gram.At(j+1, j+1)
			used++
		}
	}
	if weights[0] != 0 {
		energy, used = energy+gram.At(0, 0), used+1
	}
	if used > 0 {
		row[0] = min(max(math.Round(math.Log2(energy/used*count/(12*residual))/2), 2), maxFractionBits)
	}
	for j, w := range weights {
		if row[1+j] = math.Round(math.Ldexp(w, int(row[0]))); !(math.Abs(w) < maxWeight && row[0] >= 0) {
			clear(row)
			return
		}
	}
}

// reweight divides each sample by the scale of the residuals in its group, and returns
// the sum of the squared factors.
func reweight(weighted, samples dense.Matrix[float64], weights []float64, floor float64) (sum float64) {
	k := len(weights)
	for from := 0; from < samples.Rows; from += groupLength {
		to := min(from+groupLength, samples.Rows)
		var squares [groupLength]float64
		mean := 0.0
		for i := from; i < to; i++ {
			row := samples.Row(i)
			residual := row[k]
			for j, w := range weights {
				residual -= w * row[j]
			}
			squares[i-from] = residual * residual
			mean += residual * residual / float64(to-from)
		}
		for i := from; i < to; i++ {
			factor := 1 / (0.75*mean + 0.25*squares[i-from] + floor)
			ordered.Normalise(weighted.Row(i), samples.Row(i), 0, math.Sqrt(factor))
			sum += factor
		}
	}
	return sum
}

// addNoise adds the effect of independent errors in the neighbours. That of x₀ is in every column.
func addNoise(gram dense.Matrix[float64], noise float64) {
	last := gram.Rows - 1
	for i := range gram.Rows {
		for j := range gram.Cols {
			switch {
			case i == j && i != 0 && i != last:
				gram.Set(i, j, gram.At(i, j)*(1+1e-12)+2*noise)
			case i == j || i != 0 && j != 0:
				gram.Set(i, j, gram.At(i, j)+noise)
			default:
				gram.Set(i, j, gram.At(i, j)-noise)
			}
		}
	}
}

// selectTaps regresses the last column on the others by stepwise selection with the sweep
// operator (Goodnight, 1979), as long as one lowers the residual by a share.
func selectTaps(gram dense.Matrix[float64], share, floor float64) (weights []float64, residual float64) {
	k := gram.Rows - 1
	used, diagonal := make([]bool, k), make([]float64, k)
	for j := range k {
		diagonal[j] = gram.At(j, j)
	}
	for range k {
		best, gain := -1, share*max(gram.At(k, k), floor)
		for j := range k {
			pivot := gram.At(j, j)
			if drop := gram.At(j, k) * gram.At(j, k) / pivot; !used[j] && pivot > 1e-13*diagonal[j] && drop > gain {
				best, gain = j, drop
			}
		}
		if best < 0 {
			break
		}
		used[best] = true
		pivotRow := gram.Row(best)
		gram.RowRange(best, best+1).Scale(1 / pivotRow[best])
		for i := range k + 1 {
			if factor := gram.At(i, best); i != best {
				row := gram.Row(i)
				for j, x := range pivotRow {
					row[j] -= factor * x
				}
			}
		}
	}
	weights = make([]float64, k)
	for j := range k {
		if used[j] {
			weights[j] = gram.At(j, k)
		}
	}
	return weights, max(gram.At(k, k), floor)
}

package phase

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

const (
	// bytesPerPixel is the least that any method takes for each pixel of the image.
	bytesPerPixel = 200
	// guessNoise scales the oracle's vector in the first guess. It keeps the guess from measuring 0
	// if no window holds the frequency 0, and more of it would lead back to the false minimum.
	guessNoise = 1e-3
)

// NewPtychography returns the measurements of a Fourier ptychography microscope. With s the centred
// spectrum of the image, picture k is |IDFT(pupil·window)|², for the window of s whose first entry is at
// corners[k]. Both transforms are unitary. The pictures have the shape of the pupil, and lie end to end.
// It keeps none of their memory.
//
// The variable is the spectrum, each frequency times the root of the power with which the pupils
// pass it. The trace is then the sum of the intensities. A frequency that none passes is taken as 0.
func NewPtychography(shape [2]int, pupil sketch.Matrix[complex128], corners [][2]int, intensities []float64) (*Measurements, error) {
	size := pupil.Rows * pupil.Cols
	if size < 1 || len(corners) == 0 || len(intensities) != len(corners)*size {
		return nil, fmt.Errorf("%d intensities do not fit %d pictures of %d × %d", len(intensities), len(corners), pupil.Rows, pupil.Cols)
	}
	for k, c := range corners {
		if min(c[0], c[1]) < 0 || c[0]+pupil.Rows > shape[0] || c[1]+pupil.Cols > shape[1] {
			return nil, fmt.Errorf("window %d, of %d × %d from %v, does not lie in a spectrum of shape %v", k, pupil.Rows, pupil.Cols, c, shape)
		}
	}
	if err := memory.Afford(bytesPerPixel*float64(shape[0])*float64(shape[1]), fmt.Sprint("an image of shape ", shape)); err != nil {
		return nil, err
	}
	p := &ptychography{shape: shape, rows: pupil.Rows, cols: pupil.Cols, corners: slices.Clone(corners)}
	p.scales = p.frequencyScales(pupil)
	m := &Measurements{shape: shape[:], trace: floats.Sum(intensities), operator: p, toSignal: p.toImage}
	if !(m.trace > 0 && m.trace < maxTrace) || slices.Max(p.scales) == 0 {
		return nil, errors.New("the pupil is all zero, or the intensities have no positive and finite sum")
	}
	p.grid = fft.NewGrid(p.rows, p.cols)
	p.cells = fft.NewCells(size)
	p.pupil = dense.Matrix[complex128](pupil).Clone()
	p.pupil.Scale(1 / math.Sqrt(float64(size)))
	// The inverse transform at (i, j) is the forward one at (−i, −j).
	m.intensities = interleave(intensities, size, func(j int) int {
		row, col := j/p.cols, j%p.cols
		return p.grid.Place((p.rows-row)%p.rows, (p.cols-col)%p.cols)
	})
	return m, nil
}

// ptychography measures the pictures four at a time, in the order that diffraction has. It is also the
// last matrix that Adjoint gave.
type ptychography struct {
	shape      [2]int
	rows, cols int
	corners    [][2]int
	pupil      dense.Matrix[complex128]
	scales     []float64 // from the variable to the spectrum
	grid       *fft.Grid
	cells      []simd.Cell
	weights    []float64
}

// frequencyScales returns 1/√p for the power p with which all windows pass each frequency, or 0 if none does.
func (p *ptychography) frequencyScales(pupil sketch.Matrix[complex128]) []float64 {
	scales := make([]float64, p.shape[0]*p.shape[1])
	for k := range p.corners {
		p.eachFrequency(k, func(j, at int) { scales[at] += dense.Abs2(pupil.Row(j / p.cols)[j%p.cols]) })
	}
	for at, power := range scales {
		if power > 0 {
			scales[at] = 1 / math.Sqrt(power)
		}
	}
	return scales
}

// eachFrequency visits entry j of a window, and where that is in the spectrum.
func (p *ptychography) eachFrequency(window int, visit func(j, at int)) {
	c := p.corners[window]
	for i := range p.rows {
		for j := range p.cols {
			visit(i*p.cols+j, (c[0]+i)*p.shape[1]+c[1]+j)
		}
	}
}

func (p *ptychography) Dims() (rows, cols, measurements int) {
	return len(p.scales), len(p.scales), len(p.corners) * len(p.cells)
}

// transform leaves the fields of the pictures from first on in the cells, and returns how many there are.
func (p *ptychography) transform(first int, x []complex128) (lanes int) {
	lanes = min(simd.CellLanes, len(p.corners)-first)
	clear(p.cells)
	for l := range lanes {
		p.eachFrequency(first+l, func(j, at int) {
			z := p.pupil.Data[j] * x[at]
			p.cells[j][l] = p.scales[at] * real(z)
			p.cells[j][simd.CellLanes+l] = p.scales[at] * imag(z)
		})
	}
	p.grid.Transform(p.cells)
	return lanes
}

// Guess is an even image. The oracle's vector is a bright spot, from which a factor of rank one finds a false minimum.
func (p *ptychography) Guess(u []complex128) {
	vector.Scale(dense.Floats(u), guessNoise, dense.Floats(u))
	u[p.shape[0]/2*p.shape[1]+p.shape[1]/2] = 1
}

func (p *ptychography) Measure(z []float64, u, _ []complex128) {
	for first := 0; first < len(p.corners); first += simd.CellLanes {
		lanes := p.transform(first, u)
		simd.Active.Intensities(z[first*len(p.cells):], p.cells, lanes)
	}
}

func (p *ptychography) Adjoint(y []float64) cgm.Linear[complex128] {
	p.weights = y
	return p
}

func (p *ptychography) MulAdd(dst []complex128, alpha float64, x []complex128, _ bool) {
	for first := 0; first < len(p.corners); first += simd.CellLanes {
		lanes := p.transform(first, x)
		simd.Active.Weigh(p.cells, alpha, p.weights[first*len(p.cells):], lanes)
		p.grid.Transposed(p.cells)
		for l := range lanes {
			p.eachFrequency(first+l, func(j, at int) {
				z := complex(p.scales[at]*p.cells[j][l], p.scales[at]*p.cells[j][simd.CellLanes+l])
				dst[at] += cmplx.Conj(p.pupil.Data[j] * z)
			})
		}
	}
}

// toImage turns the variable into the image, in place, by IDFT(s) = conj(DFT(conj(s))).
func (p *ptychography) toImage(x []complex128) {
	rows, cols := p.shape[0], p.shape[1]
	grid := fft.NewGrid(rows, cols)
	cells := fft.NewCells(len(x))
	for at, z := range x {
		row := (at/cols + rows - rows/2) % rows // the frequency 0 goes from the centre to the corner
		col := (at%cols + cols - cols/2) % cols
		scale := p.scales[at] / math.Sqrt(float64(len(x)))
		cell := &cells[row*cols+col]
		cell[0] = scale * real(z)
		cell[simd.CellLanes] = -scale * imag(z)
	}
	grid.Transform(cells)
	for at := range x {
		cell := &cells[grid.Place(at/cols, at%cols)]
		x[at] = complex(cell[0], -cell[simd.CellLanes])
	}
	dense.FixPhases(dense.Matrix[complex128]{Rows: len(x), Cols: 1, Data: x, Stride: 1})
}

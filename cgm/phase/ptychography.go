package phase

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// NewPtychography returns the measurements of a Fourier ptychography microscope. With s the centred
// spectrum of the image, picture k is |IDFT(pupil·window)|², for the window of s whose first entry is at
// corners[k]. Both transforms are unitary. The pictures have the shape of the pupil, and lie end to end.
// It keeps none of their memory.
//
// The problem is posed for the spectrum, each frequency times the root of the power with which the pupils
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
	if err := memory.Afford(200*float64(shape[0])*float64(shape[1]), fmt.Sprint("an image of shape ", shape)); err != nil {
		return nil, err
	}
	w := &windows{shape: shape, rows: pupil.Rows, cols: pupil.Cols, corners: slices.Clone(corners), scales: make([]float64, shape[0]*shape[1])}
	for k := range corners {
		w.each(k, func(j, at int) { w.scales[at] += dense.Abs2(pupil.Row(j / w.cols)[j%w.cols]) })
	}
	for at, power := range w.scales {
		if power > 0 {
			w.scales[at] = 1 / math.Sqrt(power)
		}
	}
	m := &Measurements{shape: shape[:], trace: floats.Sum(intensities), operator: w, signal: w.image}
	if !(m.trace > 0 && m.trace < 1e300) || slices.Max(w.scales) == 0 {
		return nil, errors.New("the pupil is all zero, or the intensities have no positive and finite sum")
	}
	w.grid, w.cells, w.pupil = fft.NewGrid(w.rows, w.cols), fft.NewCells(size), dense.Matrix[complex128](pupil).Clone()
	w.pupil.Scale(1 / math.Sqrt(float64(size)))
	// The inverse transform at (i, j) is the forward one at (−i, −j).
	m.intensities = interleave(intensities, size, func(j int) int { return w.grid.Place((w.rows-j/w.cols)%w.rows, (w.cols-j%w.cols)%w.cols) })
	return m, nil
}

func readPtychography(archive *npy.Archive, b npy.Values) (*Measurements, error) {
	pupil, err := archive.ReadFinite("pupil")
	if err != nil {
		return nil, err
	}
	shape, err := archive.ReadIndices("shape", 1<<20)
	if err != nil {
		return nil, err
	}
	places, err := archive.ReadIndices("corners", 1<<20)
	if err != nil {
		return nil, err
	}
	if len(b.Shape) != 3 || !slices.Equal(b.Shape[1:], pupil.Shape) || len(shape) != 2 || len(places) != 2*b.Shape[0] {
		return nil, fmt.Errorf("b must be (pictures, rows, cols), pupil (rows, cols), corners (pictures, 2) and shape two numbers; b is %v and pupil %v", b.Shape, pupil.Shape)
	}
	var corners [][2]int
	for c := range slices.Chunk(places, 2) {
		corners = append(corners, [2]int{int(c[0]), int(c[1])})
	}
	return NewPtychography([2]int{int(shape[0]), int(shape[1])}, sketch.NewMatrix(b.Shape[1], b.Shape[2], pupil.Complexes()), corners, b.Data)
}

// windows measures the pictures four at a time, in the order that diffraction has. It is also the
// last matrix that Adjoint gave.
type windows struct {
	shape      [2]int
	rows, cols int
	corners    [][2]int
	pupil      dense.Matrix[complex128]
	scales     []float64 // from the variable to the spectrum
	grid       *fft.Grid
	cells      []simd.Cell
	weights    []float64
}

// each visits place j of a window, and where that is in the spectrum.
func (w *windows) each(window int, visit func(j, at int)) {
	for i, c := 0, w.corners[window]; i < w.rows; i++ {
		for j := range w.cols {
			visit(i*w.cols+j, (c[0]+i)*w.shape[1]+c[1]+j)
		}
	}
}

func (w *windows) Dims() (rows, cols, measurements int) {
	return len(w.scales), len(w.scales), len(w.corners) * len(w.cells)
}

// transform leaves the fields of the pictures from first on in the cells, and returns how many there are.
func (w *windows) transform(first int, x []complex128) (lanes int) {
	lanes = min(simd.CellLanes, len(w.corners)-first)
	clear(w.cells)
	for l := range lanes {
		w.each(first+l, func(j, at int) {
			z := w.pupil.Data[j] * x[at]
			w.cells[j][l], w.cells[j][simd.CellLanes+l] = w.scales[at]*real(z), w.scales[at]*imag(z)
		})
	}
	w.grid.Transform(w.cells)
	return lanes
}

// Guess is an even image. The oracle's vector is a bright spot, from which a factor of rank one finds a false minimum.
func (w *windows) Guess(u []complex128) {
	vector.Scale(dense.Floats(u), 1e-3, dense.Floats(u)) // in case no window holds the frequency 0
	u[w.shape[0]/2*w.shape[1]+w.shape[1]/2] = 1
}

func (w *windows) Measure(z []float64, u, _ []complex128) {
	for first := 0; first < len(w.corners); first += simd.CellLanes {
		simd.Active.Intensities(z[first*len(w.cells):], w.cells, w.transform(first, u))
	}
}

func (w *windows) Adjoint(y []float64) cgm.Linear[complex128] {
	w.weights = y
	return w
}

func (w *windows) MulAdd(dst []complex128, alpha float64, x []complex128, _ bool) {
	for first := 0; first < len(w.corners); first += simd.CellLanes {
		lanes := w.transform(first, x)
		simd.Active.Weigh(w.cells, alpha, w.weights[first*len(w.cells):], lanes)
		w.grid.Transposed(w.cells)
		for l := range lanes {
			w.each(first+l, func(j, at int) {
				dst[at] += cmplx.Conj(w.pupil.Data[j] * complex(w.scales[at]*w.cells[j][l], w.scales[at]*w.cells[j][simd.CellLanes+l]))
			})
		}
	}
}

// image turns the variable into the image, in place.
func (w *windows) image(x []complex128) {
	rows, cols := w.shape[0], w.shape[1]
	grid, cells := fft.NewGrid(rows, cols), fft.NewCells(len(x))
	for at, z := range x {
		cell, scale := &cells[(at/cols+rows-rows/2)%rows*cols+(at%cols+cols-cols/2)%cols], w.scales[at]/math.Sqrt(float64(len(x)))
		cell[0], cell[simd.CellLanes] = scale*real(z), -scale*imag(z)
	}
	grid.Transform(cells)
	for at := range x {
		cell := &cells[grid.Place(at/cols, at%cols)]
		x[at] = complex(cell[0], -cell[simd.CellLanes])
	}
	dense.FixPhases(dense.Matrix[complex128]{Rows: len(x), Cols: 1, Data: x, Stride: 1})
}

package phase

import (
	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// diffraction measures coded diffraction patterns. Four masks go through the FFT together,
// and the measurements lie as it leaves them: by group of masks, place and lane. It is also
// the last matrix that Adjoint gave.
type diffraction struct {
	grid    *fft.Grid
	masks   int
	groups  [][]simd.Cell // the masks, four to a cell
	cells   []simd.Cell   // the transform of one group
	weights []float64     // y of the last Adjoint
}

// newDiffraction also returns the intensities in the order of its measurements.
func newDiffraction(masks []complex128, intensities []float64, rows, cols int) (*diffraction, []float64) {
	n := rows * cols
	d := &diffraction{grid: fft.NewGrid(rows, cols), masks: len(masks) / n, cells: fft.NewCells(n)}
	for first := 0; first < d.masks; first += simd.CellLanes {
		group := fft.NewCells(n)
		for l := range min(simd.CellLanes, d.masks-first) {
			for j, z := range masks[(first+l)*n:][:n] {
				group[j][l] = real(z)
				group[j][simd.CellLanes+l] = imag(z)
			}
		}
		d.groups = append(d.groups, group)
	}
	return d, interleave(intensities, n, func(j int) int { return d.grid.Place(j/cols, j%cols) })
}

// interleave returns patterns of n values in the order of group, place and lane.
func interleave(patterns []float64, n int, place func(j int) int) []float64 {
	ordered := make([]float64, len(patterns))
	count := len(patterns) / n
	for j := range n {
		at := place(j)
		for k := range count {
			lane := k % simd.CellLanes
			first := k - lane
			lanes := min(simd.CellLanes, count-first)
			ordered[first*n+at*lanes+lane] = patterns[k*n+j]
		}
	}
	return ordered
}

func (d *diffraction) Dims() (rows, cols, measurements int) {
	return len(d.cells), len(d.cells), d.masks * len(d.cells)
}

// eachRange shares the cells among the threads.
func (d *diffraction) eachRange(part func(from, to int)) {
	vector.Each(len(d.cells), len(simd.Cell{}), part)
}

// transform leaves DFT(mask·x) in the cells for a group, and returns the group's part of some measurements.
func (d *diffraction) transform(group int, x []complex128, measurements []float64) (part []float64, lanes int) {
	d.eachRange(func(from, to int) { simd.Active.Modulate(d.cells[from:], d.groups[group][from:], x[from:to]) })
	d.grid.Transform(d.cells)
	first := group * simd.CellLanes
	return measurements[first*len(x):], min(simd.CellLanes, d.masks-first)
}

func (d *diffraction) Measure(z []float64, u, _ []complex128) {
	for group := range d.groups {
		part, lanes := d.transform(group, u, z)
		d.eachRange(func(from, to int) { simd.Active.Intensities(part[from*lanes:], d.cells[from:to], lanes) })
	}
}

func (d *diffraction) Adjoint(y []float64) cgm.Linear[complex128] {
	d.weights = y
	return d
}

// MulAdd adds Σ conj(mask)·Fᴴ·diag(y)·F·(mask·x), where Fᴴ·w = conj(F·conj(w)).
func (d *diffraction) MulAdd(dst []complex128, alpha float64, x []complex128, _ bool) {
	for group, masks := range d.groups {
		weights, lanes := d.transform(group, x, d.weights)
		d.eachRange(func(from, to int) { simd.Active.Weigh(d.cells[from:to], alpha, weights[from*lanes:], lanes) })
		d.grid.Transposed(d.cells)
		d.eachRange(func(from, to int) { simd.Active.Demodulate(dst[from:to], masks[from:], d.cells[from:]) })
	}
}

// Bytes counts a cell for each group of masks, and the work space.
func (d *diffraction) Bytes() float64 {
	const cellBytes, workBytes = 64, 80
	return float64(len(d.cells)) * float64(cellBytes*len(d.groups)+workBytes)
}

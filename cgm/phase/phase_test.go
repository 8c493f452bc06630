package phase

import (
	"bytes"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func normals(seed uint64, n int) []complex128 {
	return reference.Normal[complex128](reference.Rand(seed), n, 1).Data
}

// A design lists the vectors aᵢ of the intensities |aᵢ·x|², entry by entry from the definition of the DFT.
type design [][]complex128

// root returns exp(2πi·k/n).
func root(k, n int) complex128 { return cmplx.Rect(1, 2*math.Pi*float64(k)/float64(n)) }

func diffractionDesign(masks []complex128, rows, cols int) (a design) {
	for mask := range slices.Chunk(masks, rows*cols) {
		for k := range mask {
			row := slices.Clone(mask)
			for j := range row {
				row[j] *= root(-(k/cols)*(j/cols), rows) * root(-(k%cols)*(j%cols), cols)
			}
			a = append(a, row)
		}
	}
	return a
}

func ptychographyDesign(shape [2]int, pupil sketch.Matrix[complex128], corners [][2]int) (a design) {
	n := shape[0] * shape[1]
	scale := complex(1/math.Sqrt(float64(n*len(pupil.Data))), 0)
	for _, corner := range corners {
		for pixel := range pupil.Data {
			row := make([]complex128, n)
			for at, pass := range pupil.Data {
				i, j := at/pupil.Cols, at%pupil.Cols
				weight := scale * pass * root(i*(pixel/pupil.Cols), pupil.Rows) * root(j*(pixel%pupil.Cols), pupil.Cols)
				down, across := corner[0]+i-shape[0]/2, corner[1]+j-shape[1]/2 // the frequency
				for k := range row {
					row[k] += weight * root(-down*(k/shape[1]), shape[0]) * root(-across*(k%shape[1]), shape[1])
				}
			}
			a = append(a, row)
		}
	}
	return a
}

func (a design) intensities(x []complex128) (b []float64) {
	for _, row := range a {
		var field complex128
		for j := range x {
			field += row[j] * x[j]
		}
		b = append(b, real(field*cmplx.Conj(field)))
	}
	return b
}

// checkOperator tests that the operator gives the stored intensities of u, in their order, and
// that Re vᴴ·A*(y)·u = y·(A((u+v)(u+v)ᴴ) − A((u−v)(u−v)ᴴ))/4.
func checkOperator(t *testing.T, m *Measurements, u []complex128) {
	t.Helper()
	_, _, d := m.operator.Dims()
	measure := func(x []complex128) []float64 {
		z := make([]float64, d)
		m.operator.Measure(z, x, x)
		return z
	}
	if got := measure(u); !floats.EqualApprox(got, m.intensities, 1e-10) {
		t.Errorf("the intensities are off by %g", floats.Distance(got, m.intensities, 2))
	}
	y, v, start := reference.Normal[float64](reference.Rand(5), d, 1).Data, normals(6, len(u)), normals(7, len(u))
	sum, difference := cmplxs.AddTo(slices.Clone(u), u, v), cmplxs.SubTo(slices.Clone(u), u, v)
	want := -3 * (floats.Dot(y, measure(sum)) - floats.Dot(y, measure(difference))) / 4
	product := slices.Clone(start)
	m.operator.Adjoint(y).MulAdd(product, -3, u, false)
	cmplxs.Sub(product, start)
	if got := real(cmplxs.Dot(v, product)); !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
		t.Errorf("the adjoint gives %g, want %g", got, want)
	}
}

func TestDiffractionIsTheDFT(t *testing.T) {
	for _, c := range []struct{ rows, cols, masks int }{{1, 1, 1}, {1, 16, 4}, {1, 7, 5}, {6, 5, 7}, {11, 4, 10}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			x, masks := normals(1, c.rows*c.cols), normals(2, c.masks*c.rows*c.cols)
			m, err := New([]int{c.rows, c.cols}, masks, diffractionDesign(masks, c.rows, c.cols).intensities(x))
			if err != nil {
				t.Fatal(err)
			}
			checkOperator(t, m, x)
		})
	}
}

// overlapping returns every corner at which a pupil lies within a shape.
func overlapping(shape [2]int, pupil sketch.Matrix[complex128]) (corners [][2]int) {
	for i := range shape[0] - pupil.Rows + 1 {
		for j := range shape[1] - pupil.Cols + 1 {
			corners = append(corners, [2]int{i, j})
		}
	}
	return corners
}

func TestPtychographyIsTheWindowedDFT(t *testing.T) {
	for _, shape := range [][2]int{{5, 7}, {6, 5}, {4, 6}} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			pupil := sketch.NewMatrix(3, 4, normals(1, 12))
			pupil.Data[0] = 0 // so no window passes the first frequency
			corners := overlapping(shape, pupil)
			m, err := NewPtychography(shape, pupil, corners, slices.Repeat([]float64{1}, 12*len(corners)))
			if err != nil {
				t.Fatal(err)
			}
			u := normals(2, shape[0]*shape[1])
			u[0] = 0
			image := slices.Clone(u)
			m.toSignal(image)
			m, err = NewPtychography(shape, pupil, corners, ptychographyDesign(shape, pupil, corners).intensities(image))
			if err != nil {
				t.Fatal(err)
			}
			checkOperator(t, m, u)
			if want := real(cmplxs.Dot(u, u)); !(math.Abs(m.trace/want-1) <= 1e-12) {
				t.Errorf("the trace is %g, want %g", m.trace, want)
			}
		})
	}
}

func TestPoissonLoss(t *testing.T) {
	counts, z, gradient := []float64{0, 1, 5, 2}, []float64{0.5, 2, 3, 2}, make([]float64, 4)
	loss := newPoisson(counts)
	if got, want := loss.Eval(gradient, z), 7.5-math.Log(2*243*4); !(math.Abs(got-want) <= 1e-13) {
		t.Errorf("the loss is %g, want %g", got, want)
	}
	if want := []float64{1, 0.5, -2.0 / 3, 0}; !floats.EqualApprox(gradient, want, 1e-14) {
		t.Errorf("the gradient is %v, want %v", gradient, want)
	}
	least := loss.Eval(gradient, counts)
	if gap := least - loss.Floor(); !(gap >= 0 && gap < 1e-7) {
		t.Errorf("the floor is %g, and the least loss %g", loss.Floor(), least)
	}
}

func TestPoissonLossBelowEpsilon(t *testing.T) {
	const b = 3
	loss, gradient := newPoisson([]float64{b}), make([]float64, 1)
	e := loss.epsilon
	for _, z := range []float64{0.999 * e, e / 2, 0, -e} {
		h := z - e
		want, slope := z-b*(math.Log(e)+h/e-h*h/(2*e*e)), 1-b*(1/e-h/(e*e))
		if got := loss.Eval(gradient, []float64{z}); !floats.EqualApprox([]float64{got, gradient[0]}, []float64{want, slope}, 1e-12) {
			t.Errorf("at %g the loss is %g with slope %g, want %g and %g", z, got, gradient[0], want, slope)
		}
	}
}

func TestTraceEstimate(t *testing.T) {
	x := []complex128{1 + 2i, 2}
	for _, c := range []struct {
		masks []complex128
		want  float64
	}{
		{[]complex128{1, 1i, -2, 2}, 9},             // even powers give ‖x‖²
		{[]complex128{1, 1i, 0, 1 + 1i}, 8.5 * 2.5}, // powers 1 and 3: (5 + 12)/2, and three errors of a half
	} {
		if got := estimateTrace(c.masks, diffractionDesign(c.masks, 1, 2).intensities(x), 2); !(math.Abs(got-c.want) <= 1e-12) {
			t.Errorf("masks %v: got %g, want %g", c.masks, got, c.want)
		}
	}
}

func readArrays(t *testing.T, arrays ...npy.Array) (*Measurements, error) {
	t.Helper()
	var file bytes.Buffer
	if err := npy.WriteArchive(&file, arrays...); err != nil {
		t.Fatal(err)
	}
	return Read(&file)
}

func TestRecoveryFromAFile(t *testing.T) {
	x := normals(1, 30)
	cmplxs.AddConst(4, x)
	x[7] = 9 // the largest value, real and positive
	masks, pupil := normals(2, 10*30), sketch.NewMatrix(3, 4, normals(3, 12))
	corners := overlapping([2]int{5, 6}, pupil)
	var coordinates []int64
	for _, c := range corners {
		coordinates = append(coordinates, int64(c[0]), int64(c[1]))
	}
	for name, arrays := range map[string][]npy.Array{
		"diffraction": {npy.NewArray("masks", masks, 10, 5, 6), npy.NewArray("b", diffractionDesign(masks, 5, 6).intensities(x), 10, 5, 6)},
		"ptychography": {
			npy.NewArray("pupil", pupil.Data, 3, 4), npy.NewArray("shape", []int64{5, 6}, 2), npy.NewArray("corners", coordinates, 9, 2),
			npy.NewArray("b", ptychographyDesign([2]int{5, 6}, pupil, corners).intensities(x), 9, 3, 4),
		},
	} {
		m, err := readArrays(t, arrays...)
		if err != nil || !slices.Equal(m.Shape(), []int{5, 6}) {
			t.Fatalf("%s: %v", name, err)
		}
		for _, poisson := range []bool{false, true} {
			s, err := Solve(t.Context(), m, Model{Poisson: poisson}, cgm.Options[complex128]{Tol: 1e-7, MaxIter: 2000})
			if err != nil {
				t.Fatal(err)
			}
			if miss := cmplxs.Distance(s.X, x, 2) / cmplxs.Norm(x, 2); !(miss <= 1e-2) {
				t.Errorf("%s, Poisson %v: the signal is off by %g", name, poisson, miss)
			}
			want := 0.0
			for _, b := range m.intensities {
				if poisson {
					want += b - b*math.Log(b)
				}
			}
			if !(math.Abs(s.Objective-want) <= 1e-3*(1+math.Abs(want))) {
				t.Errorf("%s, Poisson %v: the objective is %g, want %g", name, poisson, s.Objective, want)
			}
		}
		s, err := Solve(t.Context(), m, Model{Trace: 2}, cgm.Options[complex128]{MaxIter: 50})
		if err != nil || s.Trace != 2 || name == "diffraction" && !(math.Abs(cmplxs.Norm(s.X, 2)-math.Sqrt2) <= 1e-3) {
			t.Errorf("%s within a trace of 2: %+v, %v", name, s, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	ones, b := []complex128{1, 1, 1, 1}, []float64{4, 1, -1, 2}
	refused := func(_ *Measurements, err error) bool { return err != nil }
	pupil := sketch.NewMatrix(2, 2, ones)
	for name, ok := range map[string]bool{
		"three sides":         refused(New([]int{1, 2, 2}, ones, b)),
		"a ragged mask":       refused(New([]int{3}, ones, b)),
		"too few intensities": refused(New([]int{2}, ones, b[:2])),
		"zero masks":          refused(New([]int{4}, make([]complex128, 4), b)),
		"a window below":      refused(NewPtychography([2]int{3, 4}, pupil, [][2]int{{2, 0}}, b)),
		"a window beside":     refused(NewPtychography([2]int{4, 3}, pupil, [][2]int{{0, 2}}, b)),
		"a negative corner":   refused(NewPtychography([2]int{4, 4}, pupil, [][2]int{{0, -1}}, b)),
		"a zero pupil":        refused(NewPtychography([2]int{2, 2}, sketch.NewMatrix(2, 2, make([]complex128, 4)), [][2]int{{0, 0}}, b)),
		"complex intensities": refused(readArrays(t, npy.NewArray("masks", ones, 2, 2), npy.NewArray("b", ones, 2, 2))),
		"different shapes":    refused(readArrays(t, npy.NewArray("masks", ones, 1, 4), npy.NewArray("b", b, 2, 2))),
	} {
		if !ok {
			t.Errorf("%s: no error", name)
		}
	}
	m, err := New([]int{4}, ones, b)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Solve(t.Context(), m, Model{Poisson: true}, cgm.Options[complex128]{}); err == nil || !strings.Contains(err.Error(), "negative") {
		t.Errorf("a negative count gave %v", err)
	}
}

package prox

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/reference"
)

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// rotated poses A·x ≈ A·c for an orthogonal A, and a c that has the sizes 5, 3, 1 and otherwise 0 in every
// norm. Both problems then take the same amount off each size.
func rotated(norm Norm) *Problem {
	const n = 16
	a, c := linop.Dense(reference.Orthonormal[float64](reference.Rand(1), n, n)), make([]float64, n)
	if c[0], c[5], c[10] = 5, -3, 1; norm != nil {
		c[0], c[1] = 3, 4
		c[5], c[4] = -3*0.6, 3*0.8
	}
	p := &Problem{A: a, Cols: n, B: make([]float64, n), Norm: norm}
	a.MulAdd(p.B, 1, c, false)
	return p
}

func TestClosedForms(t *testing.T) {
	for _, norm := range []Norm{nil, Groups{0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3}, Nuclear{4, 4}} {
		for _, variant := range []Problem{{}, {L1Geometry: true}, {Smoothed: true}} {
			p := rotated(norm)
			p.L1Geometry, p.Smoothed = variant.L1Geometry, variant.Smoothed
			for _, m := range []cgm.Method{Gradient, DualGradient, FastGradient, MirrorProx, GapReduction} {
				if p.Smoothed && m != GapReduction || p.L1Geometry && m == GapReduction {
					continue
				}
				check := func(s *Solution, want float64) {
					if s.Status != cgm.Solved || math.Abs(s.Objective-want) > 1e-3*want || s.Bound > want*(1+1e-12) {
						t.Errorf("%s, %T, %+v: %s with %+v, want %g", m, norm, variant, s.Status, s.Figures, want)
					}
				}
				if o := (cgm.Options[float64]{Method: m}); m != MirrorProx {
					check(must(Lasso(context.Background(), p, 4, o)), 4*(3+1)+4+4+1)
				}
				if o := (cgm.Options[float64]{Method: m}); m == MirrorProx || m == GapReduction {
					check(must(Dantzig(context.Background(), p, 3, 2, o)), 3+1)
				}
			}
		}
	}
}

// hard has columns that are nearly parallel. It returns ‖A‖₂ too.
func hard() (*Problem, float64) {
	r := reference.Rand(2)
	a := reference.Combine(0.1, reference.Normal[float64](r, 20, 40), 1, reference.Build(20, 40, func(i, j int) float64 { return math.Cos(float64(i*j) / 100) }))
	var svd mat.SVD
	svd.Factorize(mat.NewDense(20, 40, a.Data), mat.SVDNone)
	return &Problem{A: linop.Dense(a), Cols: 40, B: reference.Normal[float64](r, 20, 1).Data}, svd.Values(nil)[0]
}

// Without restarts the methods keep to theorems 2.9, 2.11 and 2.14, with twice the constant for the backtracking.
func TestGradientBounds(t *testing.T) {
	p, norm := hard()
	best := must(Lasso(context.Background(), p, 0.1, cgm.Options[float64]{Tol: 1e-9}))
	for _, p.L1Geometry = range []bool{false, true} {
		for _, m := range []cgm.Method{Gradient, DualGradient, FastGradient} {
			r := newInstance(p, fit{lambda: 0.1}, 0)
			exponent := float64(r.geometry.q) / float64(r.geometry.q-1)
			constant := 2 * (2 * norm * norm * float64(r.geometry.q-1)) * math.Pow(floats.Norm(best.X, exponent), 2) / 2
			method := startMethod(m, r)
			for k := 1.0; k <= 2000; k++ {
				bound := constant / k
				if method.step(); m == FastGradient {
					bound = 4 * constant / (k * k)
				}
				if r.best.objective-best.Bound > bound {
					t.Fatalf("%s, step %g: the error is %g, above %g", m, k, r.best.objective-best.Bound, bound)
				}
			}
		}
	}
}

// Theorem 3.3, for two Euclidean balls, of which the start is no further than 2 from any point.
func TestMirrorProxBound(t *testing.T) {
	p, norm := hard()
	m := newMirrorProx(newInstance(p, fit{1, 1, 2}, 0)).(*mirrorProx)
	for k := 1.0; k <= 2000; k++ {
		if m.extrapolate(); m.upper-m.lower > 4/m.total || m.total < k/(2.1*norm) || m.upper < m.lower-1e-12 {
			t.Fatalf("step %g: Φ lies between %g and %g, after steps of %g", k, m.lower, m.upper, m.total)
		}
	}
}

// Feasibility falls as 1/k under scheme (6), and as 1/k² under (7).
func TestGapReductionRates(t *testing.T) {
	p := rotated(nil)
	for smoothed, power := range map[bool]float64{true: 1, false: 2} {
		p.Smoothed = smoothed
		r := newInstance(p, fit{1, 0, 2}, 0)
		m, scaled := newGapReduction(r), []float64(nil)
		for k := 1.0; k <= 1000; k++ {
			m.step()
			scaled = append(scaled, r.best.excess*math.Pow(k+1, power))
		}
		if early, late := slices.Max(scaled[:50]), slices.Max(scaled[50:]); late > 1.5*early || math.Abs(r.best.objective-9) > 0.1 {
			t.Errorf("k^%g times the infeasibility went from %g to %g, at the objective %g", power, early, late, r.best.objective)
		}
	}
}

func TestCheckpoints(t *testing.T) {
	p, _ := hard()
	var saved bytes.Buffer
	first := must(Lasso(context.Background(), p, 0.1, cgm.Options[float64]{MaxIter: 30, Checkpoint: func(write func(io.Writer) error) error { return write(&saved) }}))
	again := must(Lasso(context.Background(), p, 0.1, cgm.Options[float64]{MaxIter: 30, Resume: bytes.NewReader(saved.Bytes())}))
	if again.Iterations != 30 || math.Abs(again.Objective-first.Objective) > 1e-9 || again.Bound < first.Bound-1e-9 {
		t.Errorf("%+v came back as %+v", first.Report, again.Report)
	}
	if _, err := Lasso(context.Background(), p, 0.2, cgm.Options[float64]{Resume: &saved}); !errors.Is(err, cgm.ErrCheckpoint) {
		t.Errorf("another λ: %v", err)
	}
}

// The checkpoint of each released version must open where it stopped.
func TestFixture(t *testing.T) {
	p, _ := hard()
	s := must(Lasso(context.Background(), p, 0.1, cgm.Options[float64]{MaxIter: 1, Resume: bytes.NewReader(must(os.ReadFile("testdata/v1.npz")))}))
	fresh := must(Lasso(context.Background(), p, 0.1, cgm.Options[float64]{MaxIter: 1}))
	if s.Iterations != 30 || s.Objective >= fresh.Objective || s.Bound <= fresh.Bound {
		t.Errorf("it opens as %+v", s.Report)
	}
}

// FuzzSparse reads archives that are whole, and whose arrays may contradict each other.
func FuzzSparse(f *testing.F) {
	f.Add([]byte{2, 3}, []byte{0, 1, 2}, []byte{2, 0}, true)
	f.Add([]byte{2, 3}, []byte{0, 1}, []byte{2, 0}, false)
	f.Fuzz(func(t *testing.T, shape, rows, cols []byte, compressed bool) {
		array := func(name string, x []byte) npy.Array {
			values := make([]float64, len(x))
			for i, b := range x {
				values[i] = float64(int8(b))
			}
			return npy.NewArray(name, values, len(x))
		}
		names := map[bool][2]string{true: {"indptr", "indices"}, false: {"row", "col"}}[compressed]
		var file bytes.Buffer
		must(0, npy.WriteArchive(&file, array("shape", shape), array(names[0], rows), array(names[1], cols), array("data", cols), array("b", shape)))
		if p, err := Read(&file); err == nil {
			if s := must(Lasso(context.Background(), p, 1, cgm.Options[float64]{MaxIter: 5})); s.Bound > s.Objective*(1+1e-9) {
				t.Errorf("%+v", s.Figures)
			}
		}
	})
}

package codec

import (
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/reconstruct"
)

func runOf(typeName string, x reference.Matrix[float64]) run {
	return newRun(typeName, x.Rows, x.Cols, func(i, j int) float64 { return x.Data[i*x.Cols+j] })
}

func modesOf(t *testing.T, r run, o ArchiveOptions, wanted reconstruct.Options) *reconstruct.Factors[float64] {
	return must(Modes[float64](t.Context(), must(open(r.compress(t, o, 50, nil))), 0, wanted))
}

func TestModesStopAtTheTrueRank(t *testing.T) {
	x := reference.WithSpectrum[float64](reference.Rand(1), 150, 90, []float64{9, 5, 1})
	for _, typeName := range []string{"float64", "float32"} {
		for _, o := range []ArchiveOptions{{Rank: 10}, {Tol: 1e-3}, {Tol: 1e-3, Memory: 300_000}, {Abs: 1e-5}, {Tol: 1e-17}} {
			for _, rank := range []int{0, 8} {
				if f := modesOf(t, runOf(typeName, x), o, reconstruct.Options{Rank: rank}); len(f.S) != 3 {
					t.Errorf("%s under %+v, at rank %d: %v", typeName, o, rank, f.S)
				}
			}
		}
	}
}

func TestModesWidenToATolerance(t *testing.T) {
	spectrum := make([]float64, 120)
	for i := range spectrum {
		spectrum[i] = math.Pow(0.95, float64(i))
	}
	x := reference.WithSpectrum[float64](reference.Rand(2), 130, 120, spectrum)
	tol := (reference.Tail(spectrum, 89) + reference.Tail(spectrum, 90)) / 2 / reference.Norm(x)
	f := modesOf(t, runOf("float64", x), ArchiveOptions{Abs: 1e-9}, reconstruct.Options{Tol: tol})
	if got := reference.Distance(x, reference.Compose[float64](f.U, f.S, f.V)) / reference.Norm(x); len(f.S) != 90 || got > tol {
		t.Errorf("rank %d has the error %g, for %g", len(f.S), got, tol)
	}
}

func TestModesCountFillsAndInfinitiesAsGaps(t *testing.T) {
	const fill = -999
	x := reference.WithSpectrum[float64](reference.Rand(3), 70, 40, []float64{9, 5, 1})
	want := reference.Build(x.Rows, x.Cols-2, func(i, j int) float64 {
		if i == 60 && j == 5 {
			i--
		}
		return x.Data[i*x.Cols+j]
	})
	x.Data[60*x.Cols+5] = math.Inf(-1)
	for i := range x.Rows {
		x.Data[i*x.Cols+38], x.Data[i*x.Cols+39] = fill, math.Inf(1)
	}
	for _, o := range []ArchiveOptions{{Rank: 5}, {Abs: 1e-8}} {
		o.Fills = []float64{fill}
		f := modesOf(t, runOf("float64", x), o, reconstruct.Options{Rank: 4})
		for i, s := range reference.SingularValues(want)[:4] {
			if math.Abs(f.S[i]-s) > 1e-6 || !math.IsNaN(f.V.At(38, i)) || !math.IsNaN(f.V.At(39, i)) || math.IsNaN(f.V.At(5, i)) {
				t.Errorf("%+v: mode %d has %g, want %g", o, i, f.S[i], s)
			}
		}
	}
}

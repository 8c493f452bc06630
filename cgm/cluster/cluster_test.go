package cluster

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/operatortest"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/sketch"
)

func TestOperator(t *testing.T) {
	for _, n := range []int{1, 5, stripRows + 2} {
		o := newOperator(n)
		z := make([]float64, 0, o.measurements)
		operatortest.Check(t, o, true, func(x operatortest.Matrix) []float64 {
			z = z[:0]
			for row := range slices.Chunk(x.Data, n) {
				z = append(z, floats.Sum(row))
			}
			for i := range n {
				z = append(z, x.Data[i*n:][:min(n, (i/stripRows+1)*stripRows)]...)
			}
			return z
		})
		box := o.bounds()
		for i := range box.Lower {
			want := [2]float64{0, math.Inf(1)}
			if i < n {
				want = [2]float64{1, 1}
			}
			if got := [2]float64{box.Lower[i], box.Upper[i]}; got != want {
				t.Fatalf("measurement %d of %d points lies in %v, want %v", i, n, got, want)
			}
		}
	}
}

func TestDistances(t *testing.T) {
	p := dense.Matrix[float64](reference.Normal[float64](reference.Rand(1), 9, 3))
	want := reference.Build(9, 9, func(i, j int) float64 { return math.Pow(floats.Distance(p.Row(i), p.Row(j), 2), 2) })
	operatortest.CheckLinear(t, newDistances(p), want, true)
}

// pairInertia is Σ ‖pᵢ − pⱼ‖² / (2·size) over the pairs within each cluster, which needs no means.
func pairInertia(p sketch.Matrix[float64], labels []int) (sum float64) {
	sizes := map[int]float64{}
	for _, label := range labels {
		sizes[label]++
	}
	for i, label := range labels {
		for j := range i {
			if labels[j] == label {
				sum += math.Pow(floats.Distance(p.Row(i), p.Row(j), 2), 2) / sizes[label]
			}
		}
	}
	return sum
}

func TestAgainstEveryPartition(t *testing.T) {
	const n, clusters, partitions = 8, 3, 3 * 3 * 3 * 3 * 3 * 3 * 3
	for seed := range uint64(4) {
		points := sketch.Matrix[float64](reference.Normal[float64](reference.Rand(seed), n, 2))
		least, labels := math.Inf(1), make([]int, n)
		for code := range partitions {
			for i := range labels {
				labels[i], code = code%clusters, code/clusters
			}
			least = min(least, pairInertia(points, labels))
		}
		s, err := Solve(t.Context(), points, clusters, cgm.Options[float64]{Tol: 1e-3})
		if err != nil {
			t.Fatal(err)
		}
		got := []float64{s.Inertia, pairInertia(points, s.Labels)}
		if !floats.EqualApprox(got, []float64{least, least}, 1e-12) || !(s.Bound/2 <= least+1e-9 && s.Bound/2 > 0.8*least) {
			t.Errorf("seed %d: inertia %v and bound %g; the least inertia is %g", seed, got, s.Bound, least)
		}
	}
}

// For clusters far apart the relaxation is tight, and X averages over each.
func TestPlantedClustersFarFromTheOrigin(t *testing.T) {
	const n, clusters = 12, 3
	r, want := reference.Rand(1), make([]int, n)
	points := sketch.Matrix[float64](reference.Build(n, 2, func(i, j int) float64 {
		want[i] = i % clusters
		return 1e9 + 10*float64(want[i]>>j&1) + r.NormFloat64()
	}))
	before := slices.Clone(points.Data)
	s, err := Solve(t.Context(), points, clusters, cgm.Options[float64]{Tol: 1e-5})
	if err != nil || !slices.Equal(s.Labels, want) || !slices.Equal(points.Data, before) {
		t.Fatalf("%+v, %v", s, err)
	}
	averaging := reference.Build(n, n, func(i, j int) float64 {
		if want[i] != want[j] {
			return 0
		}
		return float64(clusters) / n
	})
	miss := reference.Distance(reference.Compose[float64](s.U, s.S, s.U), averaging)
	if !(miss <= 1e-2 && math.Abs(s.Objective/2/pairInertia(points, want)-1) <= 1e-3) {
		t.Errorf("X is off by %g, and the objective is %g", miss, s.Objective)
	}
	s, err = Solve(t.Context(), points, clusters, cgm.Options[float64]{Method: cgm.CGAL, MaxIter: 30})
	if err != nil || s.Tol != 1e-2 || s.Sketch.Rank != 2*clusters {
		t.Errorf("the defaults gave %+v, %v", s, err)
	}
}

func TestDenoise(t *testing.T) {
	r := reference.Rand(1)
	u, s, p := reference.Orthonormal[float64](r, 7, 2), []float64{3, 0.5}, reference.Normal[float64](r, 7, 3)
	got := denoise(p, &cgm.Result[float64]{U: u, S: s})
	if miss := reference.Distance[float64](got, reference.Mul(reference.Compose(u, s, u), p)); !(miss <= 1e-13) {
		t.Errorf("X·P is off by %g", miss)
	}
}

func TestLloydConverges(t *testing.T) {
	p := dense.Matrix[float64](sketch.NewMatrix(7, 1, []float64{0, 1, 2, 3, 5, 12, 13}))
	labels := []int{0, 1, 1, 1, 1, 1, 1}
	lloyd(labels, p, 2)
	if want := []int{0, 0, 0, 0, 0, 1, 1}; !slices.Equal(labels, want) {
		t.Errorf("got %v, want %v", labels, want)
	}
}

func TestSeedsAreDrawnBySquaredDistance(t *testing.T) {
	const trials = 6000
	p := dense.Matrix[float64](sketch.NewMatrix(3, 1, []float64{0, 1, 3}))
	stream, shares := random.NewKey(1, roleSeeds).At(0), map[[2]float64]float64{}
	for range trials {
		c := kMeansPlusPlus(p, 3, &stream).Data
		if c[0]+c[1]+c[2] != 4 {
			t.Fatalf("the centres %v repeat a point", c)
		}
		shares[[2]float64{c[0], c[1]}] += 1.0 / trials
	}
	for pair, second := range map[[2]float64]float64{{0, 1}: 0.1, {0, 3}: 0.9, {1, 0}: 0.2, {1, 3}: 0.8, {3, 0}: 9.0 / 13, {3, 1}: 4.0 / 13} {
		if math.Abs(shares[pair]-second/3) > 0.024 { // four standard errors
			t.Errorf("the first centres are %v in %.3f of the trials, want %.3f", pair, shares[pair], second/3)
		}
	}
}

func TestRefusals(t *testing.T) {
	points := sketch.NewMatrix(3, 1, []float64{0, 1, 2})
	for _, clusters := range []int{0, 4} {
		if _, err := Solve(t.Context(), points, clusters, cgm.Options[float64]{}); !errors.Is(err, cgm.ErrOptions) {
			t.Errorf("%d clusters gave %v", clusters, err)
		}
	}
	if _, err := Solve(t.Context(), points, 2, cgm.Options[float64]{Memory: 400}); !errors.Is(err, cgm.ErrWhole) {
		t.Errorf("400 bytes gave %v", err)
	}
	points.Data[1] = math.Inf(1)
	if _, err := Solve(t.Context(), points, 2, cgm.Options[float64]{}); err == nil || !strings.Contains(err.Error(), "point 1: coordinate 0") {
		t.Errorf("an infinite point gave %v", err)
	}
}

func TestRoundingEndsOnThePoints(t *testing.T) {
	column := func(x ...float64) dense.Matrix[float64] { return dense.Matrix[float64](sketch.NewMatrix(len(x), 1, x)) }
	labels := round(column(0, 0, 9, 9, 9), column(0, 1, 2, 10, 11), 2, 0) // the third point is denoised wrongly
	if want := []int{0, 0, 0, 1, 1}; !slices.Equal(labels, want) {
		t.Errorf("got %v, want %v", labels, want)
	}
}

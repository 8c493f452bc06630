package prox

import (
	"errors"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A checkpoint holds the best x and y, from which any method restarts.
const (
	checkpointKind    = "matsketch_prox_checkpoint"
	checkpointVersion = 1
)

// fingerprint returns some numbers that any change to the problem would move.
func (in *instance) fingerprint() []float64 {
	const infiniteExponent = 3 // stands for ∞
	x, product := make([]float64, in.Cols), make([]float64, len(in.B))
	for i := range x {
		x[i] = math.Sin(float64(i + 1))
	}
	in.A.MulAdd(product, 1, x, false)
	productNorm := vector.Norm(product)
	misfit := vector.Combine(product, 1, product, -1, in.B)
	f := in.fit
	return []float64{f.lambda, f.delta, min(f.exponent, infiniteExponent), value(in.geometry, x), productNorm, vector.Norm(in.B), misfit}
}

// persist saves or restores an iteration and its points.
func (in *instance) persist(a *checkpoint.Archive, iteration *int, x, y []float64) {
	version := checkpointVersion
	a.Counts(checkpointKind, &version, iteration)
	a.CheckVersion(version, checkpointVersion)
	a.Fingerprint(in.fingerprint())
	a.Floats("x", x)
	a.Floats("y", y)
}

// resume offers the points of a checkpoint, and returns its iteration.
func (in *instance) resume(r io.Reader) (iteration int, err error) {
	a, err := checkpoint.Open(r, checkpointKind)
	if err != nil {
		return 0, err
	}
	x, y := make([]float64, in.Cols), make([]float64, len(in.B))
	in.persist(a, &iteration, x, y)
	if slices.ContainsFunc(slices.Concat(x, y), func(v float64) bool { return math.IsNaN(v - v) }) {
		a.Fail(errors.New("it holds a value that is not finite"))
	}
	if err := a.Err(); err != nil {
		return 0, err
	}
	in.offer(x, in.residual(make([]float64, len(in.B)), x))
	in.applyAdjoint(y)
	return iteration, nil
}

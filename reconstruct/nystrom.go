package reconstruct

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/testmatrix"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// ErrIndefinite is returned for a Nyström sketch of a matrix that is not
// positive semidefinite.
var ErrIndefinite = errors.New("the matrix is not positive semidefinite")

const (
	// psdTolerance is the relative asymmetry or negativity that passes for rounding. It
	// admits a matrix that was computed in float32, and so one that is as slightly indefinite.
	psdTolerance = 1e-5
	// noiseMargin is how far above the rounding error an eigenvalue of ΩᴴXΩ must lie to be
	// inverted. A lower one keeps fainter directions, and amplifies more noise.
	noiseMargin = 4
)

// nystrom returns X̂ = Y·(ΩᴴY)†·Yᴴ (thesis 6.31). For stability it approximates
// X + νI and takes ν off again (6.3.2). An eigendecomposition stands in for the
// Cholesky factor: it also serves a singular Ω, and shows an indefinite X.
func nystrom[T sketch.Scalar](ctx context.Context, v view[T]) (spectral[T], error) {
	n := v.size(state.Rows)
	if n != v.size(state.Cols) {
		return spectral[T]{}, fmt.Errorf("%w: it is %d×%d", ErrIndefinite, n, v.size(state.Cols))
	}
	y := v.dense(state.Rows, v.main(state.Rows))
	nu := math.Sqrt(float64(n)) * dense.Epsilon * largestColumnNorm(y)
	return shiftedNystrom(ctx, y, v.main(state.Rows).Test, nu)
}

// shiftedNystrom returns the approximation of X + νI from Y = X·Ω, with ν taken off its
// eigenvalues. It overwrites Y.
func shiftedNystrom[T sketch.Scalar](ctx context.Context, y dense.Matrix[T], omega *testmatrix.Matrix[T], nu float64) (spectral[T], error) {
	omega.AddTo(y, nu)
	y.Conjugate() // B = ΩᴴY is the conjugate of Ωᵀ·conj(Y)
	b := omega.Project(y)
	y.Conjugate()
	b.Conjugate()
	values, vectors := dense.Eigen(b)
	floor, err := noiseFloor(b, values)
	err = errors.Join(err, ctx.Err())
	if err != nil {
		return spectral[T]{}, err
	}
	roots := make([]T, len(values))
	for i, lambda := range values {
		if lambda > floor {
			roots[i] = dense.FromReal[T](1 / math.Sqrt(lambda))
		}
	}
	vectors.ScaleColumns(roots)
	q, r := dense.QR(y.MulInPlace(vectors))
	u, s, _ := dense.SVD(r)
	for i, sigma := range s {
		s[i] = max(0, sigma*sigma-nu)
	}
	return spectral[T]{q, u, s, q, u, true}, nil
}

// noiseFloor returns the eigenvalue of B = ΩᴴXΩ below which it holds only
// rounding error, as its asymmetry and its negative eigenvalues show it.
func noiseFloor[T sketch.Scalar](b dense.Matrix[T], values []float64) (float64, error) {
	skew := b.H().Clone()
	skew.Add(-1, b)
	size := b.Norm()
	negative := -values[len(values)-1]
	switch {
	case skew.Norm() > psdTolerance*size:
		return 0, fmt.Errorf("%w: it is not symmetric, by %.2g of its sketch's norm", ErrIndefinite, skew.Norm()/size)
	case negative > psdTolerance*size:
		return 0, fmt.Errorf("%w: it is indefinite, with a negative eigenvalue of %.2g of its sketch's norm", ErrIndefinite, negative/size)
	}
	return max(noiseMargin*dense.Epsilon*size, noiseMargin*negative), nil
}

func largestColumnNorm[T sketch.Scalar](y dense.Matrix[T]) float64 {
	squares := make([]float64, y.Cols)
	largest := 0.0
	for i := range y.Rows {
		for j, x := range y.Row(i) {
			squares[j] += dense.Abs2(x)
			largest = max(largest, squares[j])
		}
	}
	return math.Sqrt(largest)
}

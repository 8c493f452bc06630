package reconstruct

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
)

// ErrIndefinite is returned for a Nyström sketch of a matrix that is not
// positive semidefinite.
var ErrIndefinite = errors.New("the matrix is not positive semidefinite")

// slack is the relative asymmetry or negativity that passes for rounding. It
// admits a matrix that was computed in float32.
const slack = 1e-5

// nystrom returns X̂ = Y·(ΩᴴY)†·Yᴴ (thesis 6.31). For stability it approximates
// X + νI and takes ν off again (6.3.2). An eigendecomposition stands in for the
// Cholesky factor: it also serves a singular Ω, and shows an indefinite X.
func nystrom[T sketch.Scalar](ctx context.Context, v view[T]) (spectral[T], error) {
	n := v.size(state.Rows)
	if n != v.size(state.Cols) {
		return spectral[T]{}, fmt.Errorf("%w: it is %d×%d", ErrIndefinite, n, v.size(state.Cols))
	}
	y, omega := v.dense(state.Rows, v.main(state.Rows)), v.main(state.Rows).Test
	nu := math.Sqrt(float64(n)) * dense.Epsilon * largestColumnNorm(y)
	omega.AddTo(y, nu)
	y.Conjugate()
	b := omega.Project(y)
	y.Conjugate()
	b.Conjugate()
	values, vectors := dense.Eigen(b)
	floor, err := noiseFloor(b, values)
	if err = errors.Join(err, ctx.Err()); err != nil {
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
	size, negative := b.Norm(), -values[len(values)-1]
	switch {
	case skew.Norm() > slack*size:
		return 0, fmt.Errorf("%w: it is not symmetric, by %.2g of its sketch's norm", ErrIndefinite, skew.Norm()/size)
	case negative > slack*size:
		return 0, fmt.Errorf("%w: it is indefinite, with a negative eigenvalue of %.2g of its sketch's norm", ErrIndefinite, negative/size)
	}
	return max(4*dense.Epsilon*size, 4*negative), nil
}

func largestColumnNorm[T sketch.Scalar](y dense.Matrix[T]) float64 {
	squares, largest := make([]float64, y.Cols), 0.0
	for i := range y.Rows {
		for j, x := range y.Row(i) {
			squares[j] += dense.Abs2(x)
			largest = max(largest, squares[j])
		}
	}
	return math.Sqrt(largest)
}

package reconstruct

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// symmetrise returns the nearest Hermitian matrix to X̂ = L·diag(S)·Rᴴ, or the
// nearest positive semidefinite one (thesis 6.1.4). With [L R] = Q·[T₁ T₂], the
// Hermitian part of X̂ is Q times that of T₁·diag(S)·T₂ᴴ times Qᴴ.
func symmetrise[T sketch.Scalar](x spectral[T], clip bool) spectral[T] {
	k := len(x.s)
	both := dense.New[T](x.q.Rows, 2*k)
	dense.MulAdd(both.ColRange(0, k), 1, x.q.N(), x.u.N())
	dense.MulAdd(both.ColRange(k, 2*k), 1, x.p.N(), x.v.N())
	q, t := dense.QR(both)
	t.ColRange(0, k).ScaleColumns(dense.Scalars[T](x.s))
	values, vectors := dense.Eigen(dense.Product(t.ColRange(0, k).N(), t.ColRange(k, 2*k).H()))

	sizes := make([]float64, len(values))
	for i := range values {
		if clip {
			values[i] = max(0, values[i])
		}
		sizes[i] = math.Abs(values[i])
	}
	order := dense.ArgsortDescending(sizes)
	for i, from := range order {
		sizes[i] = values[from]
	}
	u := vectors.Columns(order)
	return spectral[T]{q, u, sizes, q, u, true}
}

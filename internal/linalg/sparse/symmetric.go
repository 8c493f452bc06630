package sparse

import (
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Symmetric is a diagonal, plus a sparse matrix, plus weighted terms. Any part may be
// absent. It is a cgm.Linear.
type Symmetric struct {
	Diagonal []float64
	Off      *Matrix // with both triangles
	Terms
}

// Terms are matrices a·aᵀ, which are too dense to hold entry by entry.
type Terms struct {
	Weights           []float64
	vectors, vectorsT *Matrix
	image             Thin
}

// NewTerms returns a term of weight zero for each row of a matrix.
func NewTerms(vectors *Matrix) Terms {
	return Terms{Weights: memory.Make[float64](vectors.Rows()), vectors: vectors, vectorsT: vectors.T()}
}

// images returns aᵀ·X for each term. A Stride of 1 stands for a vector.
func (t *Terms) images(x Thin) Thin {
	if t.image.Stride != x.Stride {
		t.image = Thin{Rows: len(t.Weights), Cols: x.Stride, Data: memory.Make[float64](len(t.Weights) * x.Stride), Stride: x.Stride}
	}
	clear(t.image.Data)
	t.vectors.mulAddEither(t.image, 1, x)
	return t.image
}

// Measure sets dst to ‖aᵀ·X‖² for each term.
func (t *Terms) Measure(dst []float64, x Thin) {
	if len(t.Weights) > 0 {
		RowSquares(dst, t.images(x))
	}
}

// Column returns a vector as a matrix that [Symmetric] and [Terms] take for a thin one.
func Column(x []float64) Thin { return Thin{Rows: len(x), Cols: 1, Data: x, Stride: 1} }

// RowSquares sets dst to the diagonal of X·Xᵀ.
func RowSquares(dst []float64, x Thin) {
	vector.Each(x.Rows, x.Stride, func(from, to int) {
		if x.Stride == 1 {
			for i, v := range x.Data[from:to] {
				dst[from+i] = v * v
			}
			return
		}
		for i := from; i < to; i++ {
			row := x.Data[i*x.Stride:][:x.Stride]
			dst[i] = simd.Active.Dot(row, row)
		}
	})
}

func (m *Matrix) mulAddEither(dst Thin, alpha float64, x Thin) {
	if x.Stride == 1 {
		m.MulAdd(dst.Data, alpha, x.Data)
	} else {
		m.MulAddThin(dst, alpha, x)
	}
}

// MulAdd computes dst += alpha·M·x.
func (s *Symmetric) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	s.MulAddThin(Column(dst), alpha, Column(x), false)
}

// MulAddThin computes D += alpha·M·X.
func (s *Symmetric) MulAddThin(dst Thin, alpha float64, x Thin, _ bool) {
	if s.Diagonal != nil {
		s.mulAddDiagonal(dst, alpha, x)
	}
	if s.Off != nil {
		s.Off.mulAddEither(dst, alpha, x)
	}
	if len(s.Weights) > 0 {
		image := s.images(x)
		for k, weight := range s.Weights {
			vector.Scale(image.Row(k), weight, image.Row(k))
		}
		s.vectorsT.mulAddEither(dst, alpha, image)
	}
}

func (s *Symmetric) mulAddDiagonal(dst Thin, alpha float64, x Thin) {
	vector.Each(x.Rows, x.Stride, func(from, to int) {
		if x.Stride == 1 {
			simd.Active.AddProducts(dst.Data[from:to], alpha, s.Diagonal[from:], x.Data[from:])
			return
		}
		for i := from; i < to; i++ {
			out := dst.Data[i*x.Stride:][:x.Stride]
			simd.Active.Combine(out, 1, out, alpha*s.Diagonal[i], x.Data[i*x.Stride:], out)
		}
	})
}

// Bytes is about the most memory that s takes.
func (s *Symmetric) Bytes() float64 {
	bytes := 8 * float64(len(s.Diagonal))
	for _, m := range []*Matrix{s.Off, s.vectors, s.vectorsT} {
		if m != nil {
			bytes += m.Bytes()
		}
	}
	return bytes
}

// Package reference gives tests random matrices and reference answers. It uses
// plain loops and gonum, and none of the arithmetic under test.
package reference

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// Scalar is a real or a complex number.
type Scalar interface{ float64 | complex128 }

// Matrix is assignable to and from the matrix types of the other packages.
type Matrix[T Scalar] = struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

// Rand returns a seeded generator.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x5eed)) }

// Number returns z as a T, without its imaginary part if T is real.
func Number[T Scalar](z complex128) (x T) {
	switch p := any(&x).(type) {
	case *float64:
		*p = real(z)
	case *complex128:
		*p = z
	}
	return x
}

// Complex returns x as a complex number.
func Complex[T Scalar](x T) complex128 {
	if r, ok := any(x).(float64); ok {
		return complex(r, 0)
	}
	return any(x).(complex128)
}

// IsComplex reports whether T is complex.
func IsComplex[T Scalar]() bool { return Complex(Number[T](1i)) != 0 }

// Build returns the matrix with the given entries.
func Build[T Scalar](rows, cols int, entry func(i, j int) T) Matrix[T] {
	m := Matrix[T]{rows, cols, make([]T, rows*cols), cols}
	for i := range m.Data {
		m.Data[i] = entry(i/cols, i%cols)
	}
	return m
}

// Zeros returns a zero matrix.
func Zeros[T Scalar](rows, cols int) Matrix[T] {
	return Matrix[T]{rows, cols, make([]T, rows*cols), cols}
}

// Normal returns a standard normal matrix.
func Normal[T Scalar](r *rand.Rand, rows, cols int) Matrix[T] {
	return Build(rows, cols, func(_, _ int) T { return Number[T](complex(r.NormFloat64(), r.NormFloat64())) })
}

// Adjoint returns Aᴴ.
func Adjoint[T Scalar](a Matrix[T]) Matrix[T] {
	return Build(a.Cols, a.Rows, func(i, j int) T {
		z := Complex(a.Data[j*a.Stride+i])
		return Number[T](complex(real(z), -imag(z)))
	})
}

// Transpose returns Aᵀ.
func Transpose[T Scalar](a Matrix[T]) Matrix[T] {
	return Build(a.Cols, a.Rows, func(i, j int) T { return a.Data[j*a.Stride+i] })
}

// Mul returns A·B.
func Mul[T Scalar](a, b Matrix[T]) Matrix[T] {
	c := Zeros[T](a.Rows, b.Cols)
	for i := range a.Rows {
		for p := range a.Cols {
			x, row := a.Data[i*a.Stride+p], c.Data[i*c.Stride:(i+1)*c.Stride]
			for j := range row {
				row[j] += x * b.Data[p*b.Stride+j]
			}
		}
	}
	return c
}

// Combine returns alpha·A + beta·B.
func Combine[T Scalar](alpha float64, a Matrix[T], beta float64, b Matrix[T]) Matrix[T] {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("reference: shapes differ")
	}
	x, y := Number[T](complex(alpha, 0)), Number[T](complex(beta, 0))
	return Build(a.Rows, a.Cols, func(i, j int) T { return x*a.Data[i*a.Stride+j] + y*b.Data[i*b.Stride+j] })
}

// Compose returns U·diag(S)·Vᴴ.
func Compose[T Scalar](u Matrix[T], s []float64, v Matrix[T]) Matrix[T] {
	us := Build(u.Rows, u.Cols, func(i, j int) T { return u.Data[i*u.Stride+j] * Number[T](complex(s[j], 0)) })
	return Mul(us, Adjoint(v))
}

// Norm returns the Frobenius norm.
func Norm[T Scalar](a Matrix[T]) (norm float64) {
	for i := range a.Rows * a.Cols {
		z := Complex(a.Data[i/a.Cols*a.Stride+i%a.Cols])
		norm = math.Hypot(norm, math.Hypot(real(z), imag(z)))
	}
	return norm
}

// Distance returns ‖A − B‖ in the Frobenius norm.
func Distance[T Scalar](a, b Matrix[T]) float64 { return Norm(Combine(1, a, -1, b)) }

// Skew returns ‖QᴴQ − I‖.
func Skew[T Scalar](q Matrix[T]) float64 {
	gram := Mul(Adjoint(q), q)
	for i := range gram.Rows {
		gram.Data[i*gram.Stride+i]--
	}
	return Norm(gram)
}

// Orthonormal returns random orthonormal columns, by Gram–Schmidt done twice.
func Orthonormal[T Scalar](r *rand.Rand, rows, cols int) Matrix[T] {
	qh := Normal[T](r, cols, rows)
	for j := range cols {
		done, row := Matrix[T]{j, rows, qh.Data, rows}, Matrix[T]{1, rows, qh.Data[j*rows : (j+1)*rows], rows}
		for range 2 {
			rest := Combine(1, row, -1, Mul(Adjoint(Mul(done, Adjoint(row))), done))
			copy(row.Data, Combine(1/Norm(rest), rest, 0, rest).Data)
		}
	}
	return Adjoint(qh)
}

// WithSpectrum returns a random matrix that has the given singular values.
func WithSpectrum[T Scalar](r *rand.Rand, rows, cols int, s []float64) Matrix[T] {
	return Compose(Orthonormal[T](r, rows, len(s)), s, Orthonormal[T](r, cols, len(s)))
}

// SingularValues returns the singular values of A, falling. A complex A = B + iC
// has those of the real matrix [B −C; C B], where each stands twice.
func SingularValues[T Scalar](a Matrix[T]) []float64 {
	copies := 1
	if IsComplex[T]() {
		copies = 2
	}
	d := mat.NewDense(copies*a.Rows, copies*a.Cols, nil)
	d.Apply(func(i, j int, _ float64) float64 {
		z := Complex(a.Data[i%a.Rows*a.Stride+j%a.Cols])
		return [2][2]float64{{real(z), -imag(z)}, {imag(z), real(z)}}[i/a.Rows][j/a.Cols]
	}, d)
	var svd mat.SVD
	if !svd.Factorize(d, mat.SVDNone) {
		panic("reference: no SVD")
	}
	var s []float64
	for i, sigma := range svd.Values(nil) {
		if i%copies == 0 {
			s = append(s, sigma)
		}
	}
	return s
}

// Tail returns the error of the best approximation of a rank.
func Tail(s []float64, rank int) (tail float64) {
	for _, sigma := range s[min(rank, len(s)):] {
		tail = math.Hypot(tail, sigma)
	}
	return tail
}

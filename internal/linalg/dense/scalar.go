package dense

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Scalar is a real or a complex number.
//
// The functions here tell the two apart by size, which the compiler decides, so
// generic code that calls them runs as fast as code written for one field.
type Scalar interface{ float64 | complex128 }

// Parts returns the number of float64 in a T: 1 or 2.
func Parts[T Scalar]() int { return int(unsafe.Sizeof(T(0)) / 8) }

// Floats returns the memory of x, with real and imaginary parts interleaved.
func Floats[T Scalar](x []T) []float64 { return memory.View[float64](x) }

// Complex returns re + i·im, or re if T is real.
func Complex[T Scalar](re, im float64) T {
	parts := [2]float64{re, im}
	return *(*T)(unsafe.Pointer(&parts))
}

// FromReal returns x as a T.
func FromReal[T Scalar](x float64) T { return Complex[T](x, 0) }

// Real returns the real part of x.
func Real[T Scalar](x T) float64 { return *(*float64)(unsafe.Pointer(&x)) }

// Imag returns the imaginary part of x.
func Imag[T Scalar](x T) float64 {
	if unsafe.Sizeof(x) == 8 {
		return 0
	}
	return imag(*(*complex128)(unsafe.Pointer(&x)))
}

// Conj returns the complex conjugate of x.
func Conj[T Scalar](x T) T {
	if unsafe.Sizeof(x) == 16 {
		parts := (*[2]float64)(unsafe.Pointer(&x))
		parts[1] = -parts[1]
	}
	return x
}

// IsNaN reports whether either part of x is NaN.
func IsNaN[T Scalar](x T) bool { return math.IsNaN(Real(x)) || math.IsNaN(Imag(x)) }

// Abs2 returns |x|².
func Abs2[T Scalar](x T) float64 { return Real(x)*Real(x) + Imag(x)*Imag(x) }

// Abs returns |x|.
func Abs[T Scalar](x T) float64 {
	if unsafe.Sizeof(x) == 8 {
		return math.Abs(Real(x))
	}
	return math.Hypot(Real(x), Imag(x))
}

// Phase returns x/|x|, or 1 for zero.
func Phase[T Scalar](x T) T {
	if x == 0 {
		return 1
	}
	size := Abs(x)
	return Complex[T](Real(x)/size, Imag(x)/size)
}

// Normaliser returns the power of two that brings a magnitude near 1, so that
// its square neither overflows nor underflows. Multiplying by it is exact.
func Normaliser(magnitude float64) float64 {
	const maxExponent = 1000 // so that the power and its reciprocal are both normal numbers
	_, exponent := math.Frexp(magnitude)
	return math.Ldexp(1, min(max(-exponent, -maxExponent), maxExponent))
}

// SumSquares returns Σx², with no care for overflow.
func SumSquares(x []float64) float64 { return floats.Dot(x, x) }

// Scalars returns a copy of x in the field of T.
func Scalars[T Scalar](x []float64) (y []T) {
	for _, v := range x {
		y = append(y, FromReal[T](v))
	}
	return y
}

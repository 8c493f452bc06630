// Package transform is the linear maps that a brick applies along its axes, to gather
// its energy in few coefficients. All are orthonormal, or nearly, so an error in the
// coefficients is as large an error in the values. Their bits are the same on every processor.
package transform

import (
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// A Kind is a family of transforms. The numbers are part of the format.
type Kind uint8

// The kinds.
const (
	None        Kind = iota
	Cosine           // the DCT-II, in blocks only where the axis is very long
	ShortCosine      // the DCT-II of short blocks
	Wavelet          // CDF 9/7
	Learnt           // the DCT-II, and then Householder reflections
	Kinds
)

// Suits reports whether a kind that needs no learning differs from the simpler ones at a length.
func (k Kind) Suits(n int) bool {
	return k <= Cosine || k == ShortCosine && 2*n >= 3*shortBlock || k == Wavelet && n >= minWaveletLength
}

// An Axis is the transform along one axis.
type Axis struct {
	Kind Kind
	// Reflections has a row of whole numbers, as long as the axis, for each learnt vector.
	Reflections []float64
}

const (
	// A panel is the columns that are transformed together. It has about panelValues:
	// more would leave the cache, and fewer would starve the vector kernels.
	panelValues   = 1 << 14
	minPanelWidth = 16
)

// Scratch is the memory of a transform. The zero value is ready.
type Scratch[T ordered.Float] struct{ in, out, spare []T }

// A panelMap writes the transform of the n × width matrix src to dst, and may spoil src.
type panelMap[T ordered.Float] func(dst, src []T, width int)

// Forward sets dst to the transform of src along an axis. They may be the same.
func Forward[T ordered.Float](dst, src []T, shape grid.Shape, axis int, a Axis, s *Scratch[T]) {
	apply(dst, src, shape, axis, mapOf(a, shape[axis], false, s), s)
}

// Inverse undoes Forward.
func Inverse[T ordered.Float](dst, src []T, shape grid.Shape, axis int, a Axis, s *Scratch[T]) {
	apply(dst, src, shape, axis, mapOf(a, shape[axis], true, s), s)
}

func mapOf[T ordered.Float](a Axis, n int, inverse bool, s *Scratch[T]) panelMap[T] {
	switch {
	case a.Kind == Wavelet && inverse:
		return func(dst, src []T, width int) { synthesise(dst, src, n, width) }
	case a.Kind == Wavelet:
		return func(dst, src []T, width int) { analyse(dst, src, n, width) }
	case a.Kind == Cosine:
		return cosineMap[T](n, (n+longBlock-1)/longBlock, inverse)
	case a.Kind == ShortCosine:
		return cosineMap[T](n, max(1, (n+shortBlock/2)/shortBlock), inverse)
	case a.Kind == Learnt:
		s.spare = convert(s.spare, learntBasis(a.Reflections, n), n, inverse)
		return func(dst, src []T, width int) {
			ordered.Product(matrix(dst, width), matrix(s.spare, n), matrix(src, width), n, n, width)
		}
	}
	return nil
}

func matrix[T ordered.Float](data []T, stride int) ordered.Matrix[T] {
	return ordered.Matrix[T]{Data: data, Stride: stride}
}

// convert returns an n × n matrix in another precision, and transposed if asked.
func convert[T ordered.Float](dst []T, m []float64, n int, transposed bool) []T {
	dst = grid.Resize(dst, n*n)
	row, column := n, 1
	if transposed {
		row, column = 1, n
	}
	for i := range n {
		for j, x := range m[i*n:][:n] {
			dst[i*row+j*column] = T(x)
		}
	}
	return dst
}

func apply[T ordered.Float](dst, src []T, shape grid.Shape, axis int, f panelMap[T], s *Scratch[T]) {
	if f == nil {
		if &dst[0] != &src[0] {
			copy(dst, src)
		}
		return
	}
	for p := range panels(shape, axis) {
		s.in, s.out = grid.Resize(s.in, p.rows*p.width), grid.Resize(s.out, p.rows*p.width)
		gather(s.in, src, p)
		f(s.out, s.in, p.width)
		scatter(dst, s.out, p)
	}
}

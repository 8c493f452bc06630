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
	panelValues   = 1 << 12
	minPanelWidth = 32
	// A slab has about slabValues, so that it stays in the second-level cache from one axis to the next.
	slabValues = 1 << 15
)

// Scratch is the memory of a transform. The zero value is ready.
type Scratch[T ordered.Float] struct{ turned, in, out []T }

// A panelMap writes the transform of the columns of src to dst, which may be the same.
type panelMap[T ordered.Float] func(dst, src ordered.Matrix[T], width int)

// An axisMap is a transform, ready to apply. It is the identity if it has neither form.
type axisMap[T ordered.Float] struct {
	panel panelMap[T]
	right []T // a matrix that multiplies the lines from the right, which spares transposing them
}

func axisMapOf[T ordered.Float](a Axis, shape grid.Shape, axis int, inverse bool, s *Scratch[T]) axisMap[T] {
	switch n := shape[axis]; {
	case axis == 3 && a.Kind == Learnt:
		return axisMap[T]{right: convert[T](learntBasis(a.Reflections, n), n, n, n, !inverse)}
	case axis == 3 && a.Kind == Cosine && n <= longestUnfolded:
		return axisMap[T]{right: convert[T](cosineBasis(n), n, n, n, !inverse)}
	default:
		return axisMap[T]{panel: mapOf(a, n, inverse, s)}
	}
}

// Forward sets dst to the transform of src along an axis. They may be the same.
func Forward[T ordered.Float](dst, src []T, shape grid.Shape, axis int, a Axis, s *Scratch[T]) {
	apply(dst, src, shape, axis, axisMapOf(a, shape, axis, false, s), s)
}

// Inverse undoes Forward.
func Inverse[T ordered.Float](dst, src []T, shape grid.Shape, axis int, a Axis, s *Scratch[T]) {
	apply(dst, src, shape, axis, axisMapOf(a, shape, axis, true, s), s)
}

// ForwardAll is Forward along every axis, the last first.
func ForwardAll[T ordered.Float](dst, src []T, shape grid.Shape, axes *[4]Axis, s *Scratch[T]) {
	maps := mapsOf(axes, shape, false, s)
	for from, slab := range slabs(shape) {
		part := src[from:][:slab.Size()]
		for axis := 3; axis > 0; axis-- {
			apply(dst[from:][:len(part)], part, slab, axis, maps[axis], s)
			part = dst[from:][:len(part)]
		}
	}
	apply(dst, dst, shape, 0, maps[0], s)
}

// InverseAll undoes ForwardAll, in place.
func InverseAll[T ordered.Float](x []T, shape grid.Shape, axes *[4]Axis, s *Scratch[T]) {
	maps := mapsOf(axes, shape, true, s)
	apply(x, x, shape, 0, maps[0], s)
	for from, slab := range slabs(shape) {
		for axis := 1; axis < 4; axis++ {
			apply(x[from:], x[from:], slab, axis, maps[axis], s)
		}
	}
}

func mapsOf[T ordered.Float](axes *[4]Axis, shape grid.Shape, inverse bool, s *Scratch[T]) (maps [4]axisMap[T]) {
	for axis, a := range axes {
		maps[axis] = axisMapOf(a, shape, axis, inverse, s)
	}
	return maps
}

func mapOf[T ordered.Float](a Axis, n int, inverse bool, s *Scratch[T]) panelMap[T] {
	switch a.Kind {
	case Wavelet:
		filter := analyse[T]
		if inverse {
			filter = synthesise[T]
		}
		return func(dst, src ordered.Matrix[T], width int) {
			copyRows(matrix(s.in, width), src, n, width)
			filter(s.out, s.in, n, width)
			copyRows(dst, matrix(s.out, width), n, width)
		}
	case Cosine:
		return cosineMap(n, (n+longBlock-1)/longBlock, inverse, s)
	case ShortCosine:
		return cosineMap(n, max(1, (n+shortBlock/2)/shortBlock), inverse, s)
	case Learnt:
		basis := convert[T](learntBasis(a.Reflections, n), n, n, n, inverse)
		return func(dst, src ordered.Matrix[T], width int) {
			copyRows(matrix(s.in, width), src, n, width)
			ordered.Product(dst, matrix(basis, n), matrix(s.in, width), n, n, width)
		}
	default:
		return nil
	}
}

func matrix[T ordered.Float](data []T, stride int) ordered.Matrix[T] {
	return ordered.Matrix[T]{Data: data, Stride: stride}
}

func copyRows[T ordered.Float](dst, src ordered.Matrix[T], rows, width int) {
	grid.Copy(dst.Data, []int{dst.Stride, 1}, src.Data, []int{src.Stride, 1}, []int{rows, width})
}

// convert returns a compact copy of a matrix in another precision, and transposed if asked.
func convert[T ordered.Float](m []float64, rows, columns, stride int, transposed bool) []T {
	dst := make([]T, rows*columns)
	down, across := columns, 1
	if transposed {
		down, across = 1, rows
	}
	for i := range rows {
		for j, x := range m[i*stride:][:columns] {
			dst[i*down+j*across] = T(x)
		}
	}
	return dst
}

func apply[T ordered.Float](dst, src []T, shape grid.Shape, axis int, m axisMap[T], s *Scratch[T]) {
	f := m.panel
	if f == nil && m.right == nil {
		if &dst[0] != &src[0] {
			copy(dst, src)
		}
		return
	}
	for p := range panels(shape, axis) {
		s.in, s.out = grid.Resize(s.in, p.rows*p.width), grid.Resize(s.out, p.rows*p.width)
		if n := p.rows; m.right != nil {
			copy(s.in, src[p.start:])
			ordered.Product(matrix(dst[p.start:], n), matrix(s.in, n), matrix(m.right, n), p.width, n, n)
			continue
		}
		if p.stride > 1 {
			f(matrix(dst[p.start:], p.stride), matrix(src[p.start:], p.stride), p.width)
			continue
		}
		s.turned = grid.Resize(s.turned, p.rows*p.width)
		turned := matrix(s.turned, p.width)
		ordered.Transpose(turned, matrix(src[p.start:], p.rows), p.width, p.rows)
		f(turned, turned, p.width)
		ordered.Transpose(matrix(dst[p.start:], p.rows), turned, p.rows, p.width)
	}
}

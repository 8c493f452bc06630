package grid

import (
	"slices"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// Strides returns those of a row-major array.
func Strides(extent []int) []int {
	strides, size := make([]int, len(extent)), 1
	for a, n := range slices.Backward(extent) {
		strides[a] = size
		size *= n
	}
	return strides
}

// Offset returns the place of an index in an array of some strides. It may leave off the last axes.
func Offset(index, strides []int) int {
	offset := 0
	for a, i := range index {
		offset += i * strides[a]
	}
	return offset
}

// Copy copies a box of any number of axes between two strided arrays.
func Copy[T any](dst []T, dstStrides []int, src []T, srcStrides, extent []int) {
	var axes []copyAxis
	for a, n := range extent {
		last := len(axes) - 1
		switch {
		case n == 1:
		case last >= 0 && axes[last].dst == n*dstStrides[a] && axes[last].src == n*srcStrides[a]:
			axes[last] = copyAxis{axes[last].n * n, dstStrides[a], srcStrides[a]}
		default:
			axes = append(axes, copyAxis{n, dstStrides[a], srcStrides[a]})
		}
	}
	if len(axes) == 0 {
		axes = []copyAxis{{1, 1, 1}}
	}
	copyAxes(dst, src, axes)
}

type copyAxis struct{ n, dst, src int }

func copyAxes[T any](dst, src []T, axes []copyAxis) {
	axis := axes[0]
	switch {
	case len(axes) > 1:
		for i := range axis.n {
			copyAxes(dst[i*axis.dst:], src[i*axis.src:], axes[1:])
		}
	case axis.dst == 1 && axis.src == 1:
		copy(dst[:axis.n], src[:axis.n])
	default:
		for i := range axis.n {
			dst[i*axis.dst] = src[i*axis.src]
		}
	}
}

// Resize returns n values of unspecified content, in x's memory if they fit.
func Resize[T memory.Number](x []T, n int) []T {
	if n > cap(x) {
		return memory.Make[T](n + n/16)[:n] // bricks of one segment differ a little
	}
	return x[:n]
}

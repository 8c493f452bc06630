package simd

import "unsafe"

// CellLanes is the number of signals in a [Cell].
const CellLanes = 4

// Modulate sets dst[j] = masks[j]·x[j]. masks may be dst.
func (s *Kernels) Modulate(dst, masks []Cell, x []complex128) {
	s.modulate(&dst[:len(x)][0][0], &masks[:len(x)][0][0], floatsOf(x), len(x))
}

// Demodulate adds to dst[j] the conjugate of the sum over the lanes of masks[j]·x[j].
func (s *Kernels) Demodulate(dst []complex128, masks, x []Cell) {
	s.demodulate(floatsOf(dst), &masks[:len(dst)][0][0], &x[:len(dst)][0][0], len(dst))
}

// Weigh replaces each value of x by its conjugate, times alpha, times a weight. A cell
// has lanes weights, and its other lanes become zero.
func (s *Kernels) Weigh(x []Cell, alpha float64, weights []float64, lanes int) {
	if lanes == CellLanes {
		s.weigh(&x[0][0], alpha, &weights[:lanes*len(x)][0], len(x))
		return
	}
	weighLanes(x, alpha, weights, lanes)
}

// Intensities sets dst to the squared magnitudes of the first lanes of each cell.
func (s *Kernels) Intensities(dst []float64, x []Cell, lanes int) {
	if lanes == CellLanes {
		s.intensities(&dst[:lanes*len(x)][0], &x[0][0], len(x))
		return
	}
	intensitiesOf(dst, x, lanes)
}

func floatsOf(z []complex128) *float64 { return (*float64)(unsafe.Pointer(&z[0])) }

func cellsAt(x *float64, n int) []Cell { return unsafe.Slice((*Cell)(unsafe.Pointer(x)), n) }

func complexesAt(x *float64, n int) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(x)), n)
}

func modulateGo(dstp, maskp, x *float64, n int) {
	dst, masks := cellsAt(dstp, n), cellsAt(maskp, n)
	for j, factor := range complexesAt(x, n) {
		for l := range CellLanes {
			z := complex(masks[j][l], masks[j][CellLanes+l]) * factor
			dst[j][l], dst[j][CellLanes+l] = real(z), imag(z)
		}
	}
}

func demodulateGo(dstp, maskp, xp *float64, n int) {
	dst, masks, x := complexesAt(dstp, n), cellsAt(maskp, n), cellsAt(xp, n)
	for j := range dst {
		var sum complex128
		for l := range CellLanes {
			sum += complex(masks[j][l], masks[j][CellLanes+l]) * complex(x[j][l], x[j][CellLanes+l])
		}
		dst[j] += complex(real(sum), -imag(sum))
	}
}

func weighGo(x *float64, alpha float64, weights *float64, n int) {
	weighLanes(cellsAt(x, n), alpha, unsafe.Slice(weights, CellLanes*n), CellLanes)
}

func weighLanes(x []Cell, alpha float64, weights []float64, lanes int) {
	for j := range x {
		var out Cell
		for l, weight := range weights[j*lanes:][:lanes] {
			out[l&3], out[CellLanes+l&3] = alpha*weight*x[j][l&3], -alpha*weight*x[j][CellLanes+l&3]
		}
		x[j] = out
	}
}

func intensitiesGo(dst, x *float64, n int) {
	intensitiesOf(unsafe.Slice(dst, CellLanes*n), cellsAt(x, n), CellLanes)
}

func intensitiesOf(dst []float64, x []Cell, lanes int) {
	for j := range x {
		for l := range lanes {
			re, im := x[j][l&3], x[j][CellLanes+l&3]
			dst[j*lanes+l] = re*re + im*im
		}
	}
}

package simd

import (
	"math"
	"unsafe"
)

// MaxRadix is the largest radix of [Kernels.Butterflies]. The least is 2.
const MaxRadix = 5

// A Cell is one point of four complex signals: their real parts, then their
// imaginary parts. It fills a cache line.
type Cell [8]float64

type passKernel func(x *float64, blocks, m int, twiddles *float64)

// Butterflies does one pass of a decimation-in-frequency FFT on each block of
// radix·m cells of x. For j < m, it replaces the cells j + p·m of a block by their
// DFT, and multiplies output q > 0 by twiddles[j·(radix−1) + q−1].
func (s *Kernels) Butterflies(x []Cell, radix, m int, twiddles []complex128) {
	_ = twiddles[m*(radix-1)-1]
	s.passes[radix](&x[0][0], len(x)/(radix*m), m, (*float64)(unsafe.Pointer(&twiddles[0])))
}

// TransposedButterflies applies the transpose of the matrix that [Kernels.Butterflies]
// applies: the twiddle factors come first.
func (s *Kernels) TransposedButterflies(x []Cell, radix, m int, twiddles []complex128) {
	_ = twiddles[m*(radix-1)-1]
	s.returns[radix](&x[0][0], len(x)/(radix*m), m, (*float64)(unsafe.Pointer(&twiddles[0])))
}

// passGo returns the plain twin of a pass.
func passGo(radix int, transposed bool) passKernel {
	var roots [MaxRadix]complex128
	for p := range radix {
		sin, cos := math.Sincos(-2 * math.Pi * float64(p) / float64(radix))
		roots[p] = complex(cos, sin)
	}
	return func(xp *float64, blocks, m int, tp *float64) {
		twiddles := unsafe.Slice((*complex128)(unsafe.Pointer(tp)), m*(radix-1))
		for x := unsafe.Slice((*Cell)(unsafe.Pointer(xp)), blocks*radix*m); len(x) > 0; x = x[radix*m:] {
			for i := range 4 * m {
				j, lane := i/4, i%4
				var y [MaxRadix]complex128
				for p := range radix {
					y[p] = complex(x[j+p*m][lane], x[j+p*m][4+lane])
					if p > 0 && transposed {
						y[p] *= twiddles[j*(radix-1)+p-1]
					}
				}
				smallDFT(&y, radix, &roots)
				for q := range radix {
					if q > 0 && !transposed {
						y[q] *= twiddles[j*(radix-1)+q-1]
					}
					x[j+q*m][lane], x[j+q*m][4+lane] = real(y[q]), imag(y[q])
				}
			}
		}
	}
}

func smallDFT(y *[MaxRadix]complex128, radix int, roots *[MaxRadix]complex128) {
	switch x := *y; radix {
	case 2:
		y[0], y[1] = x[0]+x[1], x[0]-x[1]
	case 4:
		even, odd, a, b := x[0]+x[2], x[1]+x[3], x[0]-x[2], x[1]-x[3]
		b = complex(imag(b), -real(b))
		y[0], y[1], y[2], y[3] = even+odd, a+b, even-odd, a-b
	default:
		for q := range radix {
			y[q] = x[0]
			for p, turn := 1, q; p < radix; p, turn = p+1, turn+q {
				if turn >= radix {
					turn -= radix
				}
				y[q] += x[p] * roots[turn]
			}
		}
	}
}

// A Step makes one cell of two: with z = src[From] and w = src[Mirror], it is
// Re(Factor)·(z + w) + i·Im(Factor)·(z − w). That permutes, scales, and separates
// the spectra of two real signals that shared a complex one.
type Step struct {
	From, Mirror int32
	Factor       complex128
}

// Shuffle sets dst[i] by steps[i]. The caller vouches that src has the cells named.
func (s *Kernels) Shuffle(dst, src []Cell, steps []Step) {
	s.shuffle(&dst[:len(steps)][0][0], &src[0][0], &steps[0].From, len(steps))
}

func shuffleGo(dstp, src *float64, stepp *int32, n int) {
	dst := unsafe.Slice((*Cell)(unsafe.Pointer(dstp)), n)
	cell := func(i int32) *Cell { return (*Cell)(unsafe.Add(unsafe.Pointer(src), uintptr(i)*unsafe.Sizeof(Cell{}))) }
	for i, step := range unsafe.Slice((*Step)(unsafe.Pointer(stepp)), n) {
		z, w, re, im := cell(step.From), cell(step.Mirror), real(step.Factor), imag(step.Factor)
		for l := range 4 {
			dst[i][l] = re*(z[l]+w[l]) - im*(z[4+l]-w[4+l])
			dst[i][4+l] = re*(z[4+l]+w[4+l]) + im*(z[l]-w[l])
		}
	}
}

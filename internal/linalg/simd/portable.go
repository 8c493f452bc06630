package simd

import (
	"math"
	"unsafe"
)

// portable is the plain Go twin of every assembly routine.
var portable = Kernels{
	Name:        "go",
	mul:         mulGo,
	scatter:     scatterGo,
	collect:     collectGo,
	pack:        packGo,
	transpose:   transposeGo,
	sumAbs:      func(x *float64, n int) float64 { return sumAbsOf(unsafe.Slice(x, n)) },
	widen:       func(dst *float64, src *float32, n int) { widenInto(unsafe.Slice(dst, n), unsafe.Slice(src, n)) },
	rotate:      func(x, y *float64, n int, c, s float64) { rotateEach(unsafe.Slice(x, n), unsafe.Slice(y, n), c, s) },
	shuffle:     shuffleGo,
	passes:      [...]passKernel{2: passGo(2, false), passGo(3, false), passGo(4, false), passGo(5, false)},
	returns:     [...]passKernel{2: passGo(2, true), passGo(3, true), passGo(4, true), passGo(5, true)},
	modulate:    modulateGo,
	demodulate:  demodulateGo,
	weigh:       weighGo,
	intensities: intensitiesGo,
	dot:         dotGo,
	combine:     combineGo,
	addProducts: addProductsGo,
	sliceSums:   sliceSumsGo,
	gather:      gatherGo,
	sample:      sampleGo,
}

func mulGo(cp *float64, ldc, m, k int, alpha float64, ap *float64, rs, cs int, bp *float64, ldb int, _ uintptr, _ int) {
	c := unsafe.Slice(cp, (m-1)*ldc+Lanes)
	a := unsafe.Slice(ap, (m-1)*rs+(k-1)*cs+1)
	b := unsafe.Slice(bp, (k-1)*ldb+Lanes)
	for i := range m {
		for half := 0; half < Lanes; half += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for p := range k {
				x, row := a[i*rs+p*cs], (*[8]float64)(b[p*ldb+half:])
				s0, s1, s2, s3 = s0+x*row[0], s1+x*row[1], s2+x*row[2], s3+x*row[3]
				s4, s5, s6, s7 = s4+x*row[4], s5+x*row[5], s6+x*row[6], s7+x*row[7]
			}
			out := (*[8]float64)(c[i*ldc+half:])
			for l, sum := range [8]float64{s0, s1, s2, s3, s4, s5, s6, s7} {
				out[l] += alpha * sum
			}
		}
	}
}

func scatterGo(dst, srcp *float64, n int, targetp *uint32, per int, _ uintptr, _ int) {
	src, targets := unsafe.Slice(srcp, n*Lanes), unsafe.Slice((*Target)(targetp), n*per)
	for j := range n {
		row := (*[Lanes]float64)(src[j*Lanes:])
		for _, t := range targets[j*per : (j+1)*per] {
			out, sign := (*[Lanes]float64)(unsafe.Add(unsafe.Pointer(dst), t&^1)), t.Sign()
			for l := 0; l < Lanes; l += 4 {
				out[l] += sign * row[l]
				out[l+1] += sign * row[l+1]
				out[l+2] += sign * row[l+2]
				out[l+3] += sign * row[l+3]
			}
		}
	}
}

func packGo(dstp, srcp *float64, ld, n int) {
	dst, src := unsafe.Slice(dstp, n*Lanes), unsafe.Slice(srcp, (n-1)*ld+Lanes)
	for j := range n {
		copy(dst[j*Lanes:(j+1)*Lanes], src[j*ld:])
	}
}

func transposeGo(dstp *float64, ldd int, srcp *float64, ld, n int) {
	if n == 0 {
		return
	}
	dst, src := unsafe.Slice(dstp, (n-1)*ldd+4), unsafe.Slice(srcp, 3*ld+n)
	for j := range n {
		*(*[4]float64)(dst[j*ldd:]) = [4]float64{src[j], src[ld+j], src[2*ld+j], src[3*ld+j]}
	}
}

func sumAbsOf(x []float64) float64 {
	var even, odd float64
	for ; len(x) >= 2; x = x[2:] {
		even, odd = even+math.Abs(x[0]), odd+math.Abs(x[1])
	}
	if len(x) == 1 {
		even += math.Abs(x[0])
	}
	return even + odd
}

func rotateEach(x, y []float64, c, s float64) {
	for i, v := range x {
		x[i], y[i] = c*v+s*y[i], c*y[i]-s*v
	}
}

func widenInto(dst []float64, src []float32) {
	for i, x := range src {
		dst[i] = float64(x)
	}
}

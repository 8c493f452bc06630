package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cellBytes is the size of four complex numbers: real parts, then imaginary.
const cellBytes = 64

// cell is four complex numbers in two registers.
type cell struct{ re, im reg.VecPhysical }

// butterflies writes one pass of an FFT, handing out the sixteen registers.
type butterflies struct {
	free     []reg.VecPhysical
	points   []reg.Register // the butterfly's cells
	twiddles reg.Register

	transposed bool // the twiddle factors come before the butterfly
}

func (b *butterflies) take() reg.VecPhysical {
	r := b.free[0]
	b.free = b.free[1:]
	return r
}

func (b *butterflies) release(rs ...reg.VecPhysical) { b.free = append(b.free, rs...) }

func (b *butterflies) load(q int) cell {
	c := cell{b.take(), b.take()}
	build.VMOVUPD(at(b.points[q], 0), c.re)
	build.VMOVUPD(at(b.points[q], 32), c.im)
	if b.transposed {
		return b.twiddle(q, c)
	}
	return c
}

// split returns x+y and x−y, and uses up x and y.
func (b *butterflies) split(x, y reg.VecPhysical) (sum, difference reg.VecPhysical) {
	sum = b.take()
	build.VADDPD(y, x, sum)
	build.VSUBPD(y, x, x)
	b.release(y)
	return sum, x
}

// pair returns x+y and x−y.
func (b *butterflies) pair(x, y cell) (sum, difference cell) {
	sum.re, difference.re = b.split(x.re, y.re)
	sum.im, difference.im = b.split(x.im, y.im)
	return sum, difference
}

// turnedPair returns x−iy and x+iy.
func (b *butterflies) turnedPair(x, y cell) (minus, plus cell) {
	minus.re, plus.re = b.split(x.re, y.im)
	plus.im, minus.im = b.split(x.im, y.re)
	return minus, plus
}

// twiddle returns point q times its factor, and uses it up.
func (b *butterflies) twiddle(q int, c cell) cell {
	if q > 0 {
		wr, wi, w, re := at(b.twiddles, 16*(q-1)), at(b.twiddles, 16*(q-1)+8), b.take(), b.take()
		build.VBROADCASTSD(wi, w)
		build.VMULPD(c.im, w, re)
		build.VBROADCASTSD(wr, w)
		build.VFMSUB231PD(c.re, w, re)
		build.VMULPD(c.im, w, c.im)
		build.VBROADCASTSD(wi, w)
		build.VFMADD231PD(c.re, w, c.im)
		b.release(w, c.re)
		c.re = re
	}
	return c
}

// store writes output q, and uses it up.
func (b *butterflies) store(q int, c cell) {
	if !b.transposed {
		c = b.twiddle(q, c)
	}
	build.VMOVUPD(c.re, at(b.points[q], 0))
	build.VMOVUPD(c.im, at(b.points[q], 32))
	b.release(c.re, c.im)
}

func (b *butterflies) two() {
	sum, difference := b.pair(b.load(0), b.load(1))
	b.store(0, sum)
	b.store(1, difference)
}

func (b *butterflies) four() {
	even, evenDifference := b.pair(b.load(0), b.load(2))
	odd, oddDifference := b.pair(b.load(1), b.load(3))
	y0, y2 := b.pair(even, odd)
	y1, y3 := b.turnedPair(evenDifference, oddDifference)
	for q, y := range []cell{y0, y1, y2, y3} {
		b.store(q, y)
	}
}

// odd computes y(q), y(r−q) = A ∓ iB, with A = x₀ + Σ cos(2πjq/r)·(xⱼ + xᵣ₋ⱼ) and
// B = Σ sin(2πjq/r)·(xⱼ − xᵣ₋ⱼ). roots holds each cosine and sine four times.
func (b *butterflies) odd(roots reg.Register) {
	radix, first := len(b.points), b.load(0)
	sums, differences := make([]cell, radix/2+1), make([]cell, radix/2+1)
	for j := 1; j <= radix/2; j++ {
		sums[j], differences[j] = b.pair(b.load(j), b.load(radix-j))
	}
	for q := 1; q <= radix/2; q++ {
		cosines, sines := cell{b.take(), b.take()}, cell{b.take(), b.take()}
		build.VMOVAPD(first.re, cosines.re)
		build.VMOVAPD(first.im, cosines.im)
		for j, accumulate := 1, build.VMULPD; j <= radix/2; j, accumulate = j+1, build.VFMADD231PD {
			cos, sin := at(roots, j*q%radix*cellBytes), at(roots, j*q%radix*cellBytes+32)
			build.VFMADD231PD(cos, sums[j].re, cosines.re)
			build.VFMADD231PD(cos, sums[j].im, cosines.im)
			accumulate(sin, differences[j].re, sines.re)
			accumulate(sin, differences[j].im, sines.im)
		}
		minus, plus := b.turnedPair(cosines, sines)
		b.store(q, minus)
		b.store(radix-q, plus)
	}
	for _, s := range sums[1:] {
		build.VADDPD(s.re, first.re, first.re)
		build.VADDPD(s.im, first.im, first.im)
	}
	b.store(0, first)
}

func rootTable(name string, radix int) operand.Mem {
	table := build.GLOBL(name+"Roots", build.RODATA|build.NOPTR)
	for i := range 8 * radix {
		sin, cos := math.Sincos(2 * math.Pi * float64(i/8) / float64(radix))
		build.DATA(8*i, operand.U64(math.Float64bits([]float64{cos, sin}[i%8/4])))
	}
	return table
}

// pass emits the butterflies of one radix over blocks of radix·m cells.
func pass(radix int, transposed bool) {
	name := fmt.Sprint("radix", radix)
	if transposed {
		name += "Transposed"
	}
	var table operand.Mem
	if radix%2 == 1 {
		table = rootTable(name, radix)
	}
	begin(name+"AVX2", "func(x *float64, blocks, m int, twiddles *float64)")
	roots, next, gap := build.GP64(), arg("x"), arg("m")
	if radix%2 == 1 {
		build.LEAQ(table, roots)
	}
	build.SHLQ(operand.U8(6), gap)
	repeat("block", arg("blocks"), 1, func() {
		b := butterflies{free: append([]reg.VecPhysical{}, avx2.regs...), twiddles: arg("twiddles"), transposed: transposed}
		for range radix {
			b.points = append(b.points, clone(next))
			build.ADDQ(gap, next)
		}
		repeat("butterfly", arg("m"), 1, func() {
			switch radix {
			case 2:
				b.two()
			case 4:
				b.four()
			default:
				b.odd(roots)
			}
			for _, point := range b.points {
				build.ADDQ(operand.U8(cellBytes), point)
			}
			build.ADDQ(operand.U8(16*(radix-1)), b.twiddles)
		})
	})
	end()
}

// shuffle emits the steps of simd.Shuffle, each two int32 and a complex factor.
func shuffle() {
	const stepBytes, ahead = 24, 16
	begin("shuffleAVX2", "func(dst, src *float64, steps *int32, n int)")
	dst, src, steps := arg("dst"), arg("src"), arg("steps")
	address := func(offset int) reg.Register {
		r := build.GP64()
		build.MOVL(at(steps, offset), r.As32())
		build.SHLQ(operand.U8(6), r)
		build.ADDQ(src, r)
		return r
	}
	step := func() {
		b := butterflies{free: append([]reg.VecPhysical{}, avx2.regs...), points: []reg.Register{address(0), address(4)}}
		sum, difference := b.pair(b.load(0), b.load(1))
		re, im := b.take(), b.take()
		build.VBROADCASTSD(at(steps, 8), re)
		build.VBROADCASTSD(at(steps, 16), im)
		build.VMULPD(re, sum.re, sum.re)
		build.VMULPD(re, sum.im, sum.im)
		build.VFNMADD231PD(im, difference.im, sum.re)
		build.VFMADD231PD(im, difference.re, sum.im)
		build.VMOVUPD(sum.re, at(dst, 0))
		build.VMOVUPD(sum.im, at(dst, 32))
		build.ADDQ(operand.U8(cellBytes), dst)
		build.ADDQ(operand.U8(stepBytes), steps)
	}
	n := arg("n")
	build.SUBQ(operand.U8(ahead), n)
	repeat("prefetching", n, 1, func() {
		build.PREFETCHT0(at(address(ahead*stepBytes), 0))
		build.PREFETCHT0(at(address(ahead*stepBytes+4), 0))
		step()
	})
	build.ADDQ(operand.U8(ahead), n)
	repeat("last", n, 1, step)
	end()
}

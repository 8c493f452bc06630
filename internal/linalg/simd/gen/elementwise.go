package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels here take n values, n a multiple of elementStep.
const elementStep = 16

// Immediates of VCMPPS and VROUNDPS.
const (
	lessOrEqual   = operand.U8(0x12)
	neitherIsNaN  = operand.U8(0x07)
	nearestOrEven = operand.U8(0x08)
)

// loadWide loads the four values from the i-th on, as float64.
func (p precision) loadWide(base reg.Register, i int, to reg.VecPhysical) {
	if p.bytes == 4 {
		build.VCVTPS2PD(at(base, 4*i), to)
		return
	}
	build.VMOVUPD(at(base, 8*i), to)
}

// storeWide is the reverse of loadWide, and spoils the register.
func (p precision) storeWide(from reg.VecPhysical, base reg.Register, i int) {
	if p.bytes == 4 {
		build.VCVTPD2PSY(from, from.AsX())
		build.VMOVUPS(from.AsX(), at(base, 4*i))
		return
	}
	build.VMOVUPD(from, at(base, 8*i))
}

func (p precision) advance(pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.U32(elementStep*p.bytes), pointer)
	}
}

// absMask sets all but the sign bit of each lane.
func (p precision) absMask(r reg.VecPhysical) {
	build.VPCMPEQD(r, r, r)
	if p.bytes == 4 {
		build.VPSRLD(operand.U8(1), r, r)
		return
	}
	build.VPSRLQ(operand.U8(1), r, r)
}

// convert emits dst = change(src), with the change made in float64.
func (p precision) convert(from precision, change func(values reg.VecPhysical)) {
	dst, src := arg("dst"), arg("src")
	repeat("values", arg("n"), elementStep, func() {
		for i := 0; i < elementStep; i += 4 {
			from.loadWide(src, i, reg.Y0)
			change(reg.Y0)
			p.storeWide(reg.Y0, dst, i)
		}
		from.advance(src)
		p.advance(dst)
	})
	end()
}

// normalise emits dst = (src − offset)·scale.
func (p precision) normalise(from precision) {
	begin("normalise"+from.suffix+"To"+p.suffix, "func(dst, src *byte, n int, offset, scale float64)")
	offset, scale := reg.Y1, reg.Y2
	broadcast("offset", offset)
	broadcast("scale", scale)
	p.convert(from, func(x reg.VecPhysical) {
		build.VSUBPD(offset, x, x)
		build.VMULPD(scale, x, x)
	})
}

// restore emits dst = src·scale + offset, clamped. The order of the operands makes a NaN least.
func (p precision) restore(from precision) {
	begin("restore"+from.suffix+"To"+p.suffix, "func(dst, src *byte, n int, scale, offset, least, greatest float64)")
	scale, offset, least, greatest := reg.Y1, reg.Y2, reg.Y3, reg.Y4
	broadcast("scale", scale)
	broadcast("offset", offset)
	broadcast("least", least)
	broadcast("greatest", greatest)
	p.convert(from, func(x reg.VecPhysical) {
		build.VMULPD(scale, x, x)
		build.VADDPD(offset, x, x)
		build.VMAXPD(least, x, x)
		build.VMINPD(greatest, x, x)
	})
}

// round emits dst = the integer nearest v = src·scale, or +0 where |v| ≤ deadZone, and
// two sums of (v − dst)². That difference is exact in either precision.
func (p precision) round() {
	begin("round"+p.suffix, "func(dst, src *byte, n int, scale, deadZone float"+p.suffix+", squares *[2]float64)")
	dst, src, sums := arg("dst"), arg("src"), avx2.regs[:4]
	scale, deadZone, mask, v, rounded, dead := reg.Y4, reg.Y5, reg.Y6, reg.Y7, reg.Y8, reg.Y9
	p.splat(argAddress("scale"), scale)
	p.splat(argAddress("deadZone"), deadZone)
	p.absMask(mask)
	for _, r := range sums {
		avx2.zero(r)
	}
	repeat("values", arg("n"), elementStep, func() {
		for i := 0; i < elementStep; i += avx2.bytes / p.bytes {
			p.mul(at(src, p.bytes*i), scale, v)
			p.nearest(nearestOrEven, v, rounded)
			build.VANDPS(mask, v, dead)
			p.compare(lessOrEqual, deadZone, dead, dead)
			build.VANDNPS(rounded, dead, rounded)
			build.VMOVUPS(rounded, at(dst, p.bytes*i))
			p.sub(rounded, v, v)
			if p.bytes == 4 {
				upper := rounded
				build.VEXTRACTF128(operand.U8(1), v, upper.AsX())
				build.VCVTPS2PD(upper.AsX(), upper)
				double.term(false, upper, upper, upper, sums[i/4+1])
				build.VCVTPS2PD(v.AsX(), v)
			}
			double.term(false, v, v, v, sums[i/4])
		}
		p.advance(dst, src)
	})
	storeHalved(double.add, sums, arg("squares"))
	end()
}

// distance emits two sums of (scale·d)² and two maxima of |d|, over the d = a − b that are not NaN.
func (p precision) distance() {
	begin("distance"+p.suffix, "func(a, b *byte, n int, scale float64, squares, largest *[2]float64)")
	a, b, sums, largest := arg("a"), arg("b"), avx2.regs[:4], avx2.regs[4:8]
	scale, mask, d, other := reg.Y8, reg.Y9, reg.Y10, reg.Y11
	broadcast("scale", scale)
	double.absMask(mask)
	for _, r := range avx2.regs[:8] {
		avx2.zero(r)
	}
	repeat("values", arg("n"), elementStep, func() {
		for v, sum := range sums {
			p.loadWide(a, 4*v, d)
			p.loadWide(b, 4*v, other)
			build.VSUBPD(other, d, d)
			build.VANDPD(mask, d, d)
			build.VMAXPD(largest[v], d, largest[v])
			build.VCMPPD(neitherIsNaN, d, d, other)
			build.VMULPD(scale, d, d)
			build.VANDPD(other, d, d)
			double.term(false, d, d, d, sum)
		}
		p.advance(a, b)
	})
	storeHalved(double.add, sums, arg("squares"))
	storeHalved(double.most, largest, arg("largest"))
	end()
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// survey emits the least and the greatest of x and the sum of its squares, each as
// 16 bytes of lanes that the caller combines. The width is a positive multiple of 128.
func (p precision) survey() {
	begin("survey"+p.suffix, "func(x *byte, width int, least, greatest *byte, squares *[2]float64)")
	x, left := arg("x"), arg("width")
	sums, least, most := avx2.regs[:8], avx2.regs[8:10], avx2.regs[10:12]
	values, spare := reg.Y12, reg.Y13
	for _, r := range sums {
		avx2.zero(r)
	}
	for _, r := range avx2.regs[8:12] {
		build.VMOVUPS(at(x, 0), r)
	}
	build.Label("values")
	build.PREFETCHT0(at(x, 2048))
	build.PREFETCHT0(at(x, 2048+64))
	for v := range 4 {
		build.VMOVUPS(at(x, 32*v), values)
		p.least(values, least[v%2], least[v%2])
		p.most(values, most[v%2], most[v%2])
		if p.bytes == 8 {
			double.term(false, values, values, spare, sums[v])
			continue
		}
		for half := range 2 {
			build.VCVTPS2PD(at(x, 32*v+16*half), spare)
			double.term(false, spare, spare, spare, sums[2*v+half])
		}
	}
	build.ADDQ(operand.U32(128), x)
	build.SUBQ(operand.U32(128), left)
	build.JNZ(operand.LabelRef("values"))
	storeHalved(p.least, least, arg("least"))
	storeHalved(p.most, most, arg("greatest"))
	storeHalved(double.add, sums, arg("squares"))
	end()
}

// storeHalved combines registers down to 16 bytes, and stores those.
func storeHalved(combine func(...operand.Op), regs []reg.VecPhysical, to reg.Register) {
	for _, r := range regs[1:] {
		combine(r, regs[0], regs[0])
	}
	build.VEXTRACTF128(operand.U8(1), regs[0], reg.X15)
	combine(reg.X15, regs[0].AsX(), reg.X15)
	build.VMOVUPS(reg.X15, at(to, 0))
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose emits the transposition of some squares, each a vector a side, that lie one below another in src.
func (p precision) transpose() {
	begin("transpose"+p.suffix, "func(dst *byte, ldd int, src *byte, lds, squares int)")
	side := avx2.bytes / p.bytes
	half := side / 2
	ldd, lds := arg("ldd"), arg("lds")
	dst, src := rowPointers(arg("dst"), ldd, side), rowPointers(arg("src"), lds, side)
	repeat("squares", arg("squares"), 1, func() {
		for h := range 2 {
			rows := avx2.regs[:half]
			for i, r := range rows {
				build.VMOVUPS(rowAt(src, lds, i, 16*h), r.AsX())
				build.VINSERTF128(operand.U8(1), rowAt(src, lds, half+i, 16*h), r, r)
			}
			for j, r := range transposeHalves(rows) {
				build.VMOVUPS(r, rowAt(dst, ldd, half*h+j, 0))
			}
		}
		for _, pointer := range src {
			build.LEAQ(indexed(pointer, lds, side, 0), pointer)
		}
		for _, pointer := range dst {
			build.ADDQ(operand.U8(32), pointer)
		}
	})
	end()
}

// transposeHalves transposes the square in each half of two registers of float64, or of
// four of float32, and returns the registers that hold the results.
func transposeHalves(r []reg.VecPhysical) []reg.VecPhysical {
	t := avx2.regs[4 : 4+len(r)]
	if len(r) == 2 {
		build.VUNPCKLPD(r[1], r[0], t[0])
		build.VUNPCKHPD(r[1], r[0], t[1])
		return t
	}
	for i := 0; i < 4; i += 2 {
		build.VUNPCKLPS(r[i+1], r[i], t[i])
		build.VUNPCKHPS(r[i+1], r[i], t[i+1])
	}
	for i := range 2 {
		build.VUNPCKLPD(t[i+2], t[i], r[2*i])
		build.VUNPCKHPD(t[i+2], t[i], r[2*i+1])
	}
	return r
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The routines here wait on memory, so one 256-bit version serves both sets.

// pack emits the copy of n strided rows of 16 into a tile. It prefetches the
// fourth tile to the right.
func pack() {
	begin("packAVX2", "func(dst, src *float64, ld, n int)")
	dst, src, ld := arg("dst"), arg("src"), stride("ld")
	repeat("row", arg("n"), 1, func() {
		build.PREFETCHT1(at(src, 4*tileBytes))
		build.PREFETCHT1(at(src, 4*tileBytes+64))
		for p, r := range avx2.regs[:4] {
			build.VMOVUPD(at(src, 32*p), r)
			build.VMOVUPD(r, at(dst, 32*p))
		}
		build.ADDQ(ld, src)
		build.ADDQ(operand.U32(tileBytes), dst)
	})
	end()
}

// transpose emits dst[j][l] = src[l][j] for four lanes l and n columns j, n a
// multiple of 8. Four rows at a time stay within the ways of a cache set
// whatever their stride.
func transpose() {
	begin("transposeAVX2", "func(dst *float64, ldd int, src *float64, ld, n int)")
	dst, ldd, ld := arg("dst"), stride("ldd"), stride("ld")
	rows := []reg.Register{arg("src")}
	for range 3 {
		next := clone(rows[len(rows)-1])
		build.ADDQ(ld, next)
		rows = append(rows, next)
	}
	repeat("columns", arg("n"), 8, func() {
		for _, row := range rows {
			build.PREFETCHT0(at(row, 512))
		}
		for j := 0; j < 8; j += 2 {
			build.VMOVUPD(at(rows[0], 8*j), reg.X0)
			build.VMOVUPD(at(rows[1], 8*j), reg.X1)
			build.VINSERTF128(operand.U8(1), at(rows[2], 8*j), reg.Y0, reg.Y0)
			build.VINSERTF128(operand.U8(1), at(rows[3], 8*j), reg.Y1, reg.Y1)
			build.VUNPCKLPD(reg.Y1, reg.Y0, reg.Y2)
			build.VUNPCKHPD(reg.Y1, reg.Y0, reg.Y3)
			build.VMOVUPD(reg.Y2, at(dst, 0))
			build.VMOVUPD(reg.Y3, operand.Mem{Base: dst, Index: ldd, Scale: 1})
			build.LEAQ(operand.Mem{Base: dst, Index: ldd, Scale: 2}, dst)
		}
		for _, row := range rows {
			build.ADDQ(operand.U8(64), row)
		}
	})
	end()
}

// sumAbs emits Σ|x| over n values, n a multiple of 16.
func sumAbs() {
	begin("sumAbsAVX2", "func(x *float64, n int) float64")
	x, sums, mask := arg("x"), avx2.regs[:4], reg.Y4
	build.VPCMPEQD(mask, mask, mask)
	build.VPSRLQ(operand.U8(1), mask, mask)
	for _, r := range sums {
		avx2.zero(r)
	}
	repeat("values", arg("n"), 16, func() {
		build.PREFETCHT0(at(x, 2048))
		build.PREFETCHT0(at(x, 2048+64))
		for p, r := range sums {
			build.VANDPD(at(x, 32*p), mask, reg.Y5)
			build.VADDPD(reg.Y5, r, r)
		}
		build.ADDQ(operand.U32(tileBytes), x)
	})
	fold(sums)
	build.VZEROUPPER()
	build.Store(reg.X0, build.ReturnIndex(0))
	build.RET()
}

// widen emits the conversion of n float32, n a multiple of 16.
func widen() {
	begin("widenAVX2", "func(dst *float64, src *float32, n int)")
	dst, src := arg("dst"), arg("src")
	repeat("values", arg("n"), 16, func() {
		build.PREFETCHT0(at(src, 1024))
		for p, r := range avx2.regs[:4] {
			build.VCVTPS2PD(at(src, 16*p), r)
			build.VMOVUPD(r, at(dst, 32*p))
		}
		build.ADDQ(operand.U8(64), src)
		build.ADDQ(operand.U32(tileBytes), dst)
	})
	end()
}

// rotate emits (x, y) = (c·x + s·y, c·y − s·x) over n values, n a multiple of 8.
func rotate() {
	begin("rotateAVX2", "func(x, y *float64, n int, c, s float64)")
	x, y, c, s := arg("x"), arg("y"), reg.Y4, reg.Y5
	broadcast("c", c)
	broadcast("s", s)
	repeat("values", arg("n"), 8, func() {
		for offset := 0; offset < 64; offset += 32 {
			build.VMOVUPD(at(x, offset), reg.Y0)
			build.VMOVUPD(at(y, offset), reg.Y1)
			build.VMULPD(c, reg.Y0, reg.Y2)
			build.VMULPD(c, reg.Y1, reg.Y3)
			build.VFMADD231PD(s, reg.Y1, reg.Y2)
			build.VFNMADD231PD(s, reg.Y0, reg.Y3)
			build.VMOVUPD(reg.Y2, at(x, offset))
			build.VMOVUPD(reg.Y3, at(y, offset))
		}
		build.ADDQ(operand.U8(64), x)
		build.ADDQ(operand.U8(64), y)
	})
	end()
}

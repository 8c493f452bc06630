package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// signTable emits {+1, −1}, which a target's low bit indexes.
func signTable() operand.Mem {
	table := build.GLOBL("signs", build.RODATA|build.NOPTR)
	build.DATA(0, operand.F64(1))
	build.DATA(8, operand.F64(-1))
	return table
}

// scatter emits the sparse-sign product: each row of src is added to, or taken
// from, a few rows of dst.
func scatter(s isa, signTable operand.Mem) {
	begin("scatter"+s.suffix, "func(dst, src *float64, n int, targets *uint32, per int, ahead uintptr, step int)")
	dst, src, targets := arg("dst"), arg("src"), arg("targets")
	n, per, ahead, step := arg("n"), arg("per"), arg("ahead"), arg("step")
	signs := build.GP64()
	build.LEAQ(signTable, signs)
	row, sign, sums := s.regs[:s.perRow()], s.regs[4], s.regs[5:]

	load := func() {
		build.PREFETCHT0(at(ahead, 0))
		build.PREFETCHT0(at(ahead, 64))
		build.PREFETCHT0(at(ahead, 128))
		build.ADDQ(step, ahead)
		for p, r := range row {
			build.VMOVUPD(at(src, p*s.bytes), r)
		}
		build.ADDQ(operand.U32(tileBytes), src)
	}
	add := func(t int) {
		offset, bit := build.GP64(), build.GP64()
		build.MOVL(at(targets, 4*t), offset.As32())
		build.MOVL(offset.As32(), bit.As32())
		build.ANDL(operand.U8(1), bit.As32())
		build.VBROADCASTSD(operand.Mem{Base: signs, Index: bit, Scale: 8}, sign)
		build.XORL(bit.As32(), offset.As32())
		build.ADDQ(dst, offset)
		for p, r := range row {
			build.VMOVUPD(at(offset, p*s.bytes), sums[p])
			build.VFMADD231PD(r, sign, sums[p])
			build.VMOVUPD(sums[p], at(offset, p*s.bytes))
		}
	}

	// The usual counts of targets are unrolled. The last loop takes any count,
	// and finds n at zero if an earlier one ran.
	for _, count := range []int{8, 4, 2, 1} {
		label := fmt.Sprint("per", count)
		build.CMPQ(per, operand.U8(count))
		build.JNE(operand.LabelRef(label + "_done"))
		repeat(label, n, 1, func() {
			load()
			for t := range count {
				add(t)
			}
			build.ADDQ(operand.U8(4*count), targets)
		})
	}
	repeat("any", n, 1, func() {
		load()
		repeat("target", clone(per), 1, func() {
			add(0)
			build.ADDQ(operand.U8(4), targets)
		})
	})
	end()
}

package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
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

// collect emits the same product in the form of lists: the rows of a list are added up
// in registers, and dst is touched once for them all.
func collect(s isa, signTable operand.Mem) {
	begin("collect"+s.suffix, "func(dst, src *float64, lists *uint16, n int, ahead uintptr, step int)")
	dst, src, lists, ahead, step := arg("dst"), arg("src"), arg("lists"), arg("ahead"), arg("step")
	signs := build.GP64()
	build.LEAQ(signTable, signs)
	sums, sign, pair := s.regs[:s.perRow()], s.regs[4], s.regs[5:][:s.perRow()]
	word := func(i int) reg.GPVirtual {
		r := build.GP64()
		build.MOVWLZX(at(lists, 2*i), r.As32())
		return r
	}
	repeat("list", arg("n"), 1, func() {
		build.PREFETCHT0(at(ahead, 0))
		build.PREFETCHT0(at(ahead, 64))
		build.ADDQ(step, ahead)
		more, target, row := word(0), word(1), word(2)
		build.ADDQ(operand.U8(6), lists)
		build.ADDQ(src, row)
		for p, r := range sums {
			build.VMOVUPD(at(row, p*s.bytes), r)
		}
		add := func(i int, into []reg.VecPhysical, first bool) {
			next := word(i)
			build.ADDQ(src, next)
			for p, r := range into {
				if first {
					build.VMOVUPD(at(next, p*s.bytes), r)
				} else {
					build.VADDPD(at(next, p*s.bytes), r, r)
				}
			}
		}
		repeat("pair", more, 2, func() { // pairs are added apart, so that the sums wait half as often
			add(0, pair, true)
			add(1, pair, false)
			build.ADDQ(operand.U8(4), lists)
			for p, r := range sums {
				build.VADDPD(pair[p], r, r)
			}
		})
		build.TESTQ(more, more)
		build.JZ(operand.LabelRef("summed"))
		add(0, sums, false)
		build.ADDQ(operand.U8(2), lists)
		build.Label("summed")
		bit := clone(target)
		build.ANDQ(operand.U8(1), bit)
		build.VBROADCASTSD(operand.Mem{Base: signs, Index: bit, Scale: 8}, sign)
		build.XORQ(bit, target)
		build.SHLQ(operand.U8(6), target)
		build.ADDQ(dst, target)
		for p, r := range sums {
			build.VFMADD213PD(at(target, p*s.bytes), sign, r)
			build.VMOVUPD(r, at(target, p*s.bytes))
		}
	})
	end()
}

package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// filterVectors is the number of sums in flight, enough to hide the latency of an addition.
const filterVectors = 8

// filter emits dst[i] = Σₖ weights[k]·src[at+offsets[k]+i] over 16 bytes or more. It returns
// false, having written nothing, unless each at+offsets[k] is from 0 to last.
//
// The last vector may overlap the one before. The two are in one block, whose loads all
// precede its stores, so dst may be a term.
func (p precision) filter() {
	begin("filter"+p.suffix, "func(dst *byte, width int, src *byte, at, last int, offsets *int, weights *byte, taps int) bool")
	o := filterOperands{dst: arg("dst"), src: arg("src"), left: arg("width"), offsets: arg("offsets"), weights: arg("weights"), taps: arg("taps")}
	o.at, o.last = arg("at"), arg("last")
	build.CMPQ(o.left, operand.U8(32))
	build.JGE(operand.LabelRef("blocks"))
	p.filterBlock("halves", o, 16, 2, true)
	returnBool(true)

	build.Label("blocks")
	build.CMPQ(o.left, operand.U32(32*(filterVectors+1)))
	build.JLE(operand.LabelRef("rest"))
	p.filterBlock("whole", o, 32, filterVectors, false)
	build.ADDQ(operand.U32(32*filterVectors), o.src)
	build.ADDQ(operand.U32(32*filterVectors), o.dst)
	build.SUBQ(operand.U32(32*filterVectors), o.left)
	build.JMP(operand.LabelRef("blocks"))

	build.Label("rest")
	for vectors := 1; vectors <= filterVectors; vectors++ {
		build.CMPQ(o.left, operand.U32(32*vectors))
		build.JLE(operand.LabelRef(fmt.Sprintf("last%d", vectors)))
	}
	for vectors := filterVectors + 1; vectors >= 1; vectors-- {
		label := fmt.Sprintf("last%d", vectors)
		build.Label(label)
		p.filterBlock(label, o, 32, vectors, true)
		returnBool(true)
	}
	build.Label("outside")
	returnBool(false)
}

type filterOperands struct{ dst, src, left, at, last, offsets, weights, taps reg.Register }

// filterBlock sums some vectors of size bytes. In the final block, the last of them ends where dst does.
func (p precision) filterBlock(label string, o filterOperands, size, vectors int, final bool) {
	regs := vectorsOf(size)
	sums, weight, spare := regs[:vectors], regs[14], regs[15]
	address := func(base reg.Register, v int) operand.Mem {
		if final && v == vectors-1 {
			return indexed(base, o.left, 1, -size)
		}
		return at(base, size*v)
	}
	tap, values := build.GP64(), build.GP64()
	step := func(first bool) {
		build.MOVQ(indexed(o.offsets, tap, 8, 0), values)
		build.ADDQ(o.at, values)
		build.CMPQ(values, o.last)
		build.JHI(operand.LabelRef("outside"))
		build.LEAQ(indexed(o.src, values, p.bytes, 0), values)
		p.splat(indexed(o.weights, tap, p.bytes, 0), weight)
		for v, sum := range sums {
			p.term(first, address(values, v), weight, spare, sum)
		}
		build.INCQ(tap)
		build.CMPQ(tap, o.taps)
	}
	build.XORQ(tap, tap)
	step(true)
	build.JGE(operand.LabelRef(label + "_store"))
	build.Label(label + "_tap")
	step(false)
	build.JL(operand.LabelRef(label + "_tap"))
	build.Label(label + "_store")
	for v, sum := range sums {
		build.VMOVUPS(sum, address(o.dst, v))
	}
}

func returnBool(value bool) {
	result, _ := build.ReturnIndex(0).Resolve()
	var bit operand.U8
	if value {
		bit = 1
	}
	build.MOVB(bit, result.Addr)
	end()
}

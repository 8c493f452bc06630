package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of package lanes take eight values in a step, and n is a positive multiple
// of 8. Their twins in that package say what they compute.

func lanesKernels() {
	c := constants{}
	c.split()
	c.encode()
	c.decode()
}

// constants are vectors of eight equal words, by value.
type constants map[uint32]operand.Mem

// declare must be called before the function that uses the values begins.
func (c constants) declare(values ...uint32) {
	for _, value := range values {
		if _, ok := c[value]; ok {
			continue
		}
		c[value] = build.GLOBL(fmt.Sprintf("all%x", value), build.RODATA|build.NOPTR)
		for i := range 8 {
			build.DATA(4*i, operand.U32(value))
		}
	}
}

var leastScale = math.Float32bits(1.0 / 128)

const (
	beforeContexts = (127-7)*2 - 1
	beforeTokens   = (127+2)*4 - 4
	stateBytes     = 4 * 32
)

// context emits the contexts of eight scales, within 0 and last.
func (c constants) context(scales operand.Mem, last reg.Register) reg.Register {
	x := build.YMM()
	build.VMOVUPS(scales, x)
	build.VADDPS(c[leastScale], x, x)
	build.VPSRLD(operand.U8(22), x, x)
	build.VPSUBD(c[beforeContexts], x, x)
	build.VPMAXSD(c[0], x, x)
	build.VPMINSD(last, x, x)
	return x
}

// shape emits how far each token's magnitudes are shifted, and its count of raw bits.
func (c constants) shape(token reg.Register) (shift, rawBits reg.Register) {
	shift, rawBits = build.YMM(), build.YMM()
	build.VPSRLD(operand.U8(2), token, shift)
	build.VPSUBUSW(c[1], shift, shift)
	build.VPMINSD(c[1], token, rawBits)
	build.VPADDD(shift, rawBits, rawBits)
	return shift, rawBits
}

func splatInteger(name string) reg.Register {
	x := build.YMM()
	build.VPBROADCASTD(argAddress(name), x)
	return x
}

func gatherWords(table, index reg.Register) reg.Register {
	words, all := build.YMM(), build.YMM()
	build.VPCMPEQD(index, index, all)
	build.VPXOR(index, index, words)
	build.VPGATHERDD(all, indexed(table, index, 4, 0), words)
	return words
}

func (c constants) split() {
	c.declare(0, 1, 4, leastScale, beforeContexts, beforeTokens, 1<<31-1)
	begin("splitAVX2", "func(symbols *uint32, magnitudes, indices, scales *float32, n, last int) uint32")
	symbols, magnitudes, indices, scales, n := arg("symbols"), arg("magnitudes"), arg("indices"), arg("scales"), arg("n")
	last, all, i := splatInteger("last"), build.YMM(), build.GP64()
	build.VPXOR(last, last, all)
	build.XORQ(i, i)
	build.Label("values")
	sign, size, whole, token, small := build.YMM(), build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VMOVUPS(indexed(indices, i, 4, 0), sign)
	build.VPAND(c[1<<31-1], sign, size)
	build.VMOVUPS(size, indexed(magnitudes, i, 4, 0))
	build.VCVTTPS2DQ(size, whole)
	build.VPOR(whole, all, all)
	build.VPSRLD(operand.U8(21), size, token)
	build.VPSUBD(c[beforeTokens], token, token)
	build.VPMINSD(c[4], whole, small)
	build.VPMAXSD(small, token, token)
	_, rawBits := c.shape(token)
	// The raw bits are the low ones of the magnitude and then the sign.
	build.VPSRLD(operand.U8(31), sign, sign)
	build.VPADDD(whole, whole, whole)
	build.VPOR(sign, whole, whole)
	build.VPSRLVD(rawBits, whole, small)
	build.VPSLLVD(rawBits, small, small)
	build.VPXOR(small, whole, whole)
	symbol := c.context(indexed(scales, i, 4, 0), last)
	build.VPSLLD(operand.U8(6), symbol, symbol)
	build.VPOR(token, symbol, symbol)
	build.VPSLLD(operand.U8(16), symbol, symbol)
	build.VPOR(whole, symbol, symbol)
	build.VMOVDQU(symbol, indexed(symbols, i, 4, 0))
	build.ADDQ(operand.U8(8), i)
	build.CMPQ(i, n)
	build.JL(operand.LabelRef("values"))
	// The result has a bit for each lane that saw a magnitude of 2¹⁷ or more.
	result := build.GP32()
	build.VPSRLD(operand.U8(17), all, all)
	build.VPCMPGTD(c[0], all, all)
	build.VMOVMSKPS(all, result)
	build.Store(result, build.ReturnIndex(0))
	end()
}

// permutation emits the row of a table for the lanes that are set, and returns twice their count.
func permutation(table, lanes reg.Register) (order, bytes reg.Register) {
	set, count := build.GP64(), build.GP64()
	order = build.YMM()
	build.VMOVMSKPS(lanes, set.As32())
	build.VPMOVZXBD(indexed(table, set, 8, 0), order)
	build.POPCNTL(set.As32(), count.As32())
	build.ADDQ(count, count)
	return order, count
}

// spill emits the writing of the low words of some lanes, backwards from a pointer.
func (c constants) spill(state, lanes, words, orders reg.Register) {
	order, bytes := permutation(orders, lanes)
	low, high := build.YMM(), build.YMM()
	build.VPERMD(state, order, low)
	build.VPAND(c[0xFFFF], low, low)
	build.VEXTRACTI128(operand.U8(1), low, high.AsX())
	build.VPACKUSDW(high.AsX(), low.AsX(), low.AsX())
	build.VMOVDQU(low.AsX(), at(words, -16))
	build.SUBQ(bytes, words)
	build.VPSRLD(operand.U8(16), state, high)
	build.VBLENDVPS(lanes, high, state, state)
}

func (c constants) encode() {
	c.declare(0, 1, 32, 63, 0xFFFF)
	begin("encodeAVX2", "func(states *[32]uint32, words *byte, size int, symbols, slots *uint32, orders *[256][8]uint8, n int) int")
	states, words, symbols, slots, orders, i := arg("states"), arg("words"), arg("symbols"), arg("slots"), arg("orders"), arg("n")
	build.ADDQ(argAddress("size"), words)
	first, group := clone(words), build.GP64()
	build.SHLQ(operand.U8(2), i)
	build.Label("values")
	build.SUBQ(operand.U8(32), i)
	build.MOVQ(i, group)
	build.ANDQ(operand.U8(stateBytes-1), group)
	state, raw, token, lanes := build.YMM(), build.YMM(), build.YMM(), build.YMM()
	build.VMOVDQU(indexed(states, group, 1, 0), state)
	build.VMOVDQU(indexed(symbols, i, 1, 0), raw)
	build.VPSRLD(operand.U8(16), raw, token)
	start, width := gatherWords(slots, token), build.YMM()
	build.VPSRLD(operand.U8(16), start, width)
	build.VPAND(c[0xFFFF], start, start)
	build.VPAND(c[63], token, token)
	build.VPAND(c[0xFFFF], raw, raw)
	_, rawBits := c.shape(token)

	build.VMOVDQU(c[32], lanes)
	build.VPSUBD(rawBits, lanes, lanes)
	build.VPSRLVD(lanes, state, lanes)
	build.VPCMPGTD(c[0], lanes, lanes)
	c.spill(state, lanes, words, orders)
	build.VPSLLVD(rawBits, state, state)
	build.VPOR(raw, state, state)

	below := build.YMM()
	build.VPSUBD(c[1], width, below)
	build.VPSRLD(operand.U8(20), state, lanes)
	build.VPCMPGTD(below, lanes, lanes)
	c.spill(state, lanes, words, orders)
	// The quotient is under 2²⁰, so float32 finds it to within 1.
	quotient, divisor, rest := build.YMM(), build.YMM(), build.YMM()
	build.VPSRLD(operand.U8(1), state, quotient)
	build.VCVTDQ2PS(quotient, quotient)
	build.VADDPS(quotient, quotient, quotient)
	build.VCVTDQ2PS(width, divisor)
	build.VDIVPS(divisor, quotient, quotient)
	build.VCVTTPS2DQ(quotient, quotient)
	build.VPMULLD(width, quotient, rest)
	build.VPSUBD(rest, state, rest)
	build.VPSRAD(operand.U8(31), rest, lanes)
	build.VPADDD(lanes, quotient, quotient)
	build.VPAND(width, lanes, lanes)
	build.VPADDD(lanes, rest, rest)
	build.VPCMPGTD(below, rest, lanes)
	build.VPSUBD(lanes, quotient, quotient)
	build.VPAND(width, lanes, lanes)
	build.VPSUBD(lanes, rest, rest)
	build.VPSLLD(operand.U8(12), quotient, state)
	build.VPADDD(start, rest, rest)
	build.VPADDD(rest, state, state)
	build.VMOVDQU(state, indexed(states, group, 1, 0))
	build.TESTQ(i, i)
	build.JNZ(operand.LabelRef("values"))
	build.SUBQ(words, first)
	build.Store(first, build.ReturnIndex(0))
	end()
}

// refill emits the reading of a word into each lane whose state has fallen below 2¹⁶.
func (c constants) refill(state, words, orders reg.Register) {
	lanes, fresh, raised := build.YMM(), build.YMM(), build.YMM()
	build.VPSRLD(operand.U8(16), state, lanes)
	build.VPCMPEQD(c[0], lanes, lanes)
	order, bytes := permutation(orders, lanes)
	build.VPMOVZXWD(at(words, 0), fresh)
	build.ADDQ(bytes, words)
	build.VPERMD(fresh, order, fresh)
	build.VPSLLD(operand.U8(16), state, raised)
	build.VPOR(fresh, raised, raised)
	build.VBLENDVPS(lanes, raised, state, state)
}

func (c constants) decode() {
	c.declare(0, 1, 63, 0xFFF, leastScale, beforeContexts)
	begin("decodeAVX2", "func(indices, magnitudes, scales *float32, states *[32]uint32, words *byte, entries *uint32, orders *[256][8]uint8, n, last, lane int) int")
	indices, magnitudes, scales, states := arg("indices"), arg("magnitudes"), arg("scales"), arg("states")
	words, entries, orders, n, group := arg("words"), arg("entries"), arg("orders"), arg("n"), arg("lane")
	last, i := splatInteger("last"), build.GP64()
	build.SHLQ(operand.U8(2), group)
	build.XORQ(i, i)
	build.Label("values")
	state, slot, token := build.YMM(), build.YMM(), build.YMM()
	build.VMOVDQU(indexed(states, group, 1, 0), state)
	index := c.context(indexed(scales, i, 4, 0), last)
	build.VPSLLD(operand.U8(12), index, index)
	build.VPAND(c[0xFFF], state, slot)
	build.VPOR(slot, index, index)
	entry := gatherWords(entries, index)
	build.VPSRLD(operand.U8(12), state, state)
	build.VPSRLD(operand.U8(18), entry, slot)
	build.VPMULLD(slot, state, state)
	build.VPAND(c[0xFFF], entry, slot)
	build.VPADDD(slot, state, state)
	build.VPSRLD(operand.U8(12), entry, token)
	build.VPAND(c[63], token, token)
	c.refill(state, words, orders)

	shift, rawBits := c.shape(token)
	raw, size := build.YMM(), build.YMM()
	build.VMOVDQU(state, raw)
	build.VPSRLVD(rawBits, state, state)
	build.VPSLLVD(rawBits, state, size)
	build.VPXOR(size, raw, raw)
	c.refill(state, words, orders)
	build.VMOVDQU(state, indexed(states, group, 1, 0))

	build.VPSLLD(operand.U8(2), shift, size)
	build.VPSUBD(size, token, size)
	build.VPSLLVD(shift, size, size)
	build.VPSRLD(operand.U8(1), raw, token)
	build.VPADDD(token, size, size)
	build.VCVTDQ2PS(size, size)
	build.VMOVUPS(size, indexed(magnitudes, i, 4, 0))
	build.VPSLLD(operand.U8(31), raw, raw)
	build.VPOR(raw, size, size)
	build.VMOVUPS(size, indexed(indices, i, 4, 0))
	build.ADDQ(operand.U8(32), group)
	build.ANDQ(operand.U8(stateBytes-1), group)
	build.ADDQ(operand.U8(8), i)
	build.CMPQ(i, n)
	build.JL(operand.LabelRef("values"))
	build.SUBQ(argAddress("words"), words)
	build.Store(words, build.ReturnIndex(0))
	end()
}

package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The kernels of package ordered multiply and add apart. Their pointers are to bytes, and
// their strides and widths are in bytes, so that both precisions have one signature.

// precision is all that tells the kernels of float32 from those of float64.
type precision struct {
	suffix                     string
	bytes                      int
	mul, add, sub, least, most func(...operand.Op)
	compare                    func(...operand.Op)
	nearest                    func(mode, from, to operand.Op)
}

var (
	single = precision{"32", 4, build.VMULPS, build.VADDPS, build.VSUBPS, build.VMINPS, build.VMAXPS, build.VCMPPS, build.VROUNDPS}
	double = precision{"64", 8, build.VMULPD, build.VADDPD, build.VSUBPD, build.VMINPD, build.VMAXPD, build.VCMPPD, build.VROUNDPD}
)

func orderedKernels() {
	for _, p := range []precision{single, double} {
		p.product()
		p.filter()
		p.survey()
		p.transpose()
		p.round()
		p.distance()
		for _, from := range []precision{single, double} {
			p.normalise(from)
			p.restore(from)
		}
	}
}

// vectorsOf returns the sixteen registers at a size of 16 or 32 bytes.
func vectorsOf(bytes int) []reg.Register {
	regs := make([]reg.Register, len(avx2.regs))
	for i, r := range avx2.regs {
		regs[i] = r
		if bytes == 16 {
			regs[i] = r.AsX()
		}
	}
	return regs
}

func indexed(base, index reg.Register, scale, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: uint8(scale), Disp: offset}
}

func argAddress(name string) operand.Mem {
	source, _ := build.Param(name).Resolve()
	return source.Addr
}

// term emits sum += factor·x by way of spare, or sum = factor·x for the first term.
func (p precision) term(first bool, x operand.Op, factor, spare, sum reg.Register) {
	if first {
		p.mul(x, factor, sum)
		return
	}
	p.mul(x, factor, spare)
	p.add(spare, sum, sum)
}

// splat fills a register of either size with one value.
func (p precision) splat(from operand.Mem, to reg.Register) {
	switch {
	case p.bytes == 4:
		build.VBROADCASTSS(from, to)
	case to.Size() == 16:
		build.VMOVDDUP(from, to)
	default:
		build.VBROADCASTSD(from, to)
	}
}

// rowPointers returns new pointers to every third of some rows, for rowAt.
func rowPointers(first, stride reg.Register, rows int) []reg.Register {
	pointers := []reg.Register{clone(first)}
	for 3*len(pointers) < rows {
		next := build.GP64()
		build.LEAQ(indexed(pointers[len(pointers)-1], stride, 2, 0), next)
		build.ADDQ(stride, next)
		pointers = append(pointers, next)
	}
	return pointers
}

func rowAt(pointers []reg.Register, stride reg.Register, row, offset int) operand.Mem {
	if row%3 == 0 {
		return at(pointers[row/3], offset)
	}
	return indexed(pointers[row/3], stride, row%3, offset)
}

package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panelRegisters is the most registers that hold a row of a thin matrix.
const panelRegisters = 12

// int32At loads an index or a count.
func int32At(m operand.Mem) reg.GPVirtual {
	r := build.GP64()
	build.MOVL(m, r.As32())
	return r
}

// sliceSums emits the product of a vector and slices of eight sparse rows. It loads
// the vector's entries one by one: gather instructions are slower on most processors.
func sliceSums() {
	begin("sliceSumsAVX2", "func(dst, x *float64, index *int32, values *float64, lengths *int32, n int)")
	dst, x, index, values, lengths := arg("dst"), arg("x"), arg("index"), arg("values"), arg("lengths")
	sums := avx2.regs[:2]
	repeat("slice", arg("n"), 1, func() {
		for _, r := range sums {
			avx2.zero(r)
		}
		last := int32At(at(lengths, 0))
		build.SHLQ(operand.U8(5), last)
		build.ADDQ(index, last)
		build.Label("entry")
		for half, sum := range sums {
			lanes := avx2.regs[2+4*half:][:4]
			for pair := range 2 {
				both, low := build.GP64(), build.GP64()
				build.MOVQ(at(index, 16*half+8*pair), both)
				build.MOVL(both.As32(), low.As32())
				build.SHRQ(operand.U8(32), both)
				build.VBROADCASTSD(operand.Mem{Base: x, Index: low, Scale: 8}, lanes[2*pair])
				build.VBROADCASTSD(operand.Mem{Base: x, Index: both, Scale: 8}, lanes[2*pair+1])
				build.VBLENDPD(operand.U8(0b1010), lanes[2*pair+1], lanes[2*pair], lanes[2*pair])
			}
			build.VBLENDPD(operand.U8(0b1100), lanes[2], lanes[0], lanes[0])
			build.VFMADD231PD(at(values, 32*half), lanes[0], sum)
		}
		build.ADDQ(operand.U8(32), index)
		build.ADDQ(operand.U8(64), values)
		build.CMPQ(index, last)
		build.JB(operand.LabelRef("entry"))
		for half, sum := range sums {
			build.VMOVUPD(sum, at(dst, 32*half))
		}
		build.ADDQ(operand.U8(64), dst)
		build.ADDQ(operand.U8(4), lengths)
	})
	end()
}

// A rowWalk emits the loops over sparse rows that meet a thin matrix x.
type rowWalk struct {
	label                   string
	x, ld, starts, index, n reg.Register
}

// eachWidth emits one version of a loop over the rows for each count of registers.
func eachWidth(row func(w rowWalk, held []reg.VecPhysical)) {
	w, count := rowWalk{x: arg("x"), ld: stride("ld"), starts: arg("starts"), index: arg("index"), n: arg("n")}, arg("registers")
	for registers := 1; registers <= panelRegisters; registers++ {
		w.label = fmt.Sprint("width", 4*registers)
		build.CMPQ(count, operand.U8(registers))
		build.JNE(operand.LabelRef(w.label + "_done"))
		repeat(w.label, w.n, 1, func() {
			row(w, avx2.regs[4:][:registers])
			build.ADDQ(operand.U8(4), w.starts)
		})
	}
	end()
}

// entries emits the loop over one row, with the number of each entry and the row of x that it meets.
func (w rowWalk) entries(visit func(entry, met reg.Register)) {
	entry, left := int32At(at(w.starts, 0)), int32At(at(w.starts, 4))
	build.SUBQ(entry, left)
	repeat(w.label+"_entry", left, 1, func() {
		met := int32At(operand.Mem{Base: w.index, Index: entry, Scale: 4})
		build.IMULQ(w.ld, met)
		build.ADDQ(w.x, met)
		visit(entry, met)
		build.INCQ(entry)
	})
}

// prefetch emits the drawing in of the row that a later entry meets, for the entries below the argument far.
func (w rowWalk) prefetch(entry reg.Register, registers int) {
	const entriesAhead = 12 // as in package simd
	far, _ := build.Param("far").Resolve()
	build.CMPQ(entry, far.Addr)
	build.JGE(operand.LabelRef(w.label + "_near"))
	row := int32At(operand.Mem{Base: w.index, Index: entry, Scale: 4, Disp: 4 * entriesAhead})
	build.IMULQ(w.ld, row)
	for offset := 0; offset < 32*registers; offset += 64 {
		build.PREFETCHT0(operand.Mem{Base: w.x, Index: row, Scale: 1, Disp: offset})
	}
	build.Label(w.label + "_near")
}

// sum emits the product of one row and x. It uses Y0.
func (w rowWalk) sum(values reg.Register, sums []reg.VecPhysical) {
	for _, r := range sums {
		avx2.zero(r)
	}
	w.entries(func(entry, met reg.Register) {
		w.prefetch(entry, len(sums))
		build.VBROADCASTSD(operand.Mem{Base: values, Index: entry, Scale: 8}, reg.Y0)
		for p, r := range sums {
			build.VFMADD231PD(at(met, 32*p), reg.Y0, r)
		}
	})
}

// gather emits dst += alpha·A·x, for a sparse A.
func gather() {
	begin("gatherAVX2", "func(dst, x *float64, ld, registers int, starts, index *int32, values *float64, n, far int, alpha float64)")
	dst, values, alpha := arg("dst"), arg("values"), reg.Y1
	broadcast("alpha", alpha)
	eachWidth(func(w rowWalk, sums []reg.VecPhysical) {
		w.sum(values, sums)
		for p, r := range sums {
			build.VFMADD213PD(at(dst, 32*p), alpha, r)
			build.VMOVUPD(r, at(dst, 32*p))
		}
		build.ADDQ(w.ld, dst)
	})
}

// sample emits dst += the entries of a·xᵀ that a pattern names.
func sample() {
	begin("sampleAVX2", "func(dst, a, x *float64, ld, registers int, starts, index *int32, n int)")
	dst, a := arg("dst"), arg("a")
	eachWidth(func(w rowWalk, held []reg.VecPhysical) {
		for p, r := range held {
			build.VMOVUPD(at(a, 32*p), r)
		}
		w.entries(func(entry, met reg.Register) {
			sums := avx2.regs[:min(2, len(held))]
			for p, r := range held {
				if p < len(sums) {
					build.VMULPD(at(met, 32*p), r, sums[p])
				} else {
					build.VFMADD231PD(at(met, 32*p), r, sums[p%2])
				}
			}
			fold(sums)
			out := operand.Mem{Base: dst, Index: entry, Scale: 8}
			build.VADDSD(out, reg.X0, reg.X0)
			build.VMOVSD(reg.X0, out)
		})
		build.ADDQ(w.ld, a)
	})
}

// relax emits the sweep of simd.Relax. constants holds 1−ω, ω, (1−ω)² and a tiny number, and
// sums gathers the gain and the squared residual.
func relax() {
	begin("relaxAVX2", "func(v, x *float64, ld, registers int, starts, index *int32, values *float64, n, far int, constants, sums *float64)")
	v, values, constants, sums := arg("v"), arg("values"), arg("constants"), arg("sums")
	keep, omega, keepSquared, tiny := at(constants, 0), at(constants, 8), at(constants, 16), at(constants, 24)
	eachWidth(func(w rowWalk, g []reg.VecPhysical) {
		w.sum(values, g)
		build.VMULPD(g[0], g[0], reg.Y0)
		build.VMULPD(at(v, 0), g[0], reg.Y1)
		for p := 1; p < len(g); p++ {
			build.VFMADD231PD(g[p], g[p], reg.Y0)
			build.VFMADD231PD(at(v, 32*p), g[p], reg.Y1)
		}
		gg, gv, b, t := reg.X0, reg.X1, reg.X2, reg.X3
		build.VHADDPD(reg.Y1, reg.Y0, reg.Y0)
		build.VEXTRACTF128(operand.U8(1), reg.Y0, gv)
		build.VADDPD(gv, gg, gg)
		build.VUNPCKHPD(gg, gg, gv)
		build.VADDSD(at(sums, 8), gg, t)
		build.VFNMADD231SD(gv, gv, t)
		build.VMOVSD(t, at(sums, 8))

		build.VADDSD(tiny, gg, t)
		build.VSQRTSD(t, t, t)
		build.VMOVSD(omega, b)
		build.VDIVSD(t, b, b)
		build.VMULSD(keep, gv, t)
		build.VFMADD213SD(t, b, gg) // now g·w, for w = (1−ω)·v + b·g
		build.VADDSD(gg, t, t)
		build.VFMADD213SD(keepSquared, b, t)
		build.VSQRTSD(t, t, t)
		build.VDIVSD(t, gg, gg)
		build.VSUBSD(gv, gg, gg)
		build.VADDSD(at(sums, 0), gg, gg)
		build.VMOVSD(gg, at(sums, 0))

		build.VMOVHPD(keep, b, b)
		build.VMOVDDUP(t, t)
		build.VDIVPD(t, b, b)
		build.VPERMPD(operand.U8(0b01010101), reg.Y2, reg.Y3)
		build.VBROADCASTSD(b, reg.Y2)
		for p, r := range g {
			build.VMULPD(reg.Y2, r, r)
			build.VFMADD231PD(at(v, 32*p), reg.Y3, r)
			build.VMOVUPD(r, at(v, 32*p))
		}
		build.ADDQ(w.ld, v)
	})
}

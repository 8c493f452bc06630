package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// broadcast fills a register with a float64 argument.
func broadcast(name string, to reg.VecPhysical) {
	source, _ := build.Param(name).Resolve()
	build.VBROADCASTSD(source.Addr, to)
}

// fold leaves the sum of all lanes of some registers, of which Y0 is the first, in X0.
func fold(sums []reg.VecPhysical) {
	for _, r := range sums[1:] {
		build.VADDPD(r, reg.Y0, reg.Y0)
	}
	build.VEXTRACTF128(operand.U8(1), reg.Y0, reg.X1)
	build.VADDPD(reg.X1, reg.X0, reg.X0)
	build.VUNPCKHPD(reg.X0, reg.X0, reg.X1)
	build.VADDSD(reg.X1, reg.X0, reg.X0)
}

// reduction emits a loop over n values, n a multiple of 4, that returns a sum. term adds
// to it the four values that lie at an offset from the pointers.
func reduction(pointers []reg.Register, term func(offset int, sum reg.VecPhysical)) {
	sums, n := avx2.regs[:4], arg("n")
	for _, r := range sums {
		avx2.zero(r)
	}
	for _, loop := range []struct {
		label string
		sums  []reg.VecPhysical
	}{{"by16", sums}, {"by4", sums[:1]}} {
		repeat(loop.label, n, 4*len(loop.sums), func() {
			for p, sum := range loop.sums {
				term(32*p, sum)
			}
			for _, pointer := range pointers {
				build.ADDQ(operand.U32(32*len(loop.sums)), pointer)
			}
		})
	}
	fold(sums)
	build.VZEROUPPER()
	build.Store(reg.X0, build.ReturnIndex(0))
	build.RET()
}

// dot emits x·y.
func dot() {
	begin("dotAVX2", "func(x, y *float64, n int) float64")
	x, y := arg("x"), arg("y")
	reduction([]reg.Register{x, y}, func(offset int, sum reg.VecPhysical) {
		build.VMOVUPD(at(x, offset), reg.Y4)
		build.VFMADD231PD(at(y, offset), reg.Y4, sum)
	})
}

// combine emits dst = a·x + b·y, and returns dst·z.
func combine() {
	begin("combineAVX2", "func(dst *float64, a float64, x *float64, b float64, y, z *float64, n int) float64")
	dst, x, y, z, a, b := arg("dst"), arg("x"), arg("y"), arg("z"), reg.Y5, reg.Y6
	broadcast("a", a)
	broadcast("b", b)
	reduction([]reg.Register{dst, x, y, z}, func(offset int, sum reg.VecPhysical) {
		build.VMULPD(at(x, offset), a, reg.Y4)
		build.VFMADD231PD(at(y, offset), b, reg.Y4)
		build.VMOVUPD(reg.Y4, at(dst, offset))
		build.VFMADD231PD(at(z, offset), reg.Y4, sum)
	})
}

// addProducts emits dst += alpha·x∘y over n values, n a multiple of 4.
func addProducts() {
	begin("addProductsAVX2", "func(dst *float64, alpha float64, x, y *float64, n int)")
	dst, x, y, alpha := arg("dst"), arg("x"), arg("y"), reg.Y2
	broadcast("alpha", alpha)
	repeat("values", arg("n"), 4, func() {
		build.VMULPD(at(x, 0), alpha, reg.Y0)
		build.VMOVUPD(at(dst, 0), reg.Y1)
		build.VFMADD231PD(at(y, 0), reg.Y0, reg.Y1)
		build.VMOVUPD(reg.Y1, at(dst, 0))
		for _, pointer := range []reg.Register{dst, x, y} {
			build.ADDQ(operand.U8(32), pointer)
		}
	})
	end()
}

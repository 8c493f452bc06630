package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A cursor is a pointer argument, and the bytes that it moves for each cell.
type cursor struct {
	reg.Register
	step int
}

func eachCell(body func(), cursors ...cursor) {
	repeat("cell", arg("n"), 1, func() {
		body()
		for _, c := range cursors {
			build.ADDQ(operand.U8(c.step), c.Register)
		}
	})
	end()
}

// multiplyCell sets (Y2, Y3) to the cell at x times (Y0, Y1).
func multiplyCell(x reg.Register) {
	build.VMULPD(at(x, 0), reg.Y0, reg.Y2)
	build.VMULPD(at(x, 32), reg.Y0, reg.Y3)
	build.VFNMADD231PD(at(x, 32), reg.Y1, reg.Y2)
	build.VFMADD231PD(at(x, 0), reg.Y1, reg.Y3)
}

func storeCell(to reg.Register) {
	build.VMOVUPD(reg.Y2, at(to, 0))
	build.VMOVUPD(reg.Y3, at(to, 32))
}

// modulate emits dst[j] = masks[j]·x[j], for cells and complex numbers x.
func modulate() {
	begin("modulateAVX2", "func(dst, masks, x *float64, n int)")
	dst, masks, x := arg("dst"), arg("masks"), arg("x")
	eachCell(func() {
		build.VBROADCASTSD(at(x, 0), reg.Y0)
		build.VBROADCASTSD(at(x, 8), reg.Y1)
		multiplyCell(masks)
		storeCell(dst)
	}, cursor{dst, cellBytes}, cursor{masks, cellBytes}, cursor{x, 16})
}

// demodulate emits dst[j] += conj(Σ masks[j]·x[j]), summed over the lanes.
func demodulate() {
	begin("demodulateAVX2", "func(dst, masks, x *float64, n int)")
	dst, masks, x, zero := arg("dst"), arg("masks"), arg("x"), reg.Y4
	avx2.zero(zero)
	eachCell(func() {
		build.VMOVUPD(at(x, 0), reg.Y0)
		build.VMOVUPD(at(x, 32), reg.Y1)
		multiplyCell(masks)
		build.VSUBPD(reg.Y3, zero, reg.Y3)
		build.VHADDPD(reg.Y3, reg.Y2, reg.Y2)
		build.VEXTRACTF128(operand.U8(1), reg.Y2, reg.X3)
		build.VADDPD(reg.X3, reg.X2, reg.X2)
		build.VADDPD(at(dst, 0), reg.X2, reg.X2)
		build.VMOVUPD(reg.X2, at(dst, 0))
	}, cursor{dst, 16}, cursor{masks, cellBytes}, cursor{x, cellBytes})
}

// weigh emits x[j] = alpha·weights[j]·conj(x[j]), with four weights for a cell.
func weigh() {
	begin("weighAVX2", "func(x *float64, alpha float64, weights *float64, n int)")
	x, weights, alpha, zero := arg("x"), arg("weights"), reg.Y5, reg.Y4
	avx2.zero(zero)
	broadcast("alpha", alpha)
	eachCell(func() {
		build.VMULPD(at(weights, 0), alpha, reg.Y0)
		build.VSUBPD(reg.Y0, zero, reg.Y1)
		build.VMULPD(at(x, 0), reg.Y0, reg.Y2)
		build.VMULPD(at(x, 32), reg.Y1, reg.Y3)
		storeCell(x)
	}, cursor{x, cellBytes}, cursor{weights, 32})
}

// intensities emits the four squared magnitudes of each cell.
func intensities() {
	begin("intensitiesAVX2", "func(dst, x *float64, n int)")
	dst, x := arg("dst"), arg("x")
	eachCell(func() {
		build.VMOVUPD(at(x, 0), reg.Y0)
		build.VMOVUPD(at(x, 32), reg.Y1)
		build.VMULPD(reg.Y0, reg.Y0, reg.Y0)
		build.VFMADD231PD(reg.Y1, reg.Y1, reg.Y0)
		build.VMOVUPD(reg.Y0, at(dst, 0))
	}, cursor{dst, 32}, cursor{x, cellBytes})
}

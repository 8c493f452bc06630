package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const unroll = 4

// mul emits C += alpha·A·B for a C of 16 columns, as one micro-kernel for each
// height, tallest first.
func mul(s isa) {
	begin("mul"+s.suffix,
		"func(c *float64, ldc, m, k int, alpha float64, a *float64, rs, cs int, b *float64, ldb int, ahead uintptr, step int)")
	g := microKernel{
		isa: s, c: arg("c"), a: arg("a"), ahead: arg("ahead"),
		rs: stride("rs"), cs: stride("cs"), ldb: stride("ldb"),
	}
	m := arg("m")
	for _, height := range s.heights {
		label := fmt.Sprint("rows", height)
		repeat(label, m, height, func() { g.emit(label, height) })
	}
	end()
}

type microKernel struct {
	isa
	c, a, ahead, rs, cs, ldb reg.Register
}

// sum is the accumulator of one register's worth of a row of C.
func (g microKernel) sum(row, part int) reg.VecPhysical { return g.regs[row*g.perRow()+part] }

// spare returns the registers that hold no accumulator.
func (g microKernel) spare() []reg.VecPhysical { return g.regs[g.heights[0]*g.perRow():] }

func (g microKernel) emit(label string, height int) {
	for i := range height * g.perRow() {
		g.zero(g.regs[i])
	}
	// One pointer reaches three rows of A: p, p+rs and p+2·rs.
	var rows []reg.Register
	for i := range height {
		if i%3 == 0 {
			rows = append(rows, clone(g.a))
		}
		build.ADDQ(g.rs, g.a)
	}
	b, k := arg("b"), arg("k")
	step, _ := build.Param("step").Resolve()
	repeat(label+"_by4", k, unroll, func() {
		build.PREFETCHT0(at(g.ahead, 0))
		build.ADDQ(step.Addr, g.ahead)
		for range unroll {
			g.outerProduct(rows, b, height)
		}
	})
	repeat(label+"_by1", k, 1, func() { g.outerProduct(rows, b, height) })

	alpha := g.spare()[0]
	broadcast("alpha", alpha)
	ldc := stride("ldc")
	for i := range height {
		for p := range g.perRow() {
			build.VFMADD213PD(at(g.c, p*g.bytes), alpha, g.sum(i, p))
			build.VMOVUPD(g.sum(i, p), at(g.c, p*g.bytes))
		}
		build.ADDQ(ldc, g.c)
	}
}

// outerProduct adds a column of A times a row of B. The shorter of the two
// stays in registers while the other passes through one.
func (g microKernel) outerProduct(rows []reg.Register, b reg.Register, height int) {
	entry := func(i int) operand.Mem {
		if i%3 == 0 {
			return at(rows[i/3], 0)
		}
		return operand.Mem{Base: rows[i/3], Index: g.rs, Scale: uint8(i % 3)}
	}
	passing, held := g.spare()[0], g.spare()[1:]
	if height < g.perRow() {
		for i := range height {
			build.VBROADCASTSD(entry(i), held[i])
		}
		for p := range g.perRow() {
			build.VMOVUPD(at(b, p*g.bytes), passing)
			for i := range height {
				build.VFMADD231PD(passing, held[i], g.sum(i, p))
			}
		}
	} else {
		for p := range g.perRow() {
			build.VMOVUPD(at(b, p*g.bytes), held[p])
		}
		for i := range height {
			build.VBROADCASTSD(entry(i), passing)
			for p := range g.perRow() {
				build.VFMADD231PD(passing, held[p], g.sum(i, p))
			}
		}
	}
	for _, row := range rows {
		build.ADDQ(g.cs, row)
	}
	build.ADDQ(g.ldb, b)
}

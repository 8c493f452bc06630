package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// product emits c = a·b, with rows of c at least 16 bytes wide. Six rows of two vectors
// are the most sums that leave registers for the factors.
func (p precision) product() {
	begin("product"+p.suffix, "func(c *byte, ldc int, a *byte, lda int, b *byte, ldb, m, k, width int)")
	o := productOperands{c: arg("c"), ldc: arg("ldc"), a: arg("a"), lda: arg("lda"), ldb: arg("ldb")}
	m := arg("m")
	for _, height := range []int{6, 4, 2, 1} {
		label := fmt.Sprintf("rows%d", height)
		repeat(label, m, height, func() {
			p.productRows(label, o, height)
			for range height {
				build.ADDQ(o.lda, o.a)
				build.ADDQ(o.ldc, o.c)
			}
		})
	}
	end()
}

type productOperands struct{ c, ldc, a, lda, ldb reg.Register }

// productRows covers some rows of c with tiles. The last may overlap the one before.
func (p precision) productRows(label string, o productOperands, height int) {
	left := arg("width")
	for _, bytes := range []int{64, 32, 16} {
		tiles := fmt.Sprintf("%s_by%d", label, bytes)
		build.Label(tiles + "_again")
		repeat(tiles, left, bytes, func() { p.productTile(tiles, o, left, height, bytes) })
		build.TESTQ(left, left)
		build.JZ(operand.LabelRef(label + "_covered"))
		if bytes > 16 {
			build.CMPQ(left, operand.U8(bytes/2))
			build.JLE(operand.LabelRef(tiles + "_narrower"))
			build.CMPQ(left, argAddress("width")) // there is no tile to overlap
			build.JE(operand.LabelRef(tiles + "_narrower"))
		}
		build.MOVQ(operand.U32(bytes), left)
		build.JMP(operand.LabelRef(tiles + "_again"))
		if bytes > 16 {
			build.Label(tiles + "_narrower")
		}
	}
	build.Label(label + "_covered")
}

// productTile emits the tile of c that starts left bytes before the end of its rows.
func (p precision) productTile(label string, o productOperands, left reg.Register, height, bytes int) {
	size := min(bytes, avx2.bytes)
	across, regs := bytes/size, vectorsOf(size)
	sums, terms, factor, spare := regs[:12], regs[12:12+across], regs[14], regs[15]

	column := arg("width")
	build.SUBQ(left, column)
	b := arg("b")
	build.ADDQ(column, b)
	a := rowPointers(o.a, o.lda, height)
	step := func(first bool) {
		for v, r := range terms {
			build.VMOVUPS(at(b, size*v), r)
		}
		for i := range height {
			p.splat(rowAt(a, o.lda, i, 0), factor)
			for v, r := range terms {
				p.term(first, r, factor, spare, sums[i*across+v])
			}
		}
		build.ADDQ(o.ldb, b)
		for _, pointer := range a {
			build.ADDQ(operand.U8(p.bytes), pointer)
		}
	}
	k := arg("k")
	step(true)
	build.DECQ(k)
	build.JZ(operand.LabelRef(label + "_store"))
	build.Label(label + "_term")
	step(false)
	build.DECQ(k)
	build.JNZ(operand.LabelRef(label + "_term"))

	build.Label(label + "_store")
	build.ADDQ(o.c, column)
	for i := range height {
		for v := range across {
			build.VMOVUPS(sums[i*across+v], at(column, size*v))
		}
		build.ADDQ(o.ldc, column)
	}
}

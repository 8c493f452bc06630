// Command gen writes the amd64 assembly of packages simd, ordered and lanes. It is a module
// of its own so that users of matsketch never download avo.
package main

import (
	"flag"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

//go:generate go run . -out ../kernels_amd64.s -stubs ../stubs_amd64.go -pkg simd
//go:generate go run . -out ../../ordered/kernels_amd64.s -stubs ../../ordered/stubs_amd64.go -pkg ordered
//go:generate go run . -out ../../../../codec/internal/lanes/kernels_amd64.s -stubs ../../../../codec/internal/lanes/stubs_amd64.go -pkg lanes

// tileBytes is the size of one row of a tile: 16 lanes of float64.
const tileBytes = 128

// isa is all that tells one instruction set's kernels from another's.
type isa struct {
	suffix  string
	bytes   int // in one vector register
	regs    []reg.VecPhysical
	heights []int // rows of C that the micro-kernels hold, tallest first
}

var (
	avx2 = isa{"AVX2", 32, []reg.VecPhysical{
		reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
		reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
	}, []int{3, 2, 1}}
	avx512 = isa{"AVX512", 64, []reg.VecPhysical{
		reg.Z0, reg.Z1, reg.Z2, reg.Z3, reg.Z4, reg.Z5, reg.Z6, reg.Z7,
		reg.Z8, reg.Z9, reg.Z10, reg.Z11, reg.Z12, reg.Z13, reg.Z14, reg.Z15,
		reg.Z16, reg.Z17, reg.Z18, reg.Z19, reg.Z20, reg.Z21, reg.Z22, reg.Z23,
		reg.Z24, reg.Z25, reg.Z26, reg.Z27, reg.Z28, reg.Z29, reg.Z30, reg.Z31,
	}, []int{12, 10, 8, 4, 2, 1}}
)

// perRow is the number of registers that hold one row of a tile.
func (s isa) perRow() int { return tileBytes / s.bytes }

func (s isa) zero(r reg.VecPhysical) {
	if s.bytes == 64 {
		build.VPXORQ(r, r, r) // VXORPD on 512 bits would need AVX512DQ
		return
	}
	build.VXORPD(r, r, r)
}

func main() {
	flag.Parse()
	build.ConstraintExpr("!purego")
	switch flag.Lookup("pkg").Value.String() {
	case "ordered":
		orderedKernels()
	case "lanes":
		lanesKernels()
	default:
		simdKernels()
	}
	build.Generate()
}

func simdKernels() {
	signs := signTable()
	for _, s := range []isa{avx2, avx512} {
		mul(s)
		scatter(s, signs)
		collect(s, signs)
	}
	pack()
	transpose()
	sumAbs()
	widen()
	rotate()
	shuffle()
	for radix := 2; radix <= 5; radix++ {
		pass(radix, false)
		pass(radix, true)
	}
	dot()
	combine()
	modulate()
	demodulate()
	weigh()
	intensities()
	addProducts()
	sliceSums()
	gather()
	sample()
	relax()
}

func begin(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func end() {
	build.VZEROUPPER()
	build.RET()
}

// arg loads an integer or pointer argument.
func arg(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// stride loads a count of float64 and turns it into bytes.
func stride(name string) reg.Register {
	r := arg(name)
	build.SHLQ(operand.U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

// repeat emits body, run while count ≥ step, with count falling by step.
func repeat(label string, count reg.Register, step int, body func()) {
	build.CMPQ(count, operand.U8(step))
	build.JL(operand.LabelRef(label + "_done"))
	build.Label(label)
	body()
	build.SUBQ(operand.U8(step), count)
	build.CMPQ(count, operand.U8(step))
	build.JGE(operand.LabelRef(label))
	build.Label(label + "_done")
}

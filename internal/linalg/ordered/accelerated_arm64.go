//go:build !purego

package ordered

// squareBytes is the side of the squares that the kernels transpose.
const squareBytes = 16

// The NEON kernels are written by hand, with the signatures of the generated ones.

//go:noescape
func product32(c *byte, ldc int, a *byte, lda int, b *byte, ldb, m, k, width int)

//go:noescape
func product64(c *byte, ldc int, a *byte, lda int, b *byte, ldb, m, k, width int)

//go:noescape
func filter32(dst *byte, width int, src *byte, at, last int, offsets *int, weights *byte, taps int) bool

//go:noescape
func filter64(dst *byte, width int, src *byte, at, last int, offsets *int, weights *byte, taps int) bool

//go:noescape
func transpose32(dst *byte, ldd int, src *byte, lds, squares int)

//go:noescape
func transpose64(dst *byte, ldd int, src *byte, lds, squares int)

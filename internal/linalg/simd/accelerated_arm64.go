//go:build !purego

package simd

// accelerated has the products in NEON, which every arm64 processor runs. They are written by hand, since
// avo knows only amd64. They leave prefetching to the processor.
func accelerated() []*Kernels {
	neon := portable
	neon.Name, neon.mul, neon.scatter, neon.collect = "neon", mulNEON, scatterNEON, collectNEON
	neon.gather, neon.sample, neon.dot, neon.combine = gatherNEON, sampleNEON, dotNEON, combineNEON
	return []*Kernels{&neon}
}

//go:noescape
func mulNEON(c *float64, ldc, m, k int, alpha float64, a *float64, rs, cs int, b *float64, ldb int, ahead uintptr, step int)

//go:noescape
func scatterNEON(dst, src *float64, n int, targets *uint32, per int, ahead uintptr, step int)

//go:noescape
func collectNEON(dst, src *float64, lists *uint16, n int, ahead uintptr, step int)

//go:noescape
func gatherNEON(dst, x *float64, ld, steps int, starts, index *int32, values *float64, n, far int, alpha float64)

//go:noescape
func sampleNEON(dst, a, x *float64, ld, steps int, starts, index *int32, n int)

//go:noescape
func dotNEON(x, y *float64, n int) float64

//go:noescape
func combineNEON(dst *float64, a float64, x *float64, b float64, y, z *float64, n int) float64

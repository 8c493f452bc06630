//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func accelerated() []*Kernels {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := Kernels{
		Name: "avx2", mul: mulAVX2, scatter: scatterAVX2, collect: collectAVX2,
		pack: packAVX2, transpose: transposeAVX2, sumAbs: sumAbsAVX2, widen: widenAVX2,
		rotate: rotateAVX2, shuffle: shuffleAVX2, passes: [...]passKernel{2: radix2AVX2, radix3AVX2, radix4AVX2, radix5AVX2},
		returns:  [...]passKernel{2: radix2TransposedAVX2, radix3TransposedAVX2, radix4TransposedAVX2, radix5TransposedAVX2},
		modulate: modulateAVX2, demodulate: demodulateAVX2, weigh: weighAVX2, intensities: intensitiesAVX2,
		dot: dotAVX2, combine: combineAVX2, addProducts: addProductsAVX2, sliceSums: sliceSumsAVX2, gather: gatherAVX2, sample: sampleAVX2, relax: relaxAVX2,
	}
	if !cpu.X86.HasAVX512F {
		return []*Kernels{&avx2}
	}
	avx512 := avx2
	avx512.Name, avx512.mul, avx512.scatter, avx512.collect = "avx512", mulAVX512, scatterAVX512, collectAVX512
	return []*Kernels{&avx512, &avx2}
}

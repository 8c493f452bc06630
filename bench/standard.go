package main

import (
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// standardInput is 2,048 × 100,000 float64, 64 rows a batch.
func (b *bench) standardInput() string { return b.input("standard.arrows", "rows 2048 100000 64") }

const standardEntries = 2048 * 100_000

// with returns a command that has some environment.
func (c *command) with(variables ...string) *command {
	return &command{args: slices.Concat([]string{"env"}, variables, c.args)}
}

// standard sketches the standard workload at rank 20, and reconstructs from it.
func standard(b *bench) {
	const gaussianLine = "sketch @standard.arrows --map gaussian --k 81 --s 163 -o @gaussian.sketch --force"
	numpy := b.peer("sketch_rows.py @standard.arrows 81 163 @peer.npz")
	sparse, gaussian, alone := b.ours("sketch @standard.arrows --rank 20 -o @sparse.sketch --force"), b.ours(gaussianLine), b.ours(gaussianLine+" --threads 1")
	piped := b.ours("sketch --rank 20 -o @sparse.sketch --force")
	piped.piped = b.standardInput()
	read, pipe := reader(piped.piped, false), reader(piped.piped, true)
	b.timeInTurn(numpy, sparse, gaussian, alone, piped, read, pipe)

	scipy := b.peer("reconstruct.py @peer.npz 20 @peer_factors.npz")
	fromSparse := b.ours("reconstruct @sparse.sketch --rank 20 -o @factors.npz")
	fromGaussian := b.ours("reconstruct @gaussian.sketch --rank 20 -o @factors.npz")
	b.timeInTurn(scipy, fromSparse, fromGaussian)

	comparisons := []comparison{
		{"`sketch --rank 20`", sparse, numpy, 4, 400e6},
		{"the same, against a plain read", sparse, read, 0, 0},
		{"from a pipe, against a reader that discards it", piped, pipe, 1 / 1.25, 0},
		{"`sketch --map gaussian --k 81 --s 163`", gaussian, numpy, 1.3, 0},
		{"the same, against one thread", gaussian, alone, 1.7, 0},
		{"`reconstruct`, default sketch", fromSparse, scipy, 1.5, 0},
		{"`reconstruct`, Gaussian sketch", fromGaussian, scipy, 1.5, 0},
	}
	if simd.Active.Name == "avx512" {
		held, heldSparse, heldGaussian := numpy.with("OPENBLAS_CORETYPE=Haswell"), sparse.with("MATSKETCH_KERNELS=avx2"), gaussian.with("MATSKETCH_KERNELS=avx2")
		b.timeInTurn(held, heldSparse, heldGaussian)
		comparisons = append(comparisons, comparison{"the default, both with AVX2 alone", heldSparse, held, 0, 0}, comparison{"Gaussian, both with AVX2 alone", heldGaussian, held, 0, 0})
	}
	printComparisons(comparisons...)

	// Y and W have k columns, the core s and the error sketch 10.
	peak, rate := peakFlops(), 2*standardEntries*(81+81+163+10)/gaussian.median()
	fmt.Printf("\nThe micro-kernel's peak is %.0f GFLOP/s. The whole Gaussian run has %.0f, which is %.0f%% (target 70%%%s).\n", peak/1e9, rate/1e9, 100*rate/peak, metOrMissed(rate >= 0.7*peak))
}

// shapes sketches as many entries as the standard workload has, in other shapes.
func shapes(b *bench) {
	sketch := func(path string) *command { return b.ours("sketch " + path + " --rank 20 -o @shape.sketch --force") }
	usual := sketch(b.standardInput())
	single, narrowType := sketch(b.input("single.arrows", "single_rows 2048 100000 64")), sketch(b.input("float32.arrows", "float32 2048 100000 64"))
	columns := sketch(b.input("columns.arrows", "columns 100000 2048 3125"))
	b.timeInTurn(usual, single, narrowType, columns)
	path := b.input("narrow.arrows", "rows 2000000 100 62500")
	narrow, numpy := b.ours("sketch "+path+" --rank 5 -o @shape.sketch --force"), b.peer("sketch_rows.py "+path+" 21 43 @peer_narrow.npz")
	b.timeInTurn(narrow, numpy)
	printComparisons(
		comparison{"one row a batch, against the standard case", single, usual, 1 / 1.5, 0},
		comparison{"float32, against the standard case", narrowType, usual, 1 / 1.5, 0},
		comparison{"blocks of columns, against the standard case", columns, usual, 1 / 1.5, 0},
		comparison{"2,000,000 × 100 at rank 5, against NumPy", narrow, numpy, 1, 0},
	)
}

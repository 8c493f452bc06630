package main

import (
	"fmt"
	"time"

	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// transforms times the SSRFT sketch, and the FFT of phase retrieval, against SciPy's on all threads.
func transforms(b *bench) {
	ours := b.ours("sketch " + b.standardInput() + " --map ssrft --shape 2048,100000 --k 81 --s 163 -o @shape.sketch --force")
	scipy := b.peer("transforms.py ssrft @standard.arrows")
	scipy.slow = true
	b.timeInTurn(ours, scipy)
	printComparisons(comparison{"`sketch --map ssrft --k 81 --s 163`", ours, scipy, 1, 0})

	fmt.Println("\n| one complex FFT | matsketch | SciPy | speed-up | target |\n|---|---|---|---|---|")
	for _, shape := range [][2]int{{1, 1 << 12}, {1, 1 << 16}, {1, 1 << 20}, {1, 10_007}, {320, 320}, {161, 161}} {
		mine, theirs := timeFFT(shape[0], shape[1]), b.peer(fmt.Sprintf("transforms.py fft %d %d", shape[0], shape[1])).report().Seconds
		fmt.Printf("| %d × %d | %.0f µs | %.0f µs | %.2f× | 0.67×%s |\n", shape[0], shape[1], 1e6*mine, 1e6*theirs, theirs/mine, metOrMissed(mine <= 1.5*theirs))
	}
}

// timeFFT returns the median time for one of the signals that are transformed together.
func timeFFT(rows, cols int) float64 {
	grid, cells := fft.NewGrid(rows, cols), fft.NewCells(rows*cols)
	var seconds []float64
	for begun := time.Now(); time.Since(begun) < time.Second/2; {
		start := time.Now()
		grid.Transform(cells)
		seconds = append(seconds, time.Since(start).Seconds()/simd.CellLanes)
	}
	return median(seconds)
}

package main

import (
	"fmt"
	"strings"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// long sketches ten times the rows of the standard workload, by reading it ten times.
func long(b *bench) {
	b.standardInput()
	single := b.ours("sketch @standard.arrows --rank 20 -o @sparse.sketch --force")
	tenfold := b.ours("sketch" + strings.Repeat(" @standard.arrows", 10) + " --rank 20 -o @sparse.sketch --force")
	b.timeInTurn(single, tenfold)
	const own, noise = memory.Size(9 * 2048 * 81 * 8), 4 << 20 // the new rows of Y; two huge pages
	ratio := tenfold.median() / single.median()
	growth := tenfold.peak - single.peak
	fmt.Printf("| rows | time | peak memory |\n|---|---|---|\n| 2,048 | %.2f s | %v |\n| 20,480 | %.2f s | %v |\n\n",
		single.median(), single.peak, tenfold.median(), tenfold.peak)
	fmt.Printf("Time grows %.1f×, for a target of 11×%s\n", ratio, metOrMissed(ratio <= 11))
	fmt.Printf("Memory grows by %v, and the sketch's own rows by %v%s\n", growth, own, metOrMissed(growth <= own+noise))
}

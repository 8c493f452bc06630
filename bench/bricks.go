package main

import (
	"fmt"
	"os"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// cubes measures the peak memory of large snapshots, in runs that are longer than the limit.
func cubes(b *bench) {
	fmt.Println("| snapshots | `--memory` | case | ratio | time | peak memory | of the limit | target |\n|---|---|---|---|---|---|---|---|")
	for _, run := range []struct {
		count, side int
		limit       string
		bytes       memory.Size
	}{{12, 256, "512MiB", 512 << 20}, {5, 512, "2GiB", 2 << 30}} {
		input := b.field("turbulence", run.count, run.side)
		row := func(name string, c *command, hasTarget bool) {
			seconds, _ := c.run()
			share, target := float64(c.peak)/float64(run.bytes), ""
			if hasTarget {
				target = "110%" + metOrMissed(share <= 1.1)
			}
			ratio := float64(fileSize(b.path(input))) / float64(fileSize(b.path("field.msk")))
			fmt.Printf("| %d × %d³ | %s | %s | %.2f | %.1f s | %v | %.0f%% | %s |\n",
				run.count, run.side/b.shrink, run.limit, name, ratio, seconds, c.peak, 100*share, target)
		}
		flags := " --memory " + run.limit + " -o @field.msk --force"
		piped := b.ours("compress " + frobeniusError.flag + flags)
		piped.piped = b.path(input)
		row("`--tol` from a pipe", piped, true)
		row("`--rel` from a file", b.ours("compress @"+input+" "+largestError.flag+flags), true)
		row("`decompress`", b.ours("decompress @field.msk -o @field.npy"), false)
		b.errorOfField(input, largestError)
	}
}

// probe reads one cell's series from a gigabyte of weather.
func probe(b *bench) {
	const mostMemory memory.Size = 100e6
	input := b.field("weather", 1000, 360)
	b.ours("compress @" + input + " " + largestError.flag + " -o @field.msk --force").run()
	whole := b.ours("decompress @field.msk -o " + os.DevNull)
	series := b.ours(fmt.Sprintf("decompress @field.msk --select :,%d,%d -o @probe.npy", 250/b.shrink, 400/b.shrink))
	snapshot := b.ours("decompress @field.msk --select 500 -o @probe.npy")
	b.timeInTurn(whole, series, snapshot)
	printComparisons(
		comparison{"one cell's series, against the whole", series, whole, 10, mostMemory},
		comparison{"one snapshot, against the whole", snapshot, whole, 0, 0},
	)
}

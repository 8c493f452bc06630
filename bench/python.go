package main

import "fmt"

// reported runs commands in turn, and returns the median of the seconds that each reports.
// They leave out the start of Python and its imports.
func (b *bench) reported(commands ...*command) (medians []float64) {
	seconds := make([][]float64, len(commands))
	for range b.runs {
		for i, c := range commands {
			seconds[i] = append(seconds[i], c.report().Seconds)
		}
	}
	for _, s := range seconds {
		medians = append(medians, median(s))
	}
	return medians
}

// python times the package on the standard workload: under Dask, and as a producer.
func python(b *bench) {
	fmt.Println("| case | matsketch | error | peer | error | speed-up | target |\n|---|---|---|---|---|---|---|")
	for _, axis := range []string{"rows", "columns"} {
		chunks := b.generated("by_"+axis, "lazy.py store "+b.standardInput()+" "+axis)
		errorOf := func(method string) float64 {
			return b.peer("lazy.py " + method + " " + chunks + " error").report().Error
		}
		ours, theirs := errorOf("matsketch"), errorOf("dask")
		s := b.reported(b.peer("lazy.py matsketch "+chunks), b.peer("lazy.py dask "+chunks))
		fmt.Printf("| `dask.svd` in chunks of %s, against `svd_compressed` | %.2f s | %.5f | %.2f s | %.5f | %.2f× | 1×%s |\n",
			axis, s[0], ours, s[1], theirs, s[1]/s[0], metOrMissed(s[0] <= s[1]))
	}
	client, piped := b.peer("client.py @standard.arrows @sparse.sketch"), b.ours("sketch --rank 20 -o @sparse.sketch --force")
	piped.piped = b.standardInput()
	var mine, theirs []float64
	for range b.runs {
		seconds, _ := piped.run()
		theirs = append(theirs, seconds)
		mine = append(mine, client.report().Seconds)
	}
	ratio := median(theirs) / median(mine)
	fmt.Printf("| `Sketch.add_rows`, against `cat` into `sketch` | %.2f s | | %.2f s | | %.2f× | 0.8×%s |\n", median(mine), median(theirs), ratio, metOrMissed(ratio >= 0.8))
}

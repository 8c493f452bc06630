package main

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A solveReport is what a solver prints.
type solveReport struct {
	Status, Method          string
	Objective, Gap, Seconds float64
	Error                   float64
	Iterations, Rank        int
}

// solver is a run of matsketch solve.
func (b *bench) solver(line string) *command {
	c := b.ours("solve " + line + " --json -o @answer.npz")
	c.mayFallShort = true
	return c
}

// report runs a command once, and returns the report that it prints.
func (c *command) report() (f solveReport) {
	seconds, output := c.run()
	c.seconds = append(c.seconds, seconds)
	check(json.Unmarshal(output, &f))
	return f
}

// loggedSeconds returns the time of the last iteration in a log.
func loggedSeconds(path string) float64 {
	log, err := os.ReadFile(path)
	check(err)
	lines := strings.Fields(string(log))
	seconds, err := strconv.ParseFloat(strings.Split(lines[len(lines)-1], ",")[5], 64)
	check(err)
	return seconds
}

func median(x []float64) float64 { return slices.Sorted(slices.Values(x))[len(x)/2] }

// iterations times 1,000 iterations of a conditional gradient method, without reading or finishing.
// The peer has the better of one BLAS thread and all.
func iterations(b *bench) {
	if !b.hasData() {
		return
	}
	fmt.Println("| case | matsketch | NumPy and SciPy | speed-up | target |\n|---|---|---|---|---|")
	for _, c := range []struct{ name, problem, flags string }{
		{"CGAL on G22", "maxcut %graphs/G22.txt", "--method cgal"},
		{"SketchyCGM on MovieLens, rank 50", "complete %ratings/ratings.csv", "--method cgm --center --alpha 1000 --rank 50"},
	} {
		ours := b.solver(c.problem + " " + c.flags + " --tol 1e-9 --max-iter 1000 --log @log.csv")
		peer := b.peer("conditional_gradient.py " + c.problem + " 1000")
		serial := peer.with("OPENBLAS_NUM_THREADS=1")
		var ourTimes, peerTimes, serialTimes []float64
		for range b.runs {
			ours.run()
			ourTimes = append(ourTimes, loggedSeconds(b.path("log.csv")))
			peerTimes = append(peerTimes, peer.report().Seconds)
			serialTimes = append(serialTimes, serial.report().Seconds)
		}
		mine := median(ourTimes)
		theirs := min(median(peerTimes), median(serialTimes))
		fmt.Printf("| %s | %.2f ms | %.2f ms | %.1f× | 3×%s |\n", c.name, mine, theirs, theirs/mine, metOrMissed(theirs >= 3*mine))
	}
}

func (b *bench) diffraction(n int) string {
	return b.generated(fmt.Sprintf("phase%d.npz", n), fmt.Sprint("problems.py diffraction ", n))
}

// stores repeats thesis figure 2.4: the memory of phase retrieval against the signal's length.
func stores(b *bench) {
	const limit, iterations = 4e9, 40
	fmt.Println("| n | dense | thin | sketch |\n|---|---|---|---|")
	for n := 1 << 8; n <= 1<<18; n <<= 2 {
		fmt.Printf("| %d |", n)
		for _, store := range []string{"dense", "thin", "sketch"} {
			if whole := memory.Size(16 * n * n); store == "dense" && whole > limit {
				fmt.Printf(" (%v) |", whole)
				continue
			}
			c := b.solver(fmt.Sprintf("phase %s --store %s --max-iter %d", b.diffraction(n), store, iterations))
			c.run()
			fmt.Printf(" %v |", c.peak)
		}
		fmt.Println()
	}
}

// A largeCase is a large problem, and the memory that it must fit.
type largeCase struct {
	name, line string
	peak       memory.Size
	converges  bool
}

func (b *bench) printLargeCases(cases ...largeCase) {
	fmt.Println("| case | status | gap | iterations | rank | time | peak memory | target |\n|---|---|---|---|---|---|---|---|")
	for _, f := range cases {
		if strings.Contains(f.line, "%") && b.data == "" {
			continue
		}
		c := b.solver(f.line)
		r := c.report()
		met := c.peak <= f.peak && (!f.converges || strings.HasSuffix(r.Status, "solved"))
		fmt.Printf("| %s | %s | %.1e | %d | %d | %.1f s | %v | %v%s |\n", f.name, r.Status, r.Gap, r.Iterations, r.Rank, c.median(), c.peak, f.peak, metOrMissed(met))
	}
}

// large solves problems whose matrices would take 535 GB and more.
func large(b *bench) {
	b.printLargeCases(
		largeCase{"mdual, CGAL to 1e-1 at rank 10", "maxcut %graphs/mdual.graph --method cgal --rank 10 --tol 1e-1", 250e6, true},
		largeCase{"mdual, certified to 1e-3", "maxcut %graphs/mdual.graph --tol 1e-3", 500e6, true},
		largeCase{"a random graph of 10⁶ nodes and 3·10⁶ edges, to 1e-3", "maxcut " + b.generated("million.txt", "problems.py graph 1000000") + " --tol 1e-3", 2e9, true},
		largeCase{"phase retrieval, n = 2²⁰, factored", "phase " + b.diffraction(1<<20), 1e9, true},
		largeCase{"phase retrieval, n = 2²⁰, CGM", "phase " + b.diffraction(1<<20) + " --method cgm --max-iter 3", 1e9, false},
	)
}

// photons prints the error of the two losses on an image under Poisson noise.
func photons(b *bench) { b.onPublicData("photons.py") }

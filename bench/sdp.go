package main

import (
	"fmt"
	"math"
	"os/exec"
	"strings"
	"time"
)

// A peerSolver is another solver, with its command for each problem of a table.
type peerSolver struct {
	name     string
	commands []*command
	speedup  float64 // the target, in geometric mean
}

// longestRepeated, in seconds, trades the noise of a slow peer's time for the length of a suite.
const longestRepeated = 3

// denseRows is the size above which the solvers that hold all of X are not run.
const denseRows = 2000

// peerSolvers returns the solvers that are at hand, at their defaults, for some SDPA files.
func (b *bench) peerSolvers(files []string, sizes []int, tolerances []string) (peerSolvers []*peerSolver) {
	add := func(name, executable string, dense bool, line func(i int) []string) {
		if _, err := exec.LookPath(executable); err != nil {
			fmt.Printf("%s is not at hand.\n", name)
			return
		}
		r := &peerSolver{name: name, commands: make([]*command, len(files))}
		for i := range files {
			if !dense || sizes[i] <= denseRows {
				r.commands[i] = &command{args: append([]string{executable}, line(i)...), limit: b.peerTimeLimit, mayFallShort: true}
			}
		}
		peerSolvers = append(peerSolvers, r)
	}
	file := func(i int) []string { return files[i : i+1] }
	add("LoRADS", b.lorads, false, file)
	add("SDPLR", b.sdplr, false, file)
	add("CSDP", "csdp", true, file)
	add("SCS", b.python, true, func(i int) []string { return b.peer("splitting.py " + files[i] + " " + tolerances[i]).args[1:] })
	return peerSolvers
}

// compareSolvers times every solver on every problem, and prints a table with the geometric means of the
// speed-ups. A long run of a peer is not repeated.
func (b *bench) compareSolvers(names []string, ours []*command, peerSolvers []*peerSolver) {
	fmt.Print("| problem | status | matsketch |")
	for _, r := range peerSolvers {
		fmt.Printf(" %s |", r.name)
	}
	fmt.Printf("\n|%s\n", strings.Repeat("---|", 3+len(peerSolvers)))
	for i, name := range names {
		var status string
		for run := range b.runs {
			status = ours[i].report().Status
			for _, r := range peerSolvers {
				if c := r.commands[i]; c != nil && (run == 0 || c.seconds[0] < longestRepeated) {
					seconds, _ := c.run()
					c.seconds = append(c.seconds, seconds)
				}
			}
		}
		fmt.Printf("| %s | %s | %s |", name, status, ours[i].cell())
		for _, r := range peerSolvers {
			fmt.Printf(" %s |", r.commands[i].cell())
		}
		fmt.Println()
	}
	fmt.Print("| speed-up, geometric mean | | |")
	for _, r := range peerSolvers {
		sum, count := 0.0, 0.0
		for i, c := range r.commands {
			if c != nil {
				sum += math.Log(c.median() / ours[i].median())
				count++
			}
		}
		mean := math.Exp(sum / count)
		fmt.Printf(" %.1f×", mean)
		if r.speedup > 0 {
			fmt.Printf(" (target %g×%s)", r.speedup, metOrMissed(mean >= r.speedup))
		}
		fmt.Print(" |")
	}
	fmt.Println()
}

func (c *command) cell() string {
	switch {
	case c == nil:
		return "not run"
	case c.failed && time.Duration(c.median()*1e9) >= c.limit:
		return fmt.Sprintf("over %v, %v", c.limit, c.peak)
	case c.failed:
		return fmt.Sprintf("failed at %.2f s", c.median())
	}
	return fmt.Sprintf("%.2f s, %v", c.median(), c.peak)
}

// graphs certifies five max-cut relaxations to 1e-5.
func graphs(b *bench) {
	if !b.hasData() {
		return
	}
	names := []string{"G1", "G22", "G55", "G67", "G81"}
	var files, tolerances []string
	var ours []*command
	mixing := &peerSolver{name: "mixing, with no bound", speedup: 1}
	for _, name := range names {
		graph := "%graphs/" + name + ".txt"
		files = append(files, b.generated(name+".dat-s", "problems.py maxcut "+graph))
		tolerances = append(tolerances, "1e-5")
		ours = append(ours, b.solver("maxcut "+graph+" --tol 1e-5"))
		args := []string{b.mixing, "-s", "maxcut", "-k", "24", "-e", "1e-4", "-t", "max", b.generated(name+".txt", "problems.py copy "+graph)}
		mixing.commands = append(mixing.commands, &command{args: args, limit: b.peerTimeLimit, mayFallShort: true})
	}
	peerSolvers := b.peerSolvers(files, []int{800, 2000, 5000, 10_000, 20_000}, tolerances)
	if b.lorads != "" {
		peerSolvers[0].speedup = 3
	}
	if b.mixing != "" {
		peerSolvers = append(peerSolvers, mixing)
	}
	b.compareSolvers(names, ours, peerSolvers)
	if b.lorads != "" {
		met := true
		for i, c := range peerSolvers[0].commands {
			met = met && ours[i].median() <= c.median() && ours[i].peak <= c.peak+30e6
		}
		fmt.Printf("\nNever slower than LoRADS, in at most its memory and 30 MB%s\n", metOrMissed(met))
	}
}

// sdplib solves the problems of SDPLIB whose constraints fix the trace, to 1e-4 (qap: 1e-3).
func sdplib(b *bench) {
	if !b.hasData() {
		return
	}
	names := strings.Fields("mcp100 mcp250-1 mcp500-1 maxG11 maxG32 theta1 theta2 theta4 thetaG11 qpG11 gpp100 gpp250-2 qap5 qap7")
	var files, tolerances []string
	var ours []*command
	for _, name := range names {
		file, tolerance := b.words("%sdplib/" + name + ".dat-s")[0], "1e-4"
		if strings.HasPrefix(name, "qap") {
			tolerance = "1e-3"
		}
		files = append(files, file)
		tolerances = append(tolerances, tolerance)
		ours = append(ours, b.solver("sdp "+file+" --tol "+tolerance))
	}
	peerSolvers := b.peerSolvers(files, make([]int, len(files)), tolerances)
	for _, r := range peerSolvers {
		if r.name == "LoRADS" || r.name == "SDPLR" {
			r.speedup = 1
		}
	}
	b.compareSolvers(names, ours, peerSolvers)
}

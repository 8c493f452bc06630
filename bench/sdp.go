package main

import (
	"fmt"
	"math"
	"os/exec"
	"strings"
	"time"
)

// A rival is another solver, with its command for each problem of a table.
type rival struct {
	name     string
	commands []*command
	speedup  float64 // the target, in geometric mean
}

// denseRows is the size above which the solvers that hold all of X are not run.
const denseRows = 2000

// rivals returns the solvers that are at hand, at their defaults, for some SDPA files.
func (b *bench) rivals(files []string, sizes []int, tolerances []string) (rivals []*rival) {
	add := func(name, executable string, dense bool, line func(i int) []string) {
		if _, err := exec.LookPath(executable); err != nil {
			fmt.Printf("%s is not at hand.\n", name)
			return
		}
		r := &rival{name: name, commands: make([]*command, len(files))}
		for i := range files {
			if !dense || sizes[i] <= denseRows {
				r.commands[i] = &command{args: append([]string{executable}, line(i)...), limit: b.patience, mayFallShort: true}
			}
		}
		rivals = append(rivals, r)
	}
	file := func(i int) []string { return files[i : i+1] }
	add("LoRADS", b.lorads, false, file)
	add("SDPLR", b.sdplr, false, file)
	add("CSDP", "csdp", true, file)
	add("SCS", b.python, true, func(i int) []string { return b.peer("splitting.py " + files[i] + " " + tolerances[i]).args[1:] })
	return rivals
}

// contest times every solver on every problem, and prints a table with the geometric means of the
// speed-ups. A run of over three seconds is not repeated.
func (b *bench) contest(names []string, ours []*command, rivals []*rival) {
	fmt.Print("| problem | status | matsketch |")
	for _, r := range rivals {
		fmt.Printf(" %s |", r.name)
	}
	fmt.Printf("\n|%s\n", strings.Repeat("---|", 3+len(rivals)))
	for i, name := range names {
		var status string
		for run := range b.runs {
			status = ours[i].report().Status
			for _, r := range rivals {
				if c := r.commands[i]; c != nil && (run == 0 || c.seconds[0] < 3) {
					seconds, _ := c.once()
					c.seconds = append(c.seconds, seconds)
				}
			}
		}
		fmt.Printf("| %s | %s | %s |", name, status, ours[i].cell())
		for _, r := range rivals {
			fmt.Printf(" %s |", r.commands[i].cell())
		}
		fmt.Println()
	}
	fmt.Print("| speed-up, geometric mean | | |")
	for _, r := range rivals {
		sum, count := 0.0, 0.0
		for i, c := range r.commands {
			if c != nil {
				sum, count = sum+math.Log(c.median()/ours[i].median()), count+1
			}
		}
		if fmt.Printf(" %.1f×", math.Exp(sum/count)); r.speedup > 0 {
			fmt.Printf(" (target %g×%s)", r.speedup, verdict(math.Exp(sum/count) >= r.speedup))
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
	mixing := &rival{name: "mixing, with no bound", speedup: 1}
	for _, name := range names {
		graph := "%graphs/" + name + ".txt"
		files, tolerances = append(files, b.made(name+".dat-s", "problems.py maxcut "+graph)), append(tolerances, "1e-5")
		ours = append(ours, b.solver("maxcut "+graph+" --tol 1e-5"))
		args := []string{b.mixing, "-s", "maxcut", "-k", "24", "-e", "1e-4", "-t", "max", b.made(name+".txt", "problems.py copy "+graph)}
		mixing.commands = append(mixing.commands, &command{args: args, limit: b.patience, mayFallShort: true})
	}
	rivals := b.rivals(files, []int{800, 2000, 5000, 10_000, 20_000}, tolerances)
	if b.lorads != "" {
		rivals[0].speedup = 3
	}
	if b.mixing != "" {
		rivals = append(rivals, mixing)
	}
	b.contest(names, ours, rivals)
	if b.lorads != "" {
		met := true
		for i, c := range rivals[0].commands {
			met = met && ours[i].median() <= c.median() && ours[i].peak <= c.peak+30e6
		}
		fmt.Printf("\nNever slower than LoRADS, in at most its memory and 30 MB%s\n", verdict(met))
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
		files, tolerances, ours = append(files, file), append(tolerances, tolerance), append(ours, b.solver("sdp "+file+" --tol "+tolerance))
	}
	rivals := b.rivals(files, make([]int, len(files)), tolerances)
	for _, r := range rivals {
		if r.name == "LoRADS" || r.name == "SDPLR" {
			r.speedup = 1
		}
	}
	b.contest(names, ours, rivals)
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

type bench struct {
	dir, data, binary, python string
	runs, shrink              int
	sdplr, lorads, mixing     string
	peerTimeLimit             time.Duration
}

// A command is a whole process, and what it took.
type command struct {
	args         []string
	piped        string        // a file that cat sends to its standard input
	slow         bool          // it takes so long that it is run once
	scratch      string        // a large output, removed after each run so that it is not written back during the next
	mayFallShort bool          // it may exit with 3, and its messages are dropped
	limit        time.Duration // if not zero, it is stopped after this long, and may fail
	failed       bool
	seconds      []float64
	cpu          float64 // seconds of the latest run, on all threads and in the kernel
	peak         memory.Size
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// words splits a command line, in which @name is a file in the bench directory, and
// %name one in that of the public data.
func (b *bench) words(line string) []string {
	words := strings.Fields(line)
	for i, word := range words {
		if name, ok := strings.CutPrefix(word, "@"); ok {
			words[i] = b.path(name)
		} else if name, ok := strings.CutPrefix(word, "%"); ok {
			words[i] = filepath.Join(b.data, name)
		}
	}
	return words
}

func (b *bench) ours(line string) *command {
	return &command{args: slices.Concat([]string{b.binary}, b.words(line), []string{"--quiet"})}
}

func (b *bench) peer(line string) *command {
	words := b.words(line)
	return &command{args: slices.Concat([]string{b.python, filepath.Join("bench", "peers", words[0])}, words[1:])}
}

// input makes a file unless an earlier run has.
func (b *bench) input(name, recipe string) string { return b.generated(name, "inputs.py "+recipe) }

// generated is input for any script that writes to its last argument.
func (b *bench) generated(name, script string) string {
	if _, err := os.Stat(b.path(name)); err != nil {
		b.peer(script + " @partial").run()
		check(os.Rename(b.path("partial"), b.path(name)))
	}
	return b.path(name)
}

// run runs the command once, and returns its wall time and its standard output.
func (c *command) run() (seconds float64, output []byte) {
	var stdout bytes.Buffer
	ctx, cancel := context.WithTimeout(context.Background(), cmp.Or(c.limit, 24*time.Hour))
	defer cancel()
	process := exec.CommandContext(ctx, c.args[0], c.args[1:]...)
	process.Stdout, process.Stderr = &stdout, os.Stderr
	if c.mayFallShort {
		process.Stderr = nil
	}
	start := time.Now()
	if c.piped != "" {
		cat := exec.Command("cat", c.piped)
		pipe, err := cat.StdoutPipe()
		check(err)
		check(cat.Start())
		defer func() { check(cat.Wait()) }()
		process.Stdin = pipe
	}
	const shortOfTheGoal = 3
	if err := process.Run(); err != nil && c.limit > 0 && process.ProcessState != nil {
		c.failed = true
	} else if err != nil && (!c.mayFallShort || process.ProcessState.ExitCode() != shortOfTheGoal) {
		check(fmt.Errorf("%s: %w", strings.Join(c.args, " "), err))
	}
	seconds = time.Since(start).Seconds()
	c.cpu = (process.ProcessState.UserTime() + process.ProcessState.SystemTime()).Seconds()
	c.peak = max(c.peak, peakMemory(process.ProcessState))
	if c.scratch != "" {
		check(os.Remove(c.scratch))
	}
	return seconds, stdout.Bytes()
}

// timeInTurn runs commands in turn, so that all meet the same drift of the machine.
// The first round fills the page cache and is not timed.
func (b *bench) timeInTurn(commands ...*command) {
	for round := range b.runs + 1 {
		for _, c := range commands {
			if c.slow && round != 1 {
				continue
			}
			seconds, _ := c.run()
			if round > 0 {
				c.seconds = append(c.seconds, seconds)
			}
		}
	}
}

func (c *command) median() float64 { return median(c.seconds) }

// A comparison sets one of our commands against a peer. Zero targets are absent.
type comparison struct {
	name       string
	ours, peer *command
	speedup    float64
	peak       memory.Size
}

func printComparisons(comparisons ...comparison) {
	fmt.Println("| case | matsketch | peak memory | peer | peak memory | speed-up | target |\n|---|---|---|---|---|---|---|")
	for _, m := range comparisons {
		ratio := m.peer.median() / m.ours.median()
		target := ""
		if m.speedup > 0 {
			target = fmt.Sprintf("%.2g×", m.speedup)
			if m.peak > 0 {
				target += fmt.Sprintf(" in %v", m.peak)
			}
			target += metOrMissed(ratio >= m.speedup && (m.peak == 0 || m.ours.peak <= m.peak))
		}
		fmt.Printf("| %s | %.2f s | %v | %.2f s | %v | %.2f× | %s |\n", m.name, m.ours.median(), m.ours.peak, m.peer.median(), m.peer.peak, ratio, target)
	}
}

func metOrMissed(met bool) string {
	if met {
		return ": met"
	}
	return ": MISSED"
}

package main

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/chart"
)

// A course follows a solve. It prints the live table, and keeps the rows of the log.
type course struct {
	*console
	keep          bool
	earlier, rows []cgm.Progress // before a checkpoint, and since
	last, shown   cgm.Progress
}

const tableRow = "%9s  %-13s %15s %15s %9s %13s %8s"

// observe prints the iterations 1, 10, 100, …, and otherwise one every two seconds.
func (c *course) observe(p cgm.Progress) {
	if c.last = p; c.keep {
		c.rows = append(c.rows, p)
	}
	if c.shown.Method == "" {
		c.say(tableRow, "iteration", "method", "objective", "bound", "gap", "infeasibility", "seconds")
	}
	round := p.Iteration > 0 && strings.TrimRight(strconv.Itoa(p.Iteration), "0") == "1"
	if round || p.Method != c.shown.Method || p.Elapsed-c.shown.Elapsed >= 2*time.Second {
		c.close()
	}
}

// close prints the last iteration, unless it has been.
func (c *course) close() {
	if p := c.last; p.Elapsed != c.shown.Elapsed {
		bound, gap := "-", "-"
		if !math.IsInf(p.Bound, 0) {
			bound, gap = fmt.Sprintf("%.8g", p.Bound+0), fmt.Sprintf("%.2e", p.Gap)
		}
		c.say(tableRow, strconv.Itoa(p.Iteration), p.Method, fmt.Sprintf("%.8g", p.Objective+0), bound, gap, fmt.Sprintf("%.2e", p.Infeasibility), fmt.Sprintf("%.2f", p.Elapsed.Seconds()))
		c.shown = p
	}
}

// all returns the rows of the log. Those of an earlier run end where this one began.
func (c *course) all() []cgm.Progress {
	if len(c.rows) > 0 {
		c.earlier = slices.DeleteFunc(c.earlier, func(p cgm.Progress) bool { return p.Iteration >= c.rows[0].Iteration })
	}
	return slices.Concat(c.earlier, c.rows)
}

const logHeader = "iteration,objective,bound,gap,infeasibility,seconds,rank,method"

func (c *course) writeLog(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, logHeader)
	for _, p := range c.all() {
		fmt.Fprintf(out, "%d,%v,%v,%v,%v,%.6f,%d,%s\n", p.Iteration, p.Objective+0, p.Bound+0, p.Gap, p.Infeasibility, p.Elapsed.Seconds(), p.Rank, p.Method)
	}
	return out.Flush()
}

// isLog reports whether a path is a regular file that starts as a log does.
func isLog(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len(logHeader))
	_, _ = io.ReadFull(f, start) // a short file does not match
	return bytes.Equal(start, []byte(logHeader))
}

func readLog(path string) (rows []cgm.Progress, err error) {
	if !isLog(path) {
		return nil, errors.New("it is not the log of a solve")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	for i := 1; i < len(records) && err == nil; i++ {
		var x [7]float64
		for k := 0; k < len(x) && err == nil; k++ {
			if x[k], err = strconv.ParseFloat(records[i][k], 64); err != nil {
				err = fmt.Errorf("line %d: %q is not a number", i+1, records[i][k])
			}
		}
		method := cgm.Method(pick(slices.Contains(solveMethods, records[i][len(x)]), records[i][len(x)], ""))
		figures := cgm.Figures{Objective: x[1], Bound: x[2], Gap: x[3], Infeasibility: x[4]}
		rows = append(rows, cgm.Progress{Method: method, Iteration: int(x[0]), Elapsed: time.Duration(x[5] * 1e9), Rank: int(x[6]), Figures: figures})
	}
	return rows, err
}

func convergence(path string, rows []cgm.Progress) *chart.Figure {
	steps := make([]chart.Step, len(rows))
	for i, p := range rows {
		steps[i] = chart.Step{Iteration: p.Iteration, Objective: p.Objective, Bound: p.Bound, Gap: p.Gap, Infeasibility: p.Infeasibility}
	}
	return chart.Convergence("Course of "+filepath.Base(path), steps)
}

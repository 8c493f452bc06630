package solve

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/cmd/matsketch/internal/iterationlog"
)

// A course follows a solve. It prints the live table, and keeps the rows of the log.
type course struct {
	*cli.Console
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
		c.Say(tableRow, "iteration", "method", "objective", "bound", "gap", "infeasibility", "seconds")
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
		c.Say(tableRow, strconv.Itoa(p.Iteration), p.Method, fmt.Sprintf("%.8g", p.Objective+0), bound, gap, fmt.Sprintf("%.2e", p.Infeasibility), fmt.Sprintf("%.2f", p.Elapsed.Seconds()))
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

func (c *course) writeLog(w io.Writer) error { return iterationlog.Write(w, c.all()) }

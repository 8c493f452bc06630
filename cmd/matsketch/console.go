package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/matsketch/matsketch/internal/memory"
)

// console does all the printing. Any goroutine may use it.
type console struct {
	json, quiet bool

	mutex sync.Mutex
	bar   *progressbar.ProgressBar
}

// line prints to standard error. Names come from users and files, so control
// characters in them are not passed on.
func (c *console) line(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.bar != nil {
		_ = c.bar.Clear() // there is nowhere to report a failure of standard error
	}
	fmt.Fprintln(os.Stderr, strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}

func (c *console) say(format string, args ...any) {
	if !c.quiet {
		c.line(fmt.Sprintf(format, args...))
	}
}

func (c *console) warn(message string) { c.line("matsketch: warning: " + message) }

func (c *console) fail(err error) {
	c.line("matsketch: " + strings.Join(strings.Fields(err.Error()), " "))
}

// report prints the object that --json asks for.
func (c *console) report(object any) error {
	if !c.json {
		return nil
	}
	if err := json.NewEncoder(os.Stdout).Encode(object); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// progress draws a bar on a terminal until the returned function is called. A
// total below 1 means that the number of bytes is not known.
func (c *console) progress(total int64, poll func() (rows, bytes int64)) (stop func()) {
	if c.quiet || !isTerminal(os.Stderr) {
		return func() {}
	}
	if total < 1 {
		total = -1
	}
	bar := progressbar.NewOptions64(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(24),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSpinnerType(14))
	c.mutex.Lock()
	c.bar = bar
	c.mutex.Unlock()
	start := time.Now()
	stopDrawing := every(100*time.Millisecond, func() {
		rows, bytes := poll()
		c.mutex.Lock()
		defer c.mutex.Unlock()
		bar.Describe(fmt.Sprintf("%s rows, %v, %s", grouped(rows), memory.Size(bytes), rate(bytes, time.Since(start))))
		if total > 0 {
			_ = bar.Set64(min(bytes, total-1))
		} else {
			_ = bar.Add(1)
		}
	})
	return func() {
		stopDrawing()
		c.mutex.Lock()
		defer c.mutex.Unlock()
		_ = bar.Clear()
		c.bar = nil
	}
}

// every calls do at intervals until the returned function is called.
func every(interval time.Duration, do func()) (stop func()) {
	var running sync.WaitGroup
	stopped := make(chan struct{})
	running.Go(func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-tick:
				do()
			case <-stopped:
				return
			}
		}
	})
	return func() {
		close(stopped)
		running.Wait()
	}
}

func rate(bytes int64, elapsed time.Duration) string {
	return fmt.Sprintf("%.3g GB/s", float64(bytes)/float64(max(1, elapsed.Nanoseconds())))
}

// grouped writes a count with commas.
func grouped[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// counted writes a count and its noun.
func counted[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(n) + " " + noun
}

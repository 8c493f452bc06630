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

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// console does all the printing. Any goroutine may use it.
type console struct {
	json, quiet bool

	mutex sync.Mutex
	drawn int // characters of the progress bar on the screen
}

// line prints to standard error. Names come from users and files, so control
// characters in them are not passed on.
func (c *console) line(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	defer func() { c.drawn = 0 }()
	fmt.Fprintln(os.Stderr, c.eraser()+strings.Map(func(r rune) rune {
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
	layout := pb.ProgressBarTemplate(`{{cycle . "-" "\\" "|" "/"}} {{string . "figures"}}`)
	if total > 0 {
		layout = `{{string . "figures"}} {{bar . "[" "=" ">" " " "]"}} {{percent . "%.0f%%"}}`
	}
	bar, start := pb.New64(total).SetTemplate(layout).Set(pb.Static, true).SetMaxWidth(78).Start(), time.Now()
	stopDrawing := background(func(stopped <-chan struct{}) {
		for tick := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-stopped:
				return
			case <-tick:
			}
			rows, bytes := poll()
			bar.SetCurrent(bytes).Set("figures", fmt.Sprintf("%s, %v, %s", counted(rows, "row"), memory.Size(bytes), rate(bytes, time.Since(start))))
			c.draw(bar.String())
		}
	})
	return func() {
		stopDrawing()
		c.draw("")
	}
}

// draw replaces the line that is rewritten in place.
func (c *console) draw(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	fmt.Fprint(os.Stderr, c.eraser(), text)
	c.drawn = len(text)
}

func (c *console) eraser() string {
	if c.drawn == 0 {
		return ""
	}
	return "\r" + strings.Repeat(" ", c.drawn) + "\r"
}

// background runs a function on a goroutine. Stopping it closes its channel, and waits.
func background(run func(stopped <-chan struct{})) (stop func()) {
	var running sync.WaitGroup
	stopped := make(chan struct{})
	running.Go(func() { run(stopped) })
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

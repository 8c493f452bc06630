package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"

	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// redrawInterval trades a smooth progress bar for writes to the terminal.
	redrawInterval = 100 * time.Millisecond
	// barWidth stays short of 80 columns, since a line that wraps cannot be erased.
	barWidth = 78
)

// Console does all the printing. Any goroutine may use it.
type Console struct {
	JSON  bool
	quiet bool

	mutex sync.Mutex
	drawn int // characters of the progress bar on the screen
}

// line prints to standard error. Names come from users and files, so control
// characters in them are not passed on.
func (c *Console) line(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	printable := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
	fmt.Fprintln(os.Stderr, c.eraser()+printable)
	c.drawn = 0
}

// Say prints a line of progress or of a summary, unless --quiet is given.
func (c *Console) Say(format string, args ...any) {
	if !c.quiet {
		c.line(fmt.Sprintf(format, args...))
	}
}

// Warn prints a warning, even under --quiet.
func (c *Console) Warn(message string) { c.line("matsketch: warning: " + message) }

func (c *Console) fail(err error) {
	c.line("matsketch: " + strings.Join(strings.Fields(err.Error()), " "))
}

// Report prints the object that --json asks for.
func (c *Console) Report(object any) error {
	if !c.JSON {
		return nil
	}
	if err := json.NewEncoder(os.Stdout).Encode(object); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

// IsTerminal reports whether a file is a terminal.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// Progress draws a bar on a terminal until the returned function is called. A
// total below 1 means that the number of bytes is not known.
func (c *Console) Progress(total int64, poll func() (rows, bytes int64)) (stop func()) {
	if c.quiet || !IsTerminal(os.Stderr) {
		return func() {}
	}
	layout := pb.ProgressBarTemplate(`{{cycle . "-" "\\" "|" "/"}} {{string . "figures"}}`)
	if total > 0 {
		layout = `{{string . "figures"}} {{bar . "[" "=" ">" " " "]"}} {{percent . "%.0f%%"}}`
	}
	bar := pb.New64(total).SetTemplate(layout).Set(pb.Static, true).SetMaxWidth(barWidth).Start()
	start := time.Now()
	stopDrawing := Background(func(stopped <-chan struct{}) {
		tick := time.Tick(redrawInterval)
		for {
			select {
			case <-stopped:
				return
			case <-tick:
			}
			rows, bytes := poll()
			bar.SetCurrent(bytes).Set("figures", fmt.Sprintf("%s, %v, %s", Counted(rows, "row"), memory.Size(bytes), Rate(bytes, time.Since(start))))
			c.draw(bar.String())
		}
	})
	return func() {
		stopDrawing()
		c.draw("")
	}
}

// draw replaces the line that is rewritten in place.
func (c *Console) draw(text string) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	fmt.Fprint(os.Stderr, c.eraser(), text)
	c.drawn = len(text)
}

func (c *Console) eraser() string {
	if c.drawn == 0 {
		return ""
	}
	return "\r" + strings.Repeat(" ", c.drawn) + "\r"
}

// Background runs a function on a goroutine. Stopping it closes its channel, and waits.
func Background(run func(stopped <-chan struct{})) (stop func()) {
	var running sync.WaitGroup
	stopped := make(chan struct{})
	running.Go(func() { run(stopped) })
	return func() {
		close(stopped)
		running.Wait()
	}
}

// Rate writes a throughput.
func Rate(bytes int64, elapsed time.Duration) string {
	return fmt.Sprintf("%.3g GB/s", float64(bytes)/float64(max(1, elapsed.Nanoseconds())))
}

// Grouped writes a count with commas.
func Grouped[N int | int64](n N) string { return count.Grouped(n) }

// Counted writes a count and its noun.
func Counted[N int | int64](n N, noun string) string { return count.Of(n, noun) }

package ingestion

import (
	"context"
	"errors"
	"os"
	"sync/atomic"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/stream"
	"github.com/matsketch/matsketch/stream/ingest"
)

// A job is what the sketch and compress commands have in common.
type job struct {
	*cli.App
	path    string
	reading readingFlags

	// These are set by prepare.
	name   string // of the output, in messages
	inputs []stream.Input

	stopBar  func() // nil until the progress bar is shown
	progress atomic.Pointer[ingest.Progress]
}

// prepare refuses a command line that cannot work, in the words of its flags, and
// returns the options of the run. The output is locked meanwhile, and readFlags is
// told whether it will be resumed. The run locks and checks it again for itself.
func (j *job) prepare(args []string, readFlags func(resuming bool) error) (o ingest.Options, err error) {
	out, err := j.ClaimOutput(j.path)
	if err != nil {
		return o, err
	}
	defer out.Release()
	j.name = out.Name
	toStdout := j.path == "-"
	switch {
	case j.reading.resume && !out.Rewritable():
		return o, cli.Usagef("--resume needs a file as the output")
	case j.reading.answer && toStdout:
		return o, cli.Usagef("--answer and -o - would both write to standard output")
	}
	if err := readFlags(j.reading.resume && out.Exists()); err != nil {
		return o, err
	}
	j.inputs, err = cli.FindInputs(args, out)
	if err != nil {
		return o, err
	}

	o = j.reading.runOptions()
	o.Overwrite = j.Force
	o.Progress = j.showProgress
	o.Info = func(message string) { j.Say("%s", message) }
	o.Warn = j.warn
	if toStdout {
		o.Writer = os.Stdout
	}
	return o, nil
}

// catchSignals returns a context that ends when the run is asked to stop, and the requests for a checkpoint.
func catchSignals(parent context.Context) (context.Context, <-chan struct{}) {
	ctx, signals := cli.CatchSignals(parent)
	requests := make(chan struct{})
	go func() {
		for range signals { // until the process ends
			requests <- struct{}{}
		}
	}()
	return ctx, requests
}

func (j *job) warn(warning error) {
	message := warning.Error()
	if errors.Is(warning, ingest.ErrStartedOver) {
		message += "; if it started over, --replay was needed"
	}
	j.Warn(message)
}

// showProgress starts the bar at its first call.
func (j *job) showProgress(p ingest.Progress) {
	j.progress.Store(&p)
	if j.stopBar == nil {
		j.stopBar = j.Progress(p.TotalBytes, func() (rows, bytes int64) {
			latest := j.progress.Load()
			return latest.Records, latest.InputBytes
		})
	}
}

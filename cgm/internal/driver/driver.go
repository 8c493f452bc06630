// Package driver is the one loop that runs every method. It owns the count of iterations, the
// limits, the reports of progress and the times of checkpoints, and knows nothing of the problem.
package driver

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
	"github.com/matsketch/matsketch/cgm/internal/model"
)

// A Method is an iterative algorithm.
type Method interface {
	// Evaluate describes the iterate. Iterations are numbered from 0, across methods and checkpoints.
	Evaluate(ctx context.Context, iteration int) (Iterate, error)
	// Step takes the iteration that was last evaluated. It returns Running, or why it has taken none.
	Step(ctx context.Context) (Status, error)
}

// An Iterate is what a method tells of itself.
type Iterate struct {
	Figures model.Figures
	Rank    int
	Status  Status // Running, unless the iterate settles the problem
}

// Options are the limits of a solve, and who is told of it.
type Options struct {
	MaxIter   int
	TimeLimit time.Duration // 0 is none
	// Observe, if not nil, is told of every iterate.
	Observe func(iteration int, elapsed time.Duration, at Iterate)

	// Checkpoint, if not nil, stores what Persist saves, at every CheckpointEvery.
	Checkpoint      func(write func(io.Writer) error) error
	CheckpointEvery time.Duration
	Persist         func(*checkpoint.Archive)
}

// defaultCheckpointEvery trades the work that a crash loses against the time spent on writing.
const defaultCheckpointEvery = time.Minute

// A Driver runs one method after another, under one set of limits.
type Driver struct {
	// Iteration counts the steps that have been taken. A caller that resumes sets it.
	Iteration int

	options               Options
	start, lastCheckpoint time.Time
}

// New starts the clock.
func New(options Options) *Driver {
	options.CheckpointEvery = cmp.Or(options.CheckpointEvery, defaultCheckpointEvery)
	now := time.Now()
	return &Driver{options: options, start: now, lastCheckpoint: now}
}

// Elapsed returns the time since New.
func (d *Driver) Elapsed() time.Duration { return time.Since(d.start) }

var errTimeLimit = errors.New("the time limit has passed")

// WithTimeLimit returns the context to run in. It ends at the time limit, so that a method can cut a long step short.
func (d *Driver) WithTimeLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	if d.options.TimeLimit <= 0 {
		return ctx, func() {}
	}
	return context.WithDeadlineCause(ctx, d.start.Add(d.options.TimeLimit), errTimeLimit)
}

// Run iterates until the method has a status or a limit is reached. The end of the context is a status, not an error.
func (d *Driver) Run(ctx context.Context, m Method) (Status, error) {
	for {
		iterate, err := m.Evaluate(ctx, d.Iteration)
		if err != nil {
			return Running, err
		}
		if d.options.Observe != nil {
			d.options.Observe(d.Iteration, d.Elapsed(), iterate)
		}
		if status := cmp.Or(iterate.Status, d.limitReached(ctx)); status != Running {
			return status, nil
		}
		if status, err := m.Step(ctx); status != Running || err != nil {
			return status, err
		}
		d.Iteration++
		if err := d.checkpointIfDue(); err != nil {
			return Running, err
		}
	}
}

func (d *Driver) limitReached(ctx context.Context) Status {
	switch {
	case d.Iteration >= d.options.MaxIter:
		return IterationLimit
	case errors.Is(context.Cause(ctx), errTimeLimit):
		return TimeLimit
	case ctx.Err() != nil:
		return Interrupted
	}
	return Running
}

func (d *Driver) checkpointIfDue() error {
	if d.options.Checkpoint == nil || time.Since(d.lastCheckpoint) < d.options.CheckpointEvery {
		return nil
	}
	return d.Checkpoint()
}

// Checkpoint saves the state, if the options ask for checkpoints.
func (d *Driver) Checkpoint() error {
	if d.options.Checkpoint == nil {
		return nil
	}
	var archive checkpoint.Archive
	d.options.Persist(&archive)
	if err := archive.Err(); err != nil {
		return err
	}
	err := d.options.Checkpoint(archive.Write)
	d.lastCheckpoint = time.Now()
	return err
}

package driver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/matsketch/matsketch/cgm/internal/checkpoint"
)

// scripted is solved at one iteration and stalls at another, if they are not negative.
type scripted struct{ solvedAt, stalledAt, iteration, steps int }

func (m *scripted) Evaluate(_ context.Context, iteration int) (Iterate, error) {
	m.iteration = iteration
	if iteration == m.solvedAt {
		return Iterate{Status: Solved}, nil
	}
	return Iterate{}, nil
}

func (m *scripted) Step(context.Context) (Status, error) {
	if m.iteration == m.stalledAt {
		return Stalled, nil
	}
	m.steps++
	return Running, nil
}

func TestEndings(t *testing.T) {
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	for _, c := range []struct {
		ctx    context.Context
		method scripted
		limit  time.Duration
		want   Status
		steps  int
	}{
		{context.Background(), scripted{solvedAt: 3, stalledAt: -1}, 0, Solved, 3},
		{context.Background(), scripted{solvedAt: 5, stalledAt: -1}, 0, Solved, 5},
		{context.Background(), scripted{solvedAt: 6, stalledAt: -1}, 0, IterationLimit, 5},
		{context.Background(), scripted{solvedAt: -1, stalledAt: 2}, 0, Stalled, 2},
		{context.Background(), scripted{solvedAt: -1, stalledAt: -1}, time.Nanosecond, TimeLimit, 0},
		{cancelled, scripted{solvedAt: -1, stalledAt: -1}, time.Hour, Interrupted, 0},
		{cancelled, scripted{solvedAt: 0, stalledAt: -1}, 0, Solved, 0},
	} {
		observed := 0
		d := New(Options{MaxIter: 5, TimeLimit: c.limit, Observe: func(int, time.Duration, Iterate) { observed++ }})
		time.Sleep(time.Microsecond)
		ctx, stop := d.WithTimeLimit(c.ctx)
		got, err := d.Run(ctx, &c.method)
		stop()
		if err != nil || got != c.want || d.Iteration != c.steps || c.method.steps != c.steps || observed != c.steps+1 {
			t.Errorf("got %s after %d steps and %d reports, want %s after %d: %v", got, d.Iteration, observed, c.want, c.steps, err)
		}
	}
}

func TestCheckpointsFollowStepsAndTheirFailureEndsTheRun(t *testing.T) {
	m, full := &scripted{solvedAt: -1, stalledAt: -1}, errors.New("the disk is full")
	var saved []int
	d := New(Options{
		MaxIter: 9, CheckpointEvery: time.Nanosecond,
		Observe: func(int, time.Duration, Iterate) { time.Sleep(time.Microsecond) },
		Persist: func(a *checkpoint.Archive) { a.Counts("steps", &m.steps) },
		Checkpoint: func(write func(io.Writer) error) error {
			if len(saved) == 3 {
				return full
			}
			var file bytes.Buffer
			if err := write(&file); err != nil {
				return err
			}
			a, err := checkpoint.Open(&file, "steps")
			if err != nil {
				return err
			}
			saved = append(saved, 0)
			a.Counts("steps", &saved[len(saved)-1])
			return a.Err()
		},
	})
	if _, err := d.Run(context.Background(), m); !errors.Is(err, full) || !slices.Equal(saved, []int{1, 2, 3}) {
		t.Errorf("saved %v, and ended with %v", saved, err)
	}
}

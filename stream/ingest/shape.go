package ingest

import (
	"context"
	"os"

	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// findShape reads entries once to see how far their indices reach. It returns zeros
// unless all inputs are plain files, which can be read again.
func findShape(ctx context.Context, o stream.Options, inputs []stream.Input) (rows, cols int) {
	for _, in := range inputs {
		if info, err := os.Stat(in.Name); in.Reader != nil || err != nil || !info.Mode().IsRegular() {
			return 0, 0
		}
	}
	o.Pass, o.Warn, o.Answer = 0, nil, nil
	o.Skip = func(int, error) {}
	r, err := stream.Open(ctx, o, inputs...)
	if err != nil {
		return 0, 0
	}
	reach := extent{1, 1}
	_, _ = stream.Feed(ctx, &reach, r) // the run meets the same fault, and reports it
	return reach.rows, reach.cols
}

// An extent is the least shape that holds the entries it was given.
type extent struct{ rows, cols int }

func (e *extent) Add(updates ...sketch.Update[complex128]) error {
	for _, update := range updates {
		if entries, ok := update.(*sketch.Entries[complex128]); ok {
			for k, i := range entries.I {
				e.rows = max(e.rows, i+1)
				e.cols = max(e.cols, entries.J[k]+1)
			}
		}
	}
	return nil
}

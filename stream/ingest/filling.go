package ingest

import (
	"fmt"

	"github.com/matsketch/matsketch/internal/format/count"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// A filling tells how many snapshots the declared shape has, and how many of them have come
// at most. It is zero if the input need not fill a shape.
type filling struct{ expected, reached int64 }

func (s *archiveSink) filling() filling {
	return filling{int64(s.snapshots), min(int64(s.snapshots), s.run.records.Load())}
}

// filling expects nothing of entries, of rank-one terms, of rows mixed with columns, or of
// a slab that may end before the matrix does.
func (s *sketchSink[T]) filling() filling {
	held, err := state.Stored[T](s.sketch)
	if err != nil || s.scattered || s.run.reader.Describe().Entries {
		return filling{}
	}
	o := s.sketch.Options()
	sizes := [2]int{o.Rows - o.RowOffset, o.Cols - o.ColOffset}
	reached := [2]int{held.Extents[state.Rows].Next - o.RowOffset, held.Extents[state.Cols].Next - o.ColOffset}
	axis := state.Rows
	if reached[state.Cols] > 0 || held.Records == 0 && o.ByColumns {
		axis = state.Cols
	}
	oneWay := reached[axis.Other()] == 0 && (reached[axis] > 0 || held.Records == 0)
	if !oneWay || sizes[axis] <= 0 || s.split[axis] && reached[axis] < sizes[axis] {
		return filling{}
	}
	return filling{int64(sizes[axis]), min(int64(reached[axis]), held.Records)}
}

// splitAxes tells along which axes the input may stop before the matrix does. A sketch with any
// offset allows that along both, so the offsets that were given decide, if there are any.
func splitAxes(given, resolved sketch.Options) [2]bool {
	if !isSlab(given) {
		given = resolved
	}
	return [2]bool{given.RowSlab || given.RowOffset > 0 || resolved.RowOffset > 0, given.ColSlab || given.ColOffset > 0 || resolved.ColOffset > 0}
}

// isScattered reports whether an update can reach any place, and so shows nothing of a shape.
func isScattered[T sketch.Scalar](u sketch.Update[T]) bool {
	switch u.(type) {
	case *sketch.Entries[T], *sketch.RankOne[T]:
		return true
	}
	return false
}

// checkComplete returns an error if the input falls short of the shape, or if neither an end
// marker nor the shape shows that it was whole.
func checkComplete(result Result, saved string) error {
	switch {
	case result.MissingMarker:
		return wordedf(ErrIncomplete, "a stream ended without its end marker (%s); close the producer's writer", saved)
	case result.MissingSnapshots > 0:
		return wordedf(ErrIncomplete, "the input ended %s short of the %d in the declared shape (%s)",
			count.Of(result.MissingSnapshots, "snapshot"), result.ExpectedRecords, saved)
	case result.End == stream.EndEOF && result.Records != result.ExpectedRecords:
		return fmt.Errorf("%w (%s)", ErrIncomplete, saved)
	}
	return nil
}

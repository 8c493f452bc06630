package codec

import (
	"context"
	"errors"
	"io"

	"github.com/matsketch/matsketch/sketch"
)

// A Slice is the indices Start, Start + Step, … short of Stop, as Python's range gives
// them. A Step of 0 is 1, and it may be negative. All the indices must lie on the axis.
type Slice struct{ Start, Stop, Step int }

// Len returns the number of indices.
func (s Slice) Len() int {
	switch {
	case s.Step >= 0 && s.Start < s.Stop:
		return (s.Stop-s.Start-1)/max(s.Step, 1) + 1
	case s.Step < 0 && s.Start > s.Stop:
		return (s.Stop-s.Start+1)/s.Step + 1
	}
	return 0
}

// A Selection is a part of one variable.
type Selection struct {
	// Variable is an index into the layout's Variables.
	Variable int
	// Axes has a slice for time, and then one for each axis of the variable's Shape.
	// Those that are left off at the end are whole.
	Axes []Slice
	// AnyOrder lets the chunks come in any order, which is faster and takes less memory.
	AnyOrder bool
	// Lost is as in [ReadOptions].
	Lost func(*SegmentError)
}

// A Chunk is some consecutive values of a selection, in row-major order.
type Chunk struct {
	// Offset is the number of values before it in the selection.
	Offset int
	// Data has the values, little-endian, in the variable's type.
	Data []byte
	// Nulls, if not nil, marks the missing ones among integers or booleans, whose Data is 0.
	Nulls []bool
}

// ErrMismatch is wrapped by the error for archives that cannot be merged.
var ErrMismatch = errors.New("the archives do not match")

var errPending = errors.New("not written yet")

// ReadSelection passes a selection to take, a chunk at a time, decoding only the
// bricks that it touches. A chunk's memory is reused once take has returned.
func (a *Archive) ReadSelection(_ context.Context, _ Selection, _ func(Chunk) error) error {
	return errPending
}

// ReadLayout returns the layout of what [Archive.Read] gives for some options.
func (a *Archive) ReadLayout(o ReadOptions) (*sketch.Layout, error) { return a.Select(o.Names) }

// MergeArchives writes the archive that joins some others along an axis: 0 is time,
// and 1 the first axis of every variable. It writes nothing unless all of them are whole
// and fit together. The error for those that do not fit wraps [ErrMismatch].
func MergeArchives(_ context.Context, _ io.Writer, _ int, _ ...*Archive) (ArchiveHeader, error) {
	return ArchiveHeader{}, errPending
}

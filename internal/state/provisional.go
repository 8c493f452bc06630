package state

import "github.com/matsketch/matsketch/internal/linalg/dense"

// A Form tells the kinds of update apart. Its values are part of the file format.
type Form int

// The forms. The first two are their [Axis].
const (
	RowsForm Form = iota
	ColumnsForm
	RankOneForm
	EntriesForm
)

// A Batch is a copy of an update.
type Batch[T dense.Scalar] struct {
	Form          Form
	Len           int
	Gap           bool
	A, B          dense.Matrix[T] // the vectors, or U and V
	Index, Offset []int
	Eta, Nu       []float64
}

// Provisional records count in a sketch's Metadata, but are not yet in its components, so that
// they can be taken back without a trace of rounding. The next update or [Of] applies them.
type Provisional[T dense.Scalar] struct {
	Before  Metadata // of the components
	Batches []Batch[T]
}

// AddProvisional is the Add of a sketch, for provisional records. Each update is a
// sketch.Update, or a [Batch] that is well formed.
func AddProvisional[T dense.Scalar](s Sketch[T], update any) error {
	return s.hooks().AddProvisional(update)
}

// Stored is [Of], but leaves the provisional records apart.
func Stored[T dense.Scalar](s Sketch[T]) (*State[T], error) { return s.hooks().FlushSettled() }

// TakeBack makes the State what it was before its provisional records.
func (s *State[T]) TakeBack() {
	if s.Provisional != nil {
		s.Metadata = s.Provisional.Before
		s.Provisional = nil
	}
}

// WellFormed reports whether the parts of a batch agree with its form and its length.
func (b Batch[T]) WellFormed() bool {
	fits := func(n int) bool { return n == 0 || n == b.Len }
	rowsOfA, rowsOfB := b.Len, 0
	switch {
	case b.Gap:
		rowsOfA = 0
	case b.Form == RankOneForm:
		rowsOfB = b.Len
	case b.Form == EntriesForm && (len(b.Index) != b.Len || len(b.Offset) != b.Len || b.A.Cols != 1):
		return false
	}
	known := b.Form >= RowsForm && b.Form <= EntriesForm && b.Len > 0 && (!b.Gap || b.Form != RankOneForm)
	return known && b.A.Rows == rowsOfA && b.B.Rows == rowsOfB &&
		fits(len(b.Index)) && fits(len(b.Offset)) && fits(len(b.Eta)) && fits(len(b.Nu))
}

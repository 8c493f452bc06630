package sketch

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
)

// An Update is a batch of records, each of which does X ← η·X + ν·H in turn.
// It is one of [Rows], [Columns], [RankOne], [Entries] and [Gap], or a pointer to one.
//
// Each optional slice of an update is nil or has one value for each record. Eta
// and Nu are 1 where they are nil. Indices start at 0.
type Update[T Scalar] interface {
	// Len returns the number of records.
	Len() int

	batch() batch[T]
}

// Rows adds each row of Vectors to a row of X.
type Rows[T Scalar] struct {
	Vectors Matrix[T]
	// Index names the rows of X. The default is the next: one past the highest
	// that any record of rows has gone to.
	Index []int
	// Offset is the column at which each vector starts. Without it the vectors
	// are whole rows, and all must have one length.
	Offset  []int
	Eta, Nu []float64
}

// Columns adds each row of Vectors to a column of X, as [Rows] does to a row.
type Columns[T Scalar] Rows[T]

// RankOne adds u·vᴴ for each row u of U and the matching row v of V. If V has no
// rows, v is u.
type RankOne[T Scalar] struct {
	U, V    Matrix[T]
	Eta, Nu []float64
}

// Entries adds Value[r] to entry (I[r], J[r]) of X, whose shape must be declared.
type Entries[T Scalar] struct {
	I, J    []int
	Value   []T
	Eta, Nu []float64
}

// A Gap stands for records that were lost. They add nothing to X, but count as
// records, and can take the indices they would have had.
type Gap[T Scalar] struct {
	Records int
	// Side, if not zero, says that they were rows or columns, which go to Index
	// or else to the next indices. An index that is out of range is ignored.
	Side  Side
	Index []int
}

// Len returns the number of records that were lost.
func (g Gap[T]) Len() int { return g.Records }

func (g Gap[T]) batch() batch[T] {
	formOf := [...]form{entriesForm, RowSide: rowsForm, ColumnSide: columnsForm}
	return batch[T]{form: formOf[g.Side], len: max(0, g.Records), index: g.Index, gap: true}
}

// Len returns the number of entries.
func (e Entries[T]) Len() int { return len(e.Value) }

// Len returns the number of rows.
func (r Rows[T]) Len() int { return r.Vectors.Rows }

// Len returns the number of columns.
func (c Columns[T]) Len() int { return c.Vectors.Rows }

// Len returns the number of terms.
func (r RankOne[T]) Len() int { return r.U.Rows }

// form tells the kinds of update apart.
type form state.Form

const (
	rowsForm    = form(state.RowsForm)
	columnsForm = form(state.ColumnsForm)
	rankOneForm = form(state.RankOneForm)
	entriesForm = form(state.EntriesForm)
)

// batch is the one shape that all updates take inside the package.
type batch[T Scalar] struct {
	form          form
	len           int
	gap           bool
	a, b          dense.Matrix[T] // the vectors, or U and V
	index, offset []int
	eta, nu       []float64
}

func (r Rows[T]) batch() batch[T] {
	return batch[T]{form: rowsForm, len: r.Len(), a: dense.Matrix[T](r.Vectors), index: r.Index, offset: r.Offset, eta: r.Eta, nu: r.Nu}
}

func (c Columns[T]) batch() batch[T] {
	b := Rows[T](c).batch()
	b.form = columnsForm
	return b
}

func (r RankOne[T]) batch() batch[T] {
	if r.V.Rows == 0 {
		r.V = r.U
	}
	return batch[T]{form: rankOneForm, len: r.Len(), a: dense.Matrix[T](r.U), b: dense.Matrix[T](r.V), eta: r.Eta, nu: r.Nu}
}

// An entry is like a row of one value, with its column as the offset.
func (e Entries[T]) batch() batch[T] {
	if len(e.I) != e.Len() || len(e.J) != e.Len() {
		panic("sketch: entries need one I and one J for each Value")
	}
	b := Rows[T]{NewMatrix(e.Len(), 1, e.Value), e.I, e.J, e.Eta, e.Nu}.batch()
	b.form = entriesForm
	return b
}

func (f form) isBlock() bool { return f <= columnsForm }

// axis returns the axis that the records' indices are on.
func (f form) axis() state.Axis {
	if f == columnsForm {
		return state.Cols
	}
	return state.Rows
}

// valueOr returns x[i], or a default if x is nil.
func valueOr[E any](x []E, i int, otherwise E) E {
	if x == nil {
		return otherwise
	}
	return x[i]
}

// mustBeWellFormed panics on the mistakes that only a caller can make.
func (b *batch[T]) mustBeWellFormed() {
	fits := func(n int, absent bool) bool { return absent || n == b.len }
	holds := func(m dense.Matrix[T]) bool {
		return m.Rows == 0 || m.Cols >= 0 && m.Stride >= m.Cols && len(m.Data) >= (m.Rows-1)*m.Stride+m.Cols
	}
	if !fits(len(b.index), b.index == nil) || !fits(len(b.offset), b.offset == nil) ||
		!fits(len(b.eta), b.eta == nil) || !fits(len(b.nu), b.nu == nil) || !fits(b.b.Rows, b.form != rankOneForm) {
		panic("sketch: the parts of an update differ in their number of records")
	}
	if !holds(b.a) || !holds(b.b) {
		panic("sketch: a Matrix is larger than its Data")
	}
}

// The causes of a [RecordError].
var (
	ErrNotFinite = errors.New("not a finite number")
	ErrWidth     = errors.New("wrong width")
	ErrIndex     = errors.New("index out of range")
	ErrOverflow  = errors.New("overflow")
	ErrMemory    = errors.New("not enough memory") // also returned by New
)

// A RecordError tells why [Sketch.Add] refused its updates.
type RecordError struct {
	Record int // the first bad one, counted from 0 through all updates of the call
	Err    error
}

func (e *RecordError) Error() string { return fmt.Sprintf("record %d: %v", e.Record, e.Err) }
func (e *RecordError) Unwrap() error { return e.Err }

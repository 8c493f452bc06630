// Package segment is where an archive's container meets the method that compresses
// it. The container knows frames, the index and attributes. A [Codec] knows how the
// rows of one variable in one segment become bytes. Neither imports the other's types.
package segment

import (
	"errors"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ErrMemory is wrapped by the error for a segment that this machine cannot hold.
var ErrMemory = errors.New("too little memory")

// A Codec is the method of one version of the archive format.
type Codec interface {
	// NewEncoder returns an Encoder with no rows.
	NewEncoder(f *Field, goal Goal) Encoder
	// Decode reads what an Encoder's Close returned for a number of rows. Any error
	// but one that wraps ErrMemory means that the bytes are damaged.
	Decode(f *Field, rows int, data []byte) (Decoder, error)
}

// An Effort trades the time of compressing against the size.
type Effort int

// The efforts.
const (
	DefaultEffort Effort = iota
	FastEffort
	MaxEffort
)

// A Goal is a rank, or bounds on the error, all of which hold. Zero is no bound.
type Goal struct {
	Tol    float64
	Rank   int
	PerRow bool // the tolerance holds for each row
	Center bool // it is relative to the rows less their mean

	Abs    float64 // bounds the error of each value
	Rel    float64 // does so as a share of the range
	Effort Effort

	Fills     []float64 // come back exactly, and count in no norm or range
	FindFills bool      // the well-known ones do so too
	Earlier   Range     // of the rows that came before the encoder's first
}

// An Encoder compresses one variable. Rows are staged until they make a block. If
// the block Fits the open segment it is absorbed, and otherwise the segment is
// closed first.
type Encoder interface {
	// BlockRows returns the height of block that suits the segment, within a memory.
	// It is 0 if none does.
	BlockRows(limit memory.Size) int
	// Stage copies some rows of a block of a height. They are finite or NaN, with
	// complex parts interleaved.
	Stage(values []float64, blockRows int)
	// Fits reports whether the staged rows can join the segment.
	Fits() bool
	// Absorb adds the staged rows to the segment, and reports whether more may follow.
	// Rows that do not fit may be given only to an empty segment.
	Absorb() (open bool)
	// Close returns the segment's bytes, and begins another. Staged rows stay.
	Close() ([]byte, Summary)
	// Fork returns a copy that can be closed while this goes on.
	Fork() Encoder
}

// A Summary describes a variable in a segment.
type Summary struct {
	Rank  int
	Norm  float64 // that the tolerance is relative to
	Error float64 // a bound, in the same norm

	MaxError float64   // a bound on the error of any value
	Range    Range     // of the values that are finite, and no fills
	Fills    []float64 // that the segment holds, in rising order
	// Change is the norm of the rows less their mean row, estimated from a sample of
	// the columns. An Error as large has lost all change in time.
	Change float64
}

// A Decoder gives the rows of one variable in one segment.
type Decoder interface {
	// Fill writes the rows from the first on into dst, with complex parts interleaved.
	Fill(dst []float64, first int)
}

// Factored is a Decoder that can give its rows as a product, which is what the
// modes of a run are computed from. T is the variable's field.
type Factored[T dense.Scalar] interface {
	Decoder
	// Factors returns the rows as left·right, with finite numbers in place of NaN.
	// The caller must not change them.
	Factors() (left, right dense.Matrix[T])
	// MarkPresent sets present[j] for each column that has a number in some row.
	MarkPresent(present []bool)
}

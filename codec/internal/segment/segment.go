// Package segment is where an archive's container meets the method that compresses
// it. The container knows records, the index and attributes. The method knows how the
// rows of one variable in one segment become bricks. Neither imports the other's types.
package segment

import (
	"errors"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ErrMemory is wrapped by the error for a segment that this machine cannot hold.
var ErrMemory = errors.New("too little memory")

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

	// Version1 asks for bricks that version 1 has too, unless the rows hold infinities or fills.
	Version1 bool

	// Memory is for all variables, which close one at a time, and Share of it for this one's rows.
	Memory, Share memory.Size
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

package lowrank

import "github.com/matsketch/matsketch/codec/internal/segment"

// Codec is the [segment.Codec] of version 1. Its decoders are [segment.Factored].
type Codec struct{}

// NewEncoder implements [segment.Codec].
func (Codec) NewEncoder(f *segment.Field, goal segment.Goal) segment.Encoder {
	if f.Complex {
		return newEncoder[complex128](f, goal)
	}
	return newEncoder[float64](f, goal)
}

// Decode implements [segment.Codec].
func (Codec) Decode(f *segment.Field, rows int, data []byte) (segment.Decoder, error) {
	if f.Complex {
		return decode[complex128](f, rows, data)
	}
	return decode[float64](f, rows, data)
}

// The first byte of a variable's part of a segment.
const (
	factored = 0
	verbatim = 1
	// maskedVerbatim has a mask before the rows, whose type cannot hold their NaNs.
	maskedVerbatim = 2
)

// groupValues is about how many integers one range coder takes. Groups are coded in
// parallel, and each learns its contexts anew. It is part of the format.
const groupValues = 1 << 18

// groupSize returns the number of components in a group.
func groupSize(rows, width int) int { return 1 + groupValues/(rows+width) }

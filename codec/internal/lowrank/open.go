package lowrank

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// The first bytes that come before [segment.LowRankBrick].
const (
	factoredV1 = 0 // read, and never written
	verbatim   = 1
	// maskedVerbatim has a mask before the rows, whose type cannot hold their NaNs.
	maskedVerbatim = 2
)

// taskValues is about the values that one task of a decoder writes: fewer balance the
// threads better, and cost more to hand out.
const taskValues = 1 << 17

var errImpossible = errors.New("a segment describes no possible rows")

// Open returns the decoder of a brick of some rows, or of a variable's part of a
// segment of version 1. f describes the brick's own box of space. The decoder keeps
// data, and reads on all threads.
func Open(f *segment.Field, rows int, data []byte) (segment.BrickDecoder, error) {
	if len(data) == 0 {
		return nil, errImpossible
	}
	switch data[0] {
	case verbatim, maskedVerbatim:
		return openVerbatim(f, rows, data)
	case factoredV1:
		return openFactors(f, rows, data, readHeaderV1)
	case segment.LowRankBrick:
		return openFactors(f, rows, data, readHeader)
	}
	return nil, errImpossible
}

func checkMemory(bytes float64) error {
	if memory.Size(bytes) > memory.Limit() {
		return fmt.Errorf("%w: a segment takes %v, and there is %v", segment.ErrMemory, memory.Size(bytes), memory.Limit())
	}
	return nil
}

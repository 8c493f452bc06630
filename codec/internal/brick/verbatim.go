package brick

import (
	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// appendVerbatim appends the values without loss.
func appendVerbatim[S ordered.Float](dst []byte, values []S, shape grid.Shape) []byte {
	size := len(memory.View[byte](values[:1]))
	return append(dst, entropy.Pack(memory.View[byte](values), size, size*verbatimDistance(shape))...)
}

// verbatimDistance is to the value that each is compared with: that of the row before, if any.
func verbatimDistance(shape grid.Shape) int {
	if shape[0] == 1 {
		return 1
	}
	return shape.Size() / shape[0]
}

func decodeVerbatim[S ordered.Float](data []byte, shape grid.Shape) ([]S, error) {
	size := len(memory.View[byte](make([]S, 1)))
	raw, err := entropy.Unpack(data, size, size*verbatimDistance(shape), size*shape.Size())
	if err != nil || len(raw) != size*shape.Size() {
		return nil, errDamaged
	}
	values := make([]S, shape.Size())
	copy(memory.View[byte](values), raw)
	return values, nil
}

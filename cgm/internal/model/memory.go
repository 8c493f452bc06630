package model

import (
	"fmt"
	"runtime/debug"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/lanczos"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// ScalarBytes is the memory of an entry of X.
func (p *Problem[T]) ScalarBytes() float64 { return 8 * float64(dense.Parts[T]()) }

// FactorBytes is the memory of factors of a rank.
func (p *Problem[T]) FactorBytes(rank int) float64 {
	if p.Hermitian() {
		return p.ScalarBytes() * float64(p.Rows) * float64(rank)
	}
	return p.ScalarBytes() * float64(p.Rows+p.Cols) * float64(rank)
}

// MeasurementBytes is the memory of some vectors of measurements.
func (p *Problem[T]) MeasurementBytes(vectors int) float64 {
	return 8 * float64(p.Measurements) * float64(vectors)
}

// BaseBytes is what every method takes: the Go runtime, the oracle, an image, a dual point, the
// augmented Lagrangian, and the problem if its parts tell their size.
func (p *Problem[T]) BaseBytes() float64 {
	const runtimeBytes = 12e6
	oracle := p.FactorBytes(2) + lanczos.Bytes(min(p.Rows, p.Cols)*dense.Parts[T]())
	bytes := runtimeBytes + oracle + p.MeasurementBytes(3)
	if p.Constraint != nil {
		bytes += p.MeasurementBytes(6)
	}
	for _, part := range []any{p.Operator, p.Cost} {
		if sized, ok := part.(interface{ Bytes() float64 }); ok {
			bytes += sized.Bytes()
		}
	}
	return bytes
}

// CheckMemory refuses what takes more than a limit, and says by how much.
func (p *Problem[T]) CheckMemory(what string, bytes float64, limit int64) error {
	if bytes > float64(limit) {
		return fmt.Errorf("%w: %s takes %v for %d × %d, and the limit is %v", memory.ErrLimit, what, memory.Size(bytes), p.Rows, p.Cols, memory.Size(limit))
	}
	return nil
}

// largeVectorBytes is the size of a vector from which a full collection is worth its milliseconds.
const largeVectorBytes = 1 << 20

// ReleaseMemory gives back what a large solve has let go of, since the next arrays may not fit the holes.
func (p *Problem[T]) ReleaseMemory() {
	if max(p.FactorBytes(1), p.MeasurementBytes(1)) > largeVectorBytes {
		debug.FreeOSMemory()
	}
}

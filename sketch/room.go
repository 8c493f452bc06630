package sketch

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/tile"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// promiseStep is the growth after which a sketch asks for room again. It asks for that much ahead.
const promiseStep = 1 << 20

// A promise is what a sketch has last asked room for, in bytes.
type promise struct {
	need  float64 // all that it was to take
	slack float64 // the part that is no component: test matrices and panels
	held  float64 // by its components at that time
}

// keepRoom makes sure, where a limit would end the process, that the sketch can take
// a batch like b and still be saved. It counts the memory that is really in use.
func (s *Sketch[T]) keepRoom(extents [2]state.Extent, b *batch[T]) error {
	if b.len == 0 || !memory.Guarded() {
		return nil
	}
	need, stored, _ := s.predict(extents, b)
	need += s.panelBytes(b)
	held := 0.0
	for _, strip := range s.applier.all {
		held += float64(strip.Bytes())
	}
	last := s.promise
	if need <= last.need && held <= last.held+promiseStep {
		return nil
	}
	next := promise{need: max(last.need, need+promiseStep), slack: max(last.slack, need-stored), held: held}
	pending := max(0, stored-held) + tile.SpareBytes(stored) + promiseStep
	pending += next.slack
	if held > 0 { // a panel has been applied, so what was promised for that has been taken
		pending -= last.slack
	}
	if err := memory.Promise(memory.Size(pending), memory.Size(next.need-last.need), "the sketch"); err != nil {
		return roomError{err}
	}
	s.promise = next
	return nil
}

// panelBytes returns the size of the panel for a batch's records.
func (s *Sketch[T]) panelBytes(b *batch[T]) float64 {
	values := max(1, b.a.Cols+b.b.Cols) * dense.Parts[T]()
	return 8 * float64(values) * float64(s.panelRows(panelKey{form: b.form}, values))
}

// A roomError is the fault of no record. It wraps [ErrMemory].
type roomError struct{ error }

func (e roomError) Unwrap() []error { return []error{ErrMemory, e.error} }

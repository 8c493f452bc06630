package sketch

import (
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
)

// addProvisional checks and counts an update as Add does, but only keeps a copy of it.
func (s *Sketch[T]) addProvisional(update any) error {
	kept, ok := update.(state.Batch[T])
	if !ok {
		b := update.(Update[T]).batch()
		b.mustBeWellFormed()
		kept = b.clone()
	}
	b := batchOf(kept)
	after := s.state.Metadata
	if record, err := s.check(&after, &b); err != nil {
		return &RecordError{record, err}
	}
	if s.state.Provisional == nil {
		s.state.Provisional = &state.Provisional[T]{Before: s.state.Metadata}
	}
	s.state.Provisional.Batches = append(s.state.Provisional.Batches, kept)
	s.state.Metadata = after
	return nil
}

// applyProvisional puts the provisional records into the components, for good.
func (s *Sketch[T]) applyProvisional() {
	p := s.state.Provisional
	if p == nil {
		return
	}
	after := s.state.Metadata
	s.state.TakeBack()
	s.advance(after, func() {
		for _, kept := range p.Batches {
			b := batchOf(kept)
			s.absorb(&b)
		}
	})
}

func (b *batch[T]) clone() state.Batch[T] {
	return state.Batch[T]{
		Form: state.Form(b.form), Len: b.len, Gap: b.gap, A: cloneVectors(b.a), B: cloneVectors(b.b),
		Index: slices.Clone(b.index), Offset: slices.Clone(b.offset), Eta: slices.Clone(b.eta), Nu: slices.Clone(b.nu),
	}
}

func cloneVectors[T Scalar](m dense.Matrix[T]) dense.Matrix[T] {
	clone := dense.Matrix[T]{Rows: m.Rows, Cols: m.Cols, Stride: m.Cols}
	for r := range m.Rows {
		clone.Data = append(clone.Data, m.Row(r)...)
	}
	return clone
}

func batchOf[T Scalar](b state.Batch[T]) batch[T] {
	return batch[T]{form: form(b.Form), len: b.Len, gap: b.Gap, a: b.A, b: b.B, index: b.Index, offset: b.Offset, eta: b.Eta, nu: b.Nu}
}

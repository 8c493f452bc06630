package codec

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/state"
)

// BeginProvisional starts a new segment, and makes all snapshots that follow
// provisional: the writer that resumes the archive can take them back.
func (w *ArchiveWriter) BeginProvisional() {
	if w.provisional || w.interrupted {
		return
	}
	w.interrupted = true
	w.open.flush(w.keep)
	w.block = max(1, w.open.blockRows(w.memory))
	w.interrupted = false
	w.provisional, w.settled = true, w.Rows()
}

// TakeBack drops the provisional snapshots of the archive that [ResumeArchive]
// was given. It panics if any snapshot has been appended since.
func (w *ArchiveWriter) TakeBack() {
	if w.Rows() != w.resumed {
		panic("codec: TakeBack after Append")
	}
	w.goOnFrom(slices.DeleteFunc(w.closed.segments, func(s storedSegment) bool { return s.first >= w.settled }))
}

func (w *ArchiveWriter) withProvisional(notes Notes) Notes {
	notes.Provisional = 0
	if w.provisional {
		notes.Provisional = int64(w.Rows() - w.settled)
	}
	return notes
}

// storedBatch is the JSON of some provisional records of a sketch. Its keys are part of the format.
type storedBatch struct {
	Form    state.Form `json:"form"`
	Records int        `json:"records"`
	Gap     bool       `json:"gap,omitempty"`
	Index   []int      `json:"index,omitempty"`
	Offset  []int      `json:"offset,omitempty"`
	Eta     []float64  `json:"eta,omitempty"`
	Nu      []float64  `json:"nu,omitempty"`
}

func encodeProvisional[T dense.Scalar](b state.Batch[T]) []byte {
	description, _ := json.Marshal(storedBatch{b.Form, b.Len, b.Gap, b.Index, b.Offset, b.Eta, b.Nu}) // its numbers are finite
	payload := entropy.AppendPart(nil, description)
	little, _ := numeric.Named("float64")
	for _, vectors := range []dense.Matrix[T]{b.A, b.B} {
		data := make([]byte, 8*dense.Parts[T]()*len(vectors.Data))
		little.Store(data, dense.Floats(vectors.Data))
		payload = entropy.AppendPart(payload, data)
	}
	return payload
}

func decodeProvisional[T dense.Scalar](payload []byte) (state.Batch[T], error) {
	// A gap has no vectors to bound its length. No batch of text comes near this.
	const mostRecords = 1 << 20
	errShape := errors.New("a frame holds no possible records")
	parts := entropy.Parts{Data: payload}
	var stored storedBatch
	if err := json.Unmarshal(parts.Next(), &stored); err != nil || stored.Records < 1 || stored.Records > mostRecords {
		return state.Batch[T]{}, errShape
	}
	b := state.Batch[T]{
		Form: stored.Form, Len: stored.Records, Gap: stored.Gap,
		Index: nilIfEmpty(stored.Index), Offset: nilIfEmpty(stored.Offset), Eta: nilIfEmpty(stored.Eta), Nu: nilIfEmpty(stored.Nu),
	}
	little, _ := numeric.Named("float64")
	columnBytes := 8 * dense.Parts[T]() * b.Len
	for _, vectors := range []*dense.Matrix[T]{&b.A, &b.B} {
		data := parts.Next()
		if len(data)%columnBytes != 0 {
			return b, errShape
		}
		if len(data) > 0 {
			*vectors = dense.New[T](b.Len, len(data)/columnBytes)
			little.Convert(dense.Floats(vectors.Data), data)
		}
	}
	if !b.WellFormed() {
		return b, errShape
	}
	return b, nil
}

func nilIfEmpty[E any](x []E) []E { return slices.Concat(x) }

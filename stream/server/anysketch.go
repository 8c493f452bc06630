package server

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// An anySketch is a sketch of either field.
type anySketch interface {
	Options() sketch.Options
	Dims() (rows, cols int)
	Records() int64
	Scaled() bool

	clone() (anySketch, error)
	saved() Saved
	// setReserver makes the sketch ask for its memory, at once and before it grows.
	setReserver(state.Reserver) error
	// feed passes a stream to the sketch, each batch through the session.
	feed(context.Context, *session, *stream.Reader) error
	// factors returns the function that writes them.
	factors(context.Context, reconstruct.Options) (func(*outgoing) error, error)
}

// A sketchOf is the anySketch of one field.
type sketchOf[T sketch.Scalar] struct{ *sketch.Sketch[T] }

func (s Saved) sketch() anySketch {
	if s.Complex != nil {
		return sketchOf[complex128]{s.Complex}
	}
	return sketchOf[float64]{s.Real}
}

func (t sketchOf[T]) saved() (s Saved) {
	s.Real, _ = any(t.Sketch).(*sketch.Sketch[float64])
	s.Complex, _ = any(t.Sketch).(*sketch.Sketch[complex128])
	return s
}

func (t sketchOf[T]) clone() (anySketch, error) {
	c, err := t.Clone()
	return sketchOf[T]{c}, err
}

func (t sketchOf[T]) setReserver(r state.Reserver) error { return state.SetReserver[T](t.Sketch, r) }

func (t sketchOf[T]) feed(ctx context.Context, s *session, r *stream.Reader) error {
	_, err := stream.Feed(ctx, &sessionSink[T]{sketch: t.Sketch, session: s}, r)
	return err
}

// A sessionSink passes updates to a sketch through a session.
type sessionSink[T sketch.Scalar] struct {
	sketch    *sketch.Sketch[T]
	session   *session
	checksums []uint32 // scratch
}

// Add passes by the records that the sketch holds, and adds the others.
func (s *sessionSink[T]) Add(updates ...sketch.Update[T]) error {
	var repeats int
	if s.session.resend != nil {
		s.checksums = appendChecksums(s.checksums[:0], s.session.nextRecord(), updates)
		var err error
		repeats, err = s.session.passRepeats(s.checksums)
		if err != nil || repeats == len(s.checksums) {
			return err
		}
		updates = withoutFirst(updates, repeats)
	}
	err := s.session.apply(hasEta(updates), s.checksums[repeats:], func() error { return s.sketch.Add(updates...) })
	if bad, ok := errors.AsType[*sketch.RecordError](err); ok {
		return &sketch.RecordError{Record: repeats + bad.Record, Err: bad.Err}
	}
	return err
}

// hasEta reports whether an update of a stream has an η other than 1.
func hasEta[T sketch.Scalar](updates []sketch.Update[T]) bool {
	for _, update := range updates {
		var etas []float64
		switch u := update.(type) {
		case *sketch.Rows[T]:
			etas = u.Eta
		case *sketch.Columns[T]:
			etas = u.Eta
		case *sketch.RankOne[T]:
			etas = u.Eta
		case *sketch.Entries[T]:
			etas = u.Eta
		}
		for _, eta := range etas {
			if eta != 1 {
				return true
			}
		}
	}
	return false
}

func (t sketchOf[T]) factors(ctx context.Context, o reconstruct.Options) (func(*outgoing) error, error) {
	f, err := reconstruct.FromSketch(ctx, t.Sketch, o)
	if err != nil {
		return nil, err
	}
	if len(f.S) == 0 {
		return nil, errors.New("the sketch holds no records yet")
	}
	report := map[string]any{"rank": len(f.S), "singular_values": f.S, "relative_error_estimate": f.RelativeError, "records": t.Records(), "mean": f.Mean != nil}
	if f.SuggestedRank > 0 {
		report["suggested_rank"] = f.SuggestedRank
	}
	text, err := json.Marshal(report)
	terms := f.Terms(t.Options().ByColumns)
	metadata := map[string]string{"matsketch": string(text)}
	return func(out *outgoing) error {
		if !out.inParts {
			return sendTerms(out, terms, metadata)
		}
		return sendParts(out, terms, metadata)
	}, err
}

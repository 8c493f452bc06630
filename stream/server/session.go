package server

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	maxProducers    = 100_000 // of one sketch, since each stays in its file
	maxProducerName = 200     // in bytes
)

// A session is one stream of updates. A named producer numbers its records from 0 through all
// its streams, and has one session at a time.
type session struct {
	*entry
	producer string
	first    int64   // the number of the stream's first record
	resend   *resend // nil for a producer without a name
	finished bool
	end      context.CancelCauseFunc
	saved    chan struct{} // tells of a checkpoint

	// The records of this stream: in the sketch, in the checkpoint being written, and in the last one.
	streamApplied, streamSaving, streamDurable int64
}

// An acknowledgement counts a producer's records that the sketch holds, and that would outlast a crash.
type acknowledgement struct {
	Held    int64 `json:"held"`
	Durable int64 `json:"durable"`
}

var errOrder = errors.New("updates with eta depend on their order, so they need a sketch with a single producer")

// open begins a session whose first record has a number.
func (e *entry) open(producer string, first int64, end context.CancelCauseFunc) (*session, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	applied, known := e.applied.producers[producer]
	s := &session{entry: e, producer: producer, first: first, end: end, saved: make(chan struct{}, 1)}
	switch {
	case e.dropped:
		return nil, notFound(e.name)
	case len(producer) > maxProducerName || first < 0 || producer == "" && first != 0:
		return nil, fmt.Errorf("a producer has a name of up to %d bytes, and only a named one has a first record, from 0", maxProducerName)
	case !known && len(e.applied.producers) >= maxProducers:
		return nil, status.Errorf(codes.ResourceExhausted, "a sketch has at most %d producers; use the names again", maxProducers)
	case first > applied:
		return nil, status.Errorf(codes.FailedPrecondition, "the sketch holds %d records of %q, so those before record %d would be lost; send from record %[1]d", applied, producer, first)
	case e.sketch.Scaled() && !s.isAlone():
		return nil, status.Error(codes.FailedPrecondition, errOrder.Error())
	}
	for other := range e.sessions {
		if producer != "" && other.producer == producer {
			other.evict(status.Error(codes.Aborted, "the producer has connected again, which ends this stream"))
		}
	}
	e.sessions[s] = true
	if producer != "" {
		s.resend = s.history().resendFrom(first)
	}
	return s, nil
}

// history returns that of a named producer, which is empty before its first record.
func (s *session) history() *history {
	if h := s.histories[s.producer]; h != nil {
		return h
	}
	return decodeHistory(nil, 0)
}

// nextRecord returns the number of the next record of a named producer's stream.
func (s *session) nextRecord() int64 { return s.resend.next + s.streamApplied }

// passRepeats returns how many of the next records the sketch holds, or an error if it holds others in their place.
func (s *session) passRepeats(checksums []uint32) (int, error) {
	r := s.resend
	repeats, same := r.pass(checksums)
	if !same {
		return 0, status.Errorf(codes.FailedPrecondition,
			`the records of this stream are not those that %q sent before under their numbers, from record %d on, so none was added; `+
				`send new records with "first": %d, or under a new name`, s.producer, r.from.record, r.end)
	}
	return repeats, nil
}

// warnOfUnchecked tells of a stream whose repeats had no checksums to be compared with.
func (s *session) warnOfUnchecked() {
	if r := s.resend; r != nil && r.next > s.first && !r.checked && !r.differs {
		s.server.options.Warn(fmt.Sprintf(`%s: records %d to %d of %q were taken for a resend, with no checksum to confirm it; if they are new, send them with "first"`,
			s.name, s.first, r.next-1, s.producer))
	}
}

// isAlone reports whether no other producer has sent a record or has a stream open.
func (s *session) isAlone() bool {
	for other := range s.sessions {
		if other != s && !other.finished && (other.producer != s.producer || s.producer == "") {
			return false
		}
	}
	return len(s.applied.producers) == 0 || len(s.applied.producers) == 1 && s.applied.producers[s.producer] > 0
}

// evict ends a session. None of its batches is applied afterwards.
func (s *session) evict(cause error) {
	delete(s.sessions, s)
	s.end(cause)
}

// finish notes that the whole stream has come, which the file tells too.
func (s *session) finish() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.finished, s.unsaved = true, true
}

func (s *session) close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.sessions, s)
}

// apply adds a batch, and counts its records and notes their checksums in the same step.
func (s *session) apply(hasEta bool, checksums []uint32, add func() error) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	switch {
	case !s.sessions[s]:
		return errors.New("the stream has been ended")
	case hasEta && !s.isAlone():
		return status.Error(codes.FailedPrecondition, errOrder.Error())
	}
	if err := add(); err != nil {
		return err
	}
	added := s.sketch.Records() - s.applied.records
	s.applied.records += added
	s.streamApplied += added
	s.unsaved = true
	s.applied.producers[s.producer] += added
	if s.resend != nil {
		h := s.history()
		s.histories[s.producer] = h
		h.extend(checksums, precisionFor(len(s.histories)))
	}
	return nil
}

func (s *session) notify() {
	select {
	case s.saved <- struct{}{}:
	default: // the last has not been sent, and will tell of this too
	}
}

// acknowledgement counts the producer's records, or if it has no name those of this stream.
func (s *session) acknowledgement() acknowledgement {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.producer == "" {
		return acknowledgement{s.streamApplied, s.streamDurable}
	}
	return acknowledgement{s.applied.producers[s.producer], s.durable.producers[s.producer]}
}

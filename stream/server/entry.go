package server

import (
	"maps"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/matsketch/matsketch/sketch"
)

// An entry is a sketch that is served.
type entry struct {
	server  *Server
	name    string
	options sketch.Options
	complex bool
	saving  sync.Mutex // locked through a call of the storage; taken before mutex

	mutex     sync.Mutex
	sketch    anySketch
	shape     []int
	applied   recordCounts
	durable   recordCounts        // as of the last checkpoint
	histories map[string]*history // of the named producers that have records
	sessions  map[*session]bool
	unsaved   bool
	dropped   bool
	reserved  float64 // bytes of the server's budget
}

// recordCounts count records, in all and by producer.
type recordCounts struct {
	records   int64
	producers map[string]int64
}

func (c recordCounts) clone() recordCounts { return recordCounts{c.records, maps.Clone(c.producers)} }

func (s *Server) newEntry(name string, saved Saved) (*entry, error) {
	e := &entry{server: s, name: name, sketch: saved.sketch(), shape: saved.SnapshotShape, sessions: map[*session]bool{}}
	e.options = e.sketch.Options()
	e.complex = saved.Complex != nil
	e.applied = recordCounts{e.sketch.Records(), map[string]int64{}}
	maps.Copy(e.applied.producers, saved.Producers)
	e.durable = e.applied.clone()
	e.histories = map[string]*history{}
	for producer, held := range saved.Producers {
		if producer != "" {
			e.histories[producer] = decodeHistory(saved.Checksums[producer], held)
		}
	}
	return e, e.sketch.setReserver(func(bytes float64) error { return s.budget.reserve(&e.reserved, bytes) })
}

// save writes a copy, so that updates go on meanwhile, and tells the producers.
func (e *entry) save() error {
	e.saving.Lock()
	defer e.saving.Unlock()
	saved, counts, err := e.copyUnsaved()
	if err != nil || counts.producers == nil {
		return err
	}
	err = e.server.storage.Save(e.name, saved)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if err != nil {
		e.unsaved = true
		return status.Errorf(codes.Unavailable, "%q cannot be saved: %v", e.name, err)
	}
	e.durable = counts
	for s := range e.sessions {
		s.streamDurable = s.streamSaving
		s.notify()
	}
	return nil
}

// copyUnsaved returns a copy and its counts, or zero counts if there is nothing to save.
func (e *entry) copyUnsaved() (Saved, recordCounts, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !e.unsaved || e.dropped {
		return Saved{}, recordCounts{}, nil
	}
	c, err := e.sketch.clone()
	if err != nil {
		return Saved{}, recordCounts{}, err
	}
	saved, counts := c.saved(), e.applied.clone()
	saved.Producers = counts.producers
	saved.Checksums = map[string][]byte{}
	for producer, h := range e.histories {
		h.thin(precisionFor(len(e.histories)))
		saved.Checksums[producer] = h.encode()
	}
	saved.SnapshotShape = e.shape
	e.unsaved = false
	for s := range e.sessions {
		s.streamSaving = s.streamApplied
		saved.Open = saved.Open || !s.finished
	}
	return saved, counts, nil
}

// clone returns a copy of the sketch as it is.
func (e *entry) clone() (anySketch, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return e.sketch.clone()
}

package server

import (
	"fmt"
	"maps"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// An entry is a sketch that is served.
type entry struct {
	server  *Server
	name    string
	options sketch.Options
	complex bool
	saving  sync.Mutex // held through a call of the storage; taken before mutex

	mutex    sync.Mutex
	sketch   held
	shape    []int
	now      tally
	durable  tally
	sessions map[*session]bool
	unsaved  bool
	dropped  bool
	bytes    float64 // of the ration
}

// A tally counts records, in all and by producer.
type tally struct {
	records   int64
	producers map[string]int64
}

func (t tally) clone() tally { return tally{t.records, maps.Clone(t.producers)} }

func (s *Server) newEntry(name string, saved Saved) (*entry, error) {
	e := &entry{server: s, name: name, sketch: saved.held(), shape: saved.SnapshotShape, sessions: map[*session]bool{}}
	e.options, e.complex = e.sketch.Options(), saved.Complex != nil
	e.now = tally{e.sketch.Records(), map[string]int64{}}
	maps.Copy(e.now.producers, saved.Producers)
	e.durable = e.now.clone()
	return e, e.sketch.share(func(bytes float64) error { return s.ration.raise(&e.bytes, bytes) })
}

// save writes a copy, so that updates go on meanwhile, and tells the producers.
func (e *entry) save() error {
	e.saving.Lock()
	defer e.saving.Unlock()
	saved, counted, err := e.takeUnsaved()
	if err != nil || counted.producers == nil {
		return err
	}
	err = e.server.storage.Save(e.name, saved)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if err != nil {
		e.unsaved = true
		return status.Errorf(codes.Unavailable, "%q cannot be saved: %v", e.name, err)
	}
	e.durable = counted
	for s := range e.sessions {
		s.safe = s.copied
		s.notify()
	}
	return nil
}

// takeUnsaved returns a copy and its tally, or a zero tally if there is nothing to save.
func (e *entry) takeUnsaved() (Saved, tally, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if !e.unsaved || e.dropped {
		return Saved{}, tally{}, nil
	}
	c, err := e.sketch.clone()
	if err != nil {
		return Saved{}, tally{}, err
	}
	saved, counted := c.saved(), e.now.clone()
	saved.Producers, saved.SnapshotShape, e.unsaved = counted.producers, e.shape, false
	for s := range e.sessions {
		s.copied, saved.Open = s.sent, saved.Open || !s.finished
	}
	return saved, counted, nil
}

func (e *entry) snapshot() (held, error) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	return e.sketch.clone()
}

func (e *entry) describe() map[string]any {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	producers := map[string]acknowledgement{}
	for name := range e.now.producers {
		producers[name] = acknowledgement{e.now.producers[name], e.durable.producers[name]}
	}
	o, field := e.options, "real"
	if e.complex {
		field = "complex"
	}
	rows, cols := e.sketch.Dims()
	return map[string]any{
		"name": e.name, "rows": rows, "cols": cols, "records": e.now.records, "durable": e.durable.records, "producers": producers, "streams": len(e.sessions),
		"kind": o.Kind, "map": o.Map, "field": field, "rank": o.Rank, "k": o.K, "s": o.S, "seed": o.Seed, "center": o.Center, "scaled": e.sketch.Scaled(),
	}
}

// A ration is the memory that all sketches share.
type ration struct {
	sync.Mutex
	limit, used float64
}

// raise brings an account up to some bytes, or returns an error if they do not fit.
func (r *ration) raise(account *float64, bytes float64) error {
	const least = 1 << 20 // so that the number of sketches is bounded too
	r.Lock()
	defer r.Unlock()
	more := max(0, max(least, bytes)-*account)
	if r.used+more > r.limit {
		return fmt.Errorf("%w: the sketches would take %v, and the server's limit is %v", sketch.ErrMemory, memory.Size(r.used+more), memory.Size(r.limit))
	}
	r.used, *account = r.used+more, *account+more
	return nil
}

func (r *ration) release(account *float64) {
	r.Lock()
	defer r.Unlock()
	r.used, *account = r.used-*account, 0
}

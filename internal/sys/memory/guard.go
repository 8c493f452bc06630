package memory

import (
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

const (
	// savingMargin is kept free for the collector and for writing a result. A
	// wider one is safer, and stops more runs that would have fitted.
	savingMargin Size = 12 << 20
	// runtimeMargin is what an allocation leaves for the runtime's own records of it.
	runtimeMargin Size = 2 << 20
	// maxCredit is the most that is granted on one measurement. More costs fewer
	// system calls, and is slower to see what else has taken memory.
	maxCredit Size = 16 << 20
	// minChecked is the least allocation that Make checks. Smaller ones come out of the margin.
	minChecked Size = 32 << 10
	// fragmentation is how many times an array's size must be free within the heap for
	// a gap of that size to be likely. A higher one refuses more runs that would have fitted.
	fragmentation = 2
	// scraps is how much of the heap's free space is taken to lie in gaps too small for any array.
	// Less lets the runtime die after many small allocations, and more refuses runs that would have fitted.
	scraps Size = 8 << 20
)

// guard grants memory under the ceilings.
var guard struct {
	sync.Mutex
	credit   Size // may be granted without measuring again
	promised Size // see Promise
}

// Guarded reports whether the process has a ceiling, without which [Reserve] and [Promise] never fail.
func Guarded() bool { return len(ceilings()) > 0 }

// Reserve returns an error unless so many more bytes can be allocated now, and leave
// room for what has been promised and for saving. what is its subject.
func Reserve(bytes Size, what string) error {
	if !Guarded() {
		return nil
	}
	guard.Lock()
	defer guard.Unlock()
	return reserve(bytes, what)
}

func reserve(bytes Size, what string) error {
	return grant(bytes, bytes, bytes, guard.promised+savingMargin, what)
}

// Promise keeps room for what a result has yet to allocate, at a time when it
// cannot fail. It replaces the last promise. added is the part that is new since then.
func Promise(bytes, added Size, what string) error {
	if !Guarded() {
		return nil
	}
	guard.Lock()
	defer guard.Unlock()
	err := grant(added, bytes, 0, savingMargin, what)
	if err == nil {
		guard.promised = bytes
	}
	return err
}

// CanMap reports whether mapping so many bytes of a file leaves the heap what it has been granted.
func CanMap(bytes Size) bool {
	for _, c := range ceilings() {
		if !c.mappings {
			continue
		}
		guard.Lock()
		defer guard.Unlock()
		return c.room() >= bytes+arenaBytes+guard.credit+guard.promised+savingMargin
	}
	return true
}

var panicWhenFull atomic.Bool

// PanicWhenFull has Make panic, with an error that wraps [ErrLimit], where the process
// would otherwise die. It is for a program that has nothing to save.
func PanicWhenFull() { panicWhenFull.Store(Guarded()) }

// grant takes a cost from the credit. If there is too little, it measures whether bytes
// and a margin are free, with one piece of a size among them.
func grant(cost, bytes, piece, margin Size, what string) error {
	if cost <= guard.credit {
		guard.credit -= cost
		return nil
	}
	guard.credit = 0
	room := roomFor(piece)
	if room < bytes+margin {
		debug.FreeOSMemory()
		room = roomFor(piece)
	}
	if room < bytes+margin {
		return fmt.Errorf("%w: %s takes %v more, and %v is left", ErrLimit, what, bytes, max(0, room-margin))
	}
	guard.credit = min(maxCredit, (room-bytes-margin)/2)
	return nil
}

// roomFor returns the room under all ceilings. The heap never gives address space back,
// so its gaps count too, as far as an array of some size can use them.
func roomFor(piece Size) Size {
	room := machineMemory()
	for _, c := range ceilings() {
		if c.overruled() {
			continue
		}
		free := c.room()
		if !c.resident {
			gaps := max(0, readHeap().idle-scraps)
			if piece <= free || fragmentation*piece <= gaps {
				free += gaps / fragmentation
			}
		}
		room = min(room, free)
	}
	return room
}

// arenaBytes is the step in which the runtime reserves address space for its heap.
const arenaBytes Size = 64 << 20

// heapUse is the runtime's own account of its memory.
type heapUse struct {
	mapped   Size // the heap, in use or not
	idle     Size // the part of that with nothing in it
	retained Size // all of the runtime's memory that it has not given back
}

func readHeap() heapUse {
	names := []string{"total", "heap/released", "heap/free", "heap/objects", "heap/unused", "heap/stacks"}
	samples := make([]metrics.Sample, len(names))
	for i, name := range names {
		samples[i].Name = "/memory/classes/" + name + ":bytes"
	}
	metrics.Read(samples)
	sum := func(samples []metrics.Sample) (total Size) {
		for _, s := range samples {
			total += Size(s.Value.Uint64())
		}
		return total
	}
	return heapUse{mapped: sum(samples[1:]), idle: sum(samples[1:3]), retained: sum(samples[:1]) - sum(samples[1:2])}
}

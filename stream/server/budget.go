package server

import (
	"fmt"
	"sync"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// leastReservation is what even an empty sketch counts for, so that their number is bounded too.
const leastReservation = 1 << 20

// A memoryBudget is the memory that all sketches share, in bytes.
type memoryBudget struct {
	mutex       sync.Mutex
	limit, used float64
}

// reserve raises a sketch's reservation to some bytes, or returns an error if they do not fit.
func (b *memoryBudget) reserve(reserved *float64, bytes float64) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	more := max(0, max(leastReservation, bytes)-*reserved)
	if b.used+more > b.limit {
		return fmt.Errorf("%w: the sketches would take %v, and the server's limit is %v", sketch.ErrMemory, memory.Size(b.used+more), memory.Size(b.limit))
	}
	b.used += more
	*reserved += more
	return nil
}

func (b *memoryBudget) release(reserved *float64) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.used -= *reserved
	*reserved = 0
}

package memory

import (
	"runtime/debug"
	"sync"
)

// resident shares a limit between the heap and the pieces of files that are mapped.
var resident struct {
	sync.Mutex
	limit, mapped, mostMapped int64
}

// LimitResident has the collector try to keep the heap and the mapped input together within
// so many bytes. The heap keeps half of them, however much is mapped.
func LimitResident(bytes int64) {
	resident.Lock()
	defer resident.Unlock()
	resident.limit = bytes
	lowerHeapLimit()
}

// NoteMapped counts bytes of a file that have been mapped, or unmapped if they are negative.
func NoteMapped(bytes int) {
	resident.Lock()
	defer resident.Unlock()
	resident.mapped += int64(bytes)
	if resident.mapped > resident.mostMapped {
		resident.mostMapped = resident.mapped
		lowerHeapLimit()
	}
}

func lowerHeapLimit() {
	if resident.limit > 0 {
		heap := max(resident.limit/2, resident.limit-resident.mostMapped)
		debug.SetMemoryLimit(min(heap, debug.SetMemoryLimit(-1)))
	}
}

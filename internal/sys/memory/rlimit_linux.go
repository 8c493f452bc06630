package memory

import (
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// chunkBytes is the step in which the runtime makes reserved address space writable.
	chunkBytes Size = 4 << 20
	// overheadStep rounds what the process has reserved, which varies a little, so that equal runs make equal plans.
	overheadStep Size = 16 << 20
	// recordShare is the part of the heap's growth that the runtime's records of it take.
	recordShare = 1.0 / 256
)

// resourceCeilings returns the limits on address space and on data that are set.
func resourceCeilings() (found []ceiling) {
	if limit, ok := resourceLimit(unix.RLIMIT_AS); ok {
		reserved, _ := heapAddresses()
		found = append(found, ceiling{
			name: "ulimit -v", bytes: limit, mappings: true,
			overhead: roundUp(processSize("VmSize:")-reserved, overheadStep),
			room:     func() Size { return addressRoom(limit) },
		})
	}
	if limit, ok := resourceLimit(unix.RLIMIT_DATA); ok {
		found = append(found, ceiling{
			name: "ulimit -d", bytes: limit,
			overhead: roundUp(processSize("VmData:")-readHeap().mapped, overheadStep),
			room:     func() Size { return dataRoom(limit) },
		})
	}
	return found
}

func resourceLimit(resource int) (limit Size, ok bool) {
	var r unix.Rlimit
	err := unix.Getrlimit(resource, &r)
	return Size(r.Cur), err == nil && r.Cur != unix.RLIM_INFINITY
}

// addressRoom returns how far the heap can grow in one piece: into the rest of its
// last arena, or else into new ones, which the runtime reserves for the whole piece.
func addressRoom(limit Size) Size {
	free := (limit - processSize("VmSize:")) * (1 - recordShare)
	_, unused := heapAddresses()
	return max(unused, roundDown(free-runtimeMargin, arenaBytes))
}

func dataRoom(limit Size) Size {
	return max(0, roundDown((limit-processSize("VmData:"))*(1-recordShare), chunkBytes))
}

// processSize returns one of the kernel's counts of this process, or 0.
func processSize(key string) Size {
	status, _ := os.ReadFile("/proc/self/status") // without it, only plans are held to a limit
	return 1024 * sumOfKeys(string(status), key)
}

// heapMarker returns an address that lies in the heap.
var heapMarker = sync.OnceValue(func() *byte { return new(byte) })

// heapAddresses returns the address space of the heap's arenas, and the part at their end that it has not reached.
func heapAddresses() (reserved, unused Size) {
	maps, _ := os.ReadFile("/proc/self/maps") // as for the status
	return adjoiningMappings(string(maps), uint64(uintptr(unsafe.Pointer(heapMarker()))))
}

// adjoiningMappings measures the unbroken run of mappings around an address, and the last of them if it is only reserved.
func adjoiningMappings(maps string, address uint64) (whole, unused Size) {
	var first, last uint64
	for line := range strings.Lines(maps) {
		var from, to uint64
		var access string
		if _, err := fmt.Sscanf(line, "%x-%x %s", &from, &to, &access); err != nil {
			continue
		}
		if from != last {
			if last > address {
				break
			}
			first = from
		}
		last, unused = to, 0
		if access == "---p" {
			unused = Size(to - from)
		}
	}
	return Size(last - first), unused
}

func roundUp(s, step Size) Size { return step * Size(math.Ceil(float64(max(0, s)/step))) }

func roundDown(s, step Size) Size { return step * Size(math.Floor(float64(s/step))) }

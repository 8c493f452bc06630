package memory

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// ErrLimit is wrapped by the errors for what would not fit.
var ErrLimit = errors.New("not enough memory")

// A ceiling is a limit at which the process dies: by the Go runtime's own hand
// under a resource limit, and by the kernel's in a control group.
type ceiling struct {
	name     string // as its user would set it
	bytes    Size
	overhead Size // what it counts beside the heap: the program, and the runtime's reservations
	// resident says that it counts only pages in memory, so that swap may let the process pass it.
	resident bool
	// mappings says that it counts mapped files.
	mappings bool
	// room returns how far the heap can still grow in one piece.
	room func() Size
}

var ceilings = sync.OnceValue(findCeilings)

var chosenLimit atomic.Int64

// SetLimit replaces the machine's or the control group's limit on memory, or restores it for zero.
func SetLimit(bytes int64) { chosenLimit.Store(bytes) }

// overruled reports whether [SetLimit] has asked for more, and might get it.
func (c *ceiling) overruled() bool { return c.resident && Size(chosenLimit.Load()) > c.bytes }

func (c *ceiling) heap() Size { return max(0, c.bytes-c.overhead) }

// lowestCeiling returns the ceiling that leaves the heap least, or nil.
func lowestCeiling() (lowest *ceiling) {
	all := ceilings()
	for i := range all {
		if c := &all[i]; !c.overruled() && (lowest == nil || c.heap() < lowest.heap()) {
			lowest = c
		}
	}
	return lowest
}

// Limit returns the most memory that the process should plan for.
func Limit() Size {
	if c := lowestCeiling(); c != nil {
		return min(wishedLimit(), c.heap())
	}
	return wishedLimit()
}

// NominalLimit is Limit as it was set, with nothing taken off for the runtime.
func NominalLimit() Size {
	if c := lowestCeiling(); c != nil {
		return min(wishedLimit(), c.bytes)
	}
	return wishedLimit()
}

func wishedLimit() Size {
	if n := chosenLimit.Load(); n > 0 {
		return Size(n)
	}
	return machineMemory()
}

// Enforced describes the resource limit or the control group that sets the [Limit]. It is "" if none does.
func Enforced() string {
	c := lowestCeiling()
	if c == nil || wishedLimit() < c.heap() {
		return ""
	}
	if c.resident {
		return fmt.Sprintf("%s, which is %v", c.name, c.bytes)
	}
	return fmt.Sprintf("%s, which is %v, of which the program itself reserves %v", c.name, c.bytes, min(c.overhead, c.bytes))
}

// Afford returns an error unless so many bytes are within the [Limit]. what is its subject.
func Afford(bytes float64, what string) error {
	if Size(bytes) > Limit() {
		return fmt.Errorf("%w: %s takes %v, and there is %v", ErrLimit, what, Size(bytes), Limit())
	}
	return nil
}

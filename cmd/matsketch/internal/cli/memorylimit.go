package cli

import (
	"errors"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// collectorShare is the part of an enforced limit at which the collector works
// to keep the heap. A higher one collects less often, and leaves garbage less room.
const collectorShare = 0.9

// savingCommands hold data that cannot be read again. They ask for memory before
// they change anything, and are never stopped in between.
var savingCommands = []string{"sketch", "compress", "serve"}

// guardMemory keeps a command below a resource limit or that of a control group.
func guardMemory(command *cobra.Command) {
	if !slices.Contains(savingCommands, command.Name()) {
		memory.PanicWhenFull()
	}
	if memory.Enforced() != "" {
		limitHeap(int64(collectorShare * memory.Limit()))
	}
}

// limitHeap lowers the size to which the collector tries to keep the heap, unless the environment has set it.
func limitHeap(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(min(bytes, debug.SetMemoryLimit(-1)))
	}
}

// LimitResident is limitHeap for the heap and the mapped input together.
func LimitResident(bytes int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		memory.LimitResident(bytes)
	}
}

// enforcedRemedy names the limit behind a lack of memory, if it is one that no flag can raise.
func enforcedRemedy(err error) string {
	lacks := []error{memory.ErrLimit, sketch.ErrMemory, codec.ErrMemory, cgm.ErrWhole}
	limit := memory.Enforced()
	if limit == "" || !slices.ContainsFunc(lacks, func(lack error) bool { return errors.Is(err, lack) }) {
		return ""
	}
	return "raise " + limit
}

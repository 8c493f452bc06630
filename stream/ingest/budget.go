package ingest

import (
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// These divide [CompressOptions.Memory]. They trade the length of a segment against going over.
const (
	programMemory = 48 << 20  // for the code, the stacks and small buffers
	leastReserve  = 128 << 20 // for the program and the input's batches
	readingShare  = 3         // batches are read ahead while they fit in the memory over this
)

// archiveMemory returns what is left for the open segment, which is half at least. It depends on
// the layout and not on the batches, so that a file and a pipe give the same archive.
func archiveMemory(total int64, layout *sketch.Layout) int64 {
	var snapshot int64
	for _, v := range layout.Variables {
		number, isComplex := numeric.Named(v.Type)
		if isComplex {
			number.Size *= 2
		}
		snapshot += int64(v.Width() * number.Size)
	}
	held := snapshot
	if 2*snapshot <= total/readingShare {
		held += snapshot
	}
	if layout.SplitAxis > 1 {
		held += snapshot
	}
	return total - min(total/2, max(leastReserve, programMemory+held))
}

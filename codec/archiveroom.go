package codec

import "github.com/matsketch/matsketch/internal/sys/memory"

// planStep is the ratio between the amounts of memory that a block is tried in.
// A lower one predicts a block's need more closely, and takes more tries.
const planStep = 1.25

// sizeBlock chooses the next block, in a new segment if need be. Where a limit would end the
// process, it also keeps room for absorbing and saving that block, and failing that takes a
// shorter one. If there is room for none it returns an error, and the block is one row.
func (w *ArchiveWriter) sizeBlock() (lack error) {
	for allowed := w.memory; ; {
		w.block = w.open.blockRows(allowed)
		switch {
		case w.block == 0 && w.open.rows > 0:
			w.open.close(w.keep)
			allowed = w.memory
		case w.block == 0:
			w.block = 1
			return lack
		case !memory.Guarded():
			return nil
		default:
			need := w.blockMemory(allowed)
			lack = memory.Promise(need, need, "compressing the next snapshots")
			if lack == nil {
				return nil
			}
			allowed = need / planStep
		}
	}
}

// blockMemory returns about the least memory in which the block fits, given one in which it does.
func (w *ArchiveWriter) blockMemory(enough memory.Size) memory.Size {
	for enough > 1 && w.open.blockRows(enough/planStep) >= w.block {
		enough /= planStep
	}
	return enough
}

package stream

import (
	"fmt"

	"github.com/matsketch/matsketch/internal/arrowipc"
	"github.com/matsketch/matsketch/internal/npy"
)

// recognise returns a decoder for what comes next, given the error of peeking at it.
func (r *Reader) recognise(peeking error) (decoder, error) {
	switch {
	case peeking != nil:
		return nil, peeking
	case r.src.HasPrefix(npy.Magic[:2]):
		return r.newNPY()
	case arrowipc.Recognise(r.src):
		return r.newArrow()
	}
	start, _ := r.src.Peek(min(16, r.src.Buffered())) // they are buffered
	if at := r.src.Offset(); at > 0 {
		return nil, fmt.Errorf("what follows the data at byte %d is neither Arrow IPC nor .npy: %q", at, start)
	}
	return nil, fmt.Errorf("not Arrow IPC or .npy: it starts with %q", start)
}

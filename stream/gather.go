package stream

import (
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/sketch"
)

// textValues is the most numbers gathered from text into one batch. More spread
// the cost of handing a batch over, and take more memory.
const textValues = 1 << 16

// A gatherer fills batches with records that are read one at a time. It ends a
// batch at a fault, and rather than wait for a producer.
type gatherer struct {
	ready func() bool
	add   func(*batch) (line int, err error) // appends one record, or returns why not
	ended error
}

func (g *gatherer) gather(b *batch) error {
	b.divisible, b.a.scratch = true, b.a.scratch[:0]
	for g.ended == nil && b.bad == nil && len(b.a.scratch) < textValues && (b.len == 0 || g.ready()) {
		line, err := g.add(b)
		if bad := text.RecordFault(err); bad != nil {
			b.bad, line = &sketch.RecordError{Record: b.len, Err: bad.Err}, bad.Line
		} else if err != nil {
			g.ended = err
			break
		}
		b.lines = append(b.lines, line)
		b.len++
		b.noteUnended()
	}
	b.a.values = b.a.scratch
	if b.len == 0 {
		return g.ended
	}
	return nil
}

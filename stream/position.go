package stream

import "fmt"

// A position is a place in an input. Batches and records count from 0.
type position struct {
	input   string
	batch   int64
	record  int64 // the first of the batch
	batched bool  // the format has batches of its own
	noun    string
}

// within returns the place of the batch that is being read.
func (p position) within(b *batch) position {
	p.batched, p.noun = !b.divisible, b.form.noun()
	return p
}

// take returns the place of a batch that has been read, and moves past it.
func (p *position) take(b *batch) position {
	at := p.within(b)
	p.record += int64(b.len)
	if at.batched {
		p.batch++
	}
	return at
}

// describe words the place of one of the batch's records, or of all if it is negative.
func (b *batch) describe(record int) string {
	if len(b.lines) > 0 {
		return fmt.Sprintf("%s: line %d", b.place.input, b.lines[max(0, record)])
	}
	return b.place.describe(record)
}

// describe words the place of one record of the batch, or of all if it is negative.
func (p position) describe(record int) string {
	switch {
	case p.noun == "":
		return p.input
	case !p.batched:
		return fmt.Sprintf("%s: %s %d", p.input, p.noun, p.record+int64(max(0, record)))
	case record < 0:
		return fmt.Sprintf("%s: batch %d", p.input, p.batch)
	}
	return fmt.Sprintf("%s: batch %d, %s %d (record %d of the input)", p.input, p.batch, p.noun, record, p.record+int64(record))
}

package stream

import (
	"regexp"

	"github.com/matsketch/matsketch/internal/format/text"
)

// unfinishedNumber matches the end of a line that stops where a number needs more digits.
var unfinishedNumber = regexp.MustCompile(`([,;|\t ]|(^|[,;|\t ])[-+]?\.?|\d\.?[eEdD][-+]?)$`)

// lastText returns the lines of the input if it is text and the last, or else nil. An input that
// another follows is known to be whole.
func (r *Reader) lastText() *text.Lines {
	if len(r.pending) > 0 {
		return nil
	}
	return r.lines
}

// noteUnended counts the record that has just been gathered, if its line has no ending.
func (b *batch) noteUnended() {
	const tail = 8 // bytes, which hold any match of unfinishedNumber
	if b.lastText == nil {
		return
	}
	if line := b.lastText.Unended(); line != nil {
		b.unended++
		b.cutShort = b.bad != nil && unfinishedNumber.Match(line[max(0, len(line)-tail):])
	}
}

// offerStartOver calls [Options.StartOver] if the table that is about to be planned is text, and comes first.
func (r *Reader) offerStartOver() {
	startOver := r.options.StartOver
	r.options.StartOver = nil
	if startOver == nil || r.lines == nil {
		return
	}
	first, _ := r.lines.Peek(0) // the layout was judged by it
	if startOver(first.Number) {
		r.options.Pass, r.options.Held, r.options.Earlier = 0, 0, nil
		r.earlier = precedent{}
	}
}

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

// offerStartOver calls [Options.StartOver], once the first input is open.
func (r *Reader) offerStartOver() {
	if _, isTable := r.decoder.(*delimitedDecoder); !isTable || r.options.StartOver == nil {
		return
	}
	first, _ := r.lines.Peek(0) // the layout was judged by it
	if r.options.StartOver(first.Number) {
		r.options.Pass, r.options.Held = 0, 0
	}
}

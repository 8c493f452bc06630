package stream

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/text"
)

// An inputFormat says how a format is recognised, and how it is opened.
type inputFormat struct {
	// recognise looks at r.src, r.firstBytes or r.textLines, and leaves the content for open.
	recognise func(r *Reader) bool
	// open reads as far as the header. A container may instead put its content in r.src, and return no decoder.
	open func(r *Reader) (decoder, error)
	// concatenable says that it may follow another stream or array in one input.
	concatenable bool
}

// formats are tried in order, and the first that recognises an input opens it.
// Those of text come last, since looking for a line takes bytes from r.src.
var formats = []inputFormat{
	{recognise: (*Reader).isRaw, open: (*Reader).newRaw, concatenable: true},
	{recognise: (*Reader).isNPY, open: (*Reader).newNPY, concatenable: true},
	{recognise: (*Reader).isZip, open: (*Reader).openZip},
	{recognise: (*Reader).isParquet, open: (*Reader).newParquet},
	{recognise: (*Reader).isArrow, open: (*Reader).newArrow, concatenable: true},
	{recognise: (*Reader).hasTextBeforeArrow, open: (*Reader).refuseTextBeforeArrow},
	{recognise: (*Reader).isForeign, open: (*Reader).refuseForeign},
	{recognise: (*Reader).isMatrixMarket, open: (*Reader).newMatrixMarket},
	{recognise: (*Reader).isText, open: (*Reader).newDelimited},
}

const formatNames = "Arrow IPC, Parquet, .npy, .npz, MatrixMarket or a table of numbers"

// ErrFormat is wrapped by the error for an input in no format that is known.
var ErrFormat = errors.New("not " + formatNames)

// recognise returns a decoder for what comes next, given the error of peeking at it.
func (r *Reader) recognise(peekErr error) (decoder, error) {
	if peekErr != nil {
		return nil, peekErr
	}
	r.start, r.lines = nil, nil
	offset := r.src.Offset()
	for _, f := range formats {
		if (offset == 0 || f.concatenable) && f.recognise(r) {
			switch d, err := f.open(r); {
			case err != nil:
				return nil, err
			case d == nil:
				return r.recognise(nil)
			case r.options.Stack:
				return r.stacked(d)
			default:
				return d, nil
			}
		}
	}
	if offset > 0 {
		return nil, fmt.Errorf("what follows the data at byte %d is neither Arrow IPC nor .npy: %.16q", offset, r.firstBytes())
	}
	return nil, fmt.Errorf("%w: it starts with %.16q", ErrFormat, r.firstBytes())
}

// firstBytes returns the start of what is being recognised, without waiting for a producer.
func (r *Reader) firstBytes() []byte {
	const most = 1024 // more would find a stream behind longer text, at the cost of false alarms
	if r.start == nil {
		start, _ := r.src.Peek(min(most, r.src.Buffered())) // they are buffered
		r.start = bytes.Clone(start)
	}
	return r.start
}

// textLines returns the lines of what is being recognised, or nil if it is not text.
func (r *Reader) textLines() *text.Lines {
	if r.lines == nil {
		r.firstBytes() // messages quote them after lines have been read
		r.lines = text.NewLines(r.src, int(r.options.MaxLine))
	}
	return r.lines
}

package stream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// A Fortran unit with sequential access writes each record between two markers that
// give its length. Read as raw numbers, they would shift every value.
var errRecords = errors.New(`it is in Fortran records, each between two markers of its length; open the unit with access="stream"`)

const (
	// recordsChecked trades false alarms against the wait for a producer that is refused.
	recordsChecked = 4
	// maxRecordAhead is the most of a pipe that is held back to see the end of a record.
	maxRecordAhead = 64 << 20
	// maxRecordExtra is the most that is expected beside the snapshots, such as a time, a step or a shape.
	maxRecordExtra = 32
	// fullSubrecord is the length at which compilers split a record. Its marker is negative if more follows.
	fullSubrecord = 1<<31 - 9
)

// A recordStyle is one way in which a raw input might be Fortran records.
type recordStyle struct {
	src      *source.Reader
	order    binary.ByteOrder
	size     int   // of a marker
	snapshot int64 // bytes in one
}

// guardRecords refuses Fortran records. Only if they are too long to look ahead in a pipe
// does it wait until the pipe ends where one of them would.
func guardRecords(d *arrayDecoder) (decoder, error) {
	guarded := &recordGuard{arrayDecoder: d}
	for _, size := range []int{4, 8} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if size > d.rowBytes() && !d.src.IsFile() && d.src.Buffered() < size {
				continue // a whole snapshot does not wait for the next
			}
			style := recordStyle{d.src, order, size, int64(d.rowBytes())}
			if style.fits() {
				return nil, errRecords
			}
			if length, _ := style.marker(0); length > maxRecordAhead && style.expected(length) && !d.src.IsFile() {
				guarded.spans = append(guarded.spans, length+2*int64(size))
			}
		}
	}
	return guarded, nil
}

// marker returns the length that stands at an offset, and whether the input reaches so far.
func (s recordStyle) marker(offset int64) (length int64, ok bool) {
	data := s.src.PeekAt(offset, s.size)
	switch {
	case len(data) < s.size:
		return 0, false
	case s.size == 4:
		length = int64(int32(s.order.Uint32(data)))
		return max(length, -length), true
	}
	const longest = 1 << 48
	if length = int64(s.order.Uint64(data)); length < 0 || length > longest {
		return 0, true
	}
	return length, true
}

// expected reports whether a record of a length would hold whole snapshots and little else.
func (s recordStyle) expected(length int64) bool {
	return length%4 == 0 && length%s.snapshot <= maxRecordExtra
}

// recurs reports whether what looks like a marker is an ordinary number that comes again at
// once. The bytes of 2.0, for one, are a big-endian 64.
func (s recordStyle) recurs(offset, length int64) bool {
	const sample = 64
	marker := s.src.PeekAt(offset, s.size)
	if marker[s.size-1] == 0 { // too near zero for data
		return false
	}
	values := slices.Collect(slices.Chunk(s.src.PeekAt(offset+int64(s.size), int(min(length, sample))), s.size))
	return slices.ContainsFunc(values, func(value []byte) bool { return bytes.Equal(value, marker) })
}

// fits reports whether the input starts with records whose two markers agree.
func (s recordStyle) fits() bool {
	offset, size := int64(0), int64(s.size)
	for checked := range recordsChecked {
		length, ok := s.marker(offset)
		if !ok || length == 0 {
			return !ok && checked > 0
		}
		end := offset + size + length
		oneSnapshot := length >= s.snapshot && length-s.snapshot <= maxRecordExtra
		if !s.src.IsFile() && end > int64(s.src.Buffered()) {
			switch {
			case length == fullSubrecord || oneSnapshot && length > source.MaxPeek:
				return true
			case !s.expected(length) && (checked == 0 || length > source.MaxPeek):
				return checked > 1
			case end > maxRecordAhead:
				return checked > 0
			}
		}
		closing, ok := s.marker(end)
		if !ok { // it is cut short
			return checked > 1 || length == s.snapshot && !s.recurs(offset, length) || checked == 1 && s.expected(length)
		}
		if closing != length || s.recurs(offset, length) {
			return false
		}
		offset = end + size
	}
	return true
}

// A recordGuard reads raw snapshots from what may yet turn out to be long records.
type recordGuard struct {
	*arrayDecoder
	spans []int64 // of such a record with its markers
}

func (g *recordGuard) next(b *batch) error {
	err := g.arrayDecoder.next(b)
	if err != nil && slices.ContainsFunc(g.spans, func(span int64) bool { return g.src.Offset()%span == 0 && g.src.Offset() > 0 }) {
		return errRecords
	}
	return err
}

package server

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A mark is the sum of the checksums of a producer's records before a number. The
// difference of two marks checks the records between them.
type mark struct {
	record int64
	sum    uint32
}

// A history is the marks of one producer, in order. The last is at the end of what the sketch holds.
//
// A resend may start and end anywhere, but mostly does so near the first record or the last. So
// marks are dense at both ends and thin out between, and n records leave O(log n) of them.
type history struct {
	marks   []mark
	thinned int // the number of marks after the last thinning
}

const (
	// finestPrecision keeps a mark at each of the first and last 2^8 records, and elsewhere at steps of at
	// most 2^-7 of the distance to the nearer end. It trades what a resend leaves unchecked for size.
	finestPrecision = 8
	// crowdBits lowers the precision by one for each doubling of the producers from 2^6, and from 2^13
	// on leaves only the first and last record, so that the marks of all fit in the header of a file.
	crowdBits = 14
)

func precisionFor(producers int) int {
	return min(finestPrecision, crowdBits-bits.Len(uint(producers)))
}

// isKept reports whether a history from first to end keeps a mark. One that is dropped is never wanted again.
func isKept(record, first, end int64, precision int) bool {
	distance := min(record-first, end-record)
	if distance <= 1 || precision <= 0 {
		return distance <= 1
	}
	step := int64(1) << max(0, bits.Len64(uint64(distance))-precision)
	return (record-first)&(step-1) == 0
}

// extend adds the checksums of the next records.
func (h *history) extend(checksums []uint32, precision int) {
	first, last := h.marks[0].record, h.marks[len(h.marks)-1]
	end := last.record + int64(len(checksums))
	for _, checksum := range checksums {
		last = mark{last.record + 1, last.sum + checksum}
		if isKept(last.record, first, end, precision) {
			h.marks = append(h.marks, last)
		}
	}
	if len(h.marks) > 2*h.thinned {
		h.thin(precision)
	}
}

func (h *history) thin(precision int) {
	first, end := h.marks[0].record, h.marks[len(h.marks)-1].record
	h.marks = slices.DeleteFunc(h.marks, func(m mark) bool { return !isKept(m.record, first, end, precision) })
	h.thinned = len(h.marks)
}

// encode gives each mark as its distance from the one before, a varint, and its sum, in four bytes.
func (h *history) encode() (data []byte) {
	var previous int64
	for _, m := range h.marks {
		data = binary.AppendUvarint(data, uint64(m.record-previous))
		data = binary.LittleEndian.AppendUint32(data, m.sum)
		previous = m.record
	}
	return data
}

// decodeHistory reads the marks of a producer with some records held. If they are
// missing or do not end there, its history starts after those records.
func decodeHistory(data []byte, held int64) *history {
	var marks []mark
	var record int64
	for len(data) > 0 && held >= 0 {
		step, size := binary.Uvarint(data)
		if size <= 0 || len(data) < size+4 || step > uint64(held-record) || step == 0 && marks != nil {
			break
		}
		record += int64(step)
		marks = append(marks, mark{record, binary.LittleEndian.Uint32(data[size:])})
		data = data[size+4:]
	}
	if len(data) > 0 || marks == nil || record != held {
		marks = []mark{{record: held}}
	}
	return &history{marks: marks}
}

// A resend compares the records that a stream repeats with a history.
type resend struct {
	next, end int64  // the number of the stream's next record, and of the first that is new
	marks     []mark // those not yet reached
	from      mark   // the last that was reached, if anchored
	sum       uint32 // from's, plus the checksums since
	anchored  bool
	checked   bool // some records have been found the same
	differs   bool
}

func (h *history) resendFrom(first int64) *resend {
	r := &resend{next: first, end: h.marks[len(h.marks)-1].record}
	at := slices.IndexFunc(h.marks, func(m mark) bool { return m.record >= first })
	r.marks = slices.Clone(h.marks[at:])
	r.reachMark()
	return r
}

// pass takes the checksums of the next records, and returns how many are repeats. If
// those from r.from.record up to r.next are not what was sent before, same is false.
func (r *resend) pass(checksums []uint32) (repeats int, same bool) {
	repeats = int(min(int64(len(checksums)), r.end-r.next))
	for _, checksum := range checksums[:repeats] {
		r.next++
		r.sum += checksum
		if !r.reachMark() {
			return repeats, false
		}
	}
	return repeats, true
}

// reachMark reports false if the stream is at a mark and disagrees with it.
func (r *resend) reachMark() bool {
	m := r.marks[0]
	if m.record != r.next {
		return true
	}
	if r.anchored && r.sum != m.sum {
		r.differs = true
		return false
	}
	r.checked = r.anchored
	r.from, r.sum, r.anchored = m, m.sum, true
	r.marks = r.marks[1:]
	return true
}

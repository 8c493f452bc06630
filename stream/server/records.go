package server

import (
	"hash/crc32"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A checksum folds the words of one record. Saved histories depend on every step of it.
type checksum uint64

// The kinds of record, each the first word of its checksum.
const (
	rowRecord checksum = iota + 1
	columnRecord
	rankOneRecord
	entryRecord
)

// with folds in a word, by a multiplication with 2^64/φ and a shift that brings the high bits down.
func (c checksum) with(word uint64) checksum {
	c = (c ^ checksum(word)) * 0x9e3779b97f4a7c15
	return c ^ c>>32
}

// withIndex folds in x[r], or −1 if there is no x.
func (c checksum) withIndex(x []int, r int) checksum {
	if x == nil {
		return c.with(math.MaxUint64)
	}
	return c.with(uint64(x[r]))
}

// withWeight folds in x[r], or 1 if there is no x.
func (c checksum) withWeight(x []float64, r int) checksum {
	if x == nil {
		return c.with(math.Float64bits(1))
	}
	return c.with(math.Float64bits(x[r]))
}

func withVector[T sketch.Scalar](c checksum, x []T) checksum {
	return c.with(uint64(len(x))<<32 | uint64(crc32.Checksum(memory.View[byte](dense.Floats(x)), castagnoli)))
}

// appendChecksums appends one for each record of a stream's updates, which are numbered from first.
// It depends on the record's number and content, and not on how the records are batched.
func appendChecksums[T sketch.Scalar](dst []uint32, first int64, updates []sketch.Update[T]) []uint32 {
	number := uint64(first)
	add := func(c checksum, eta, nu []float64, r int) {
		dst = append(dst, uint32(c.withWeight(eta, r).withWeight(nu, r).with(number)))
		number++
	}
	addBlock := func(kind checksum, u *sketch.Rows[T]) {
		for r := range u.Len() {
			add(withVector(kind.with(0), u.Vectors.Row(r)).withIndex(u.Index, r).withIndex(u.Offset, r), u.Eta, u.Nu, r)
		}
	}
	for _, update := range updates {
		switch u := update.(type) {
		case *sketch.Rows[T]:
			addBlock(rowRecord, u)
		case *sketch.Columns[T]:
			addBlock(columnRecord, (*sketch.Rows[T])(u))
		case *sketch.RankOne[T]:
			v := u.V
			if v.Rows == 0 {
				v = u.U
			}
			for r := range u.Len() {
				add(withVector(withVector(rankOneRecord.with(0), u.U.Row(r)), v.Row(r)), u.Eta, u.Nu, r)
			}
		case *sketch.Entries[T]:
			for r := range u.Len() {
				c := entryRecord.with(0).withIndex(u.I, r).withIndex(u.J, r)
				for _, part := range dense.Floats(u.Value[r : r+1]) {
					c = c.with(math.Float64bits(part))
				}
				add(c, u.Eta, u.Nu, r)
			}
		}
	}
	return dst
}

// withoutFirst returns a stream's updates without their first n records.
func withoutFirst[T sketch.Scalar](updates []sketch.Update[T], n int) []sketch.Update[T] {
	for len(updates) > 0 && n >= updates[0].Len() {
		n -= updates[0].Len()
		updates = updates[1:]
	}
	if n == 0 {
		return updates
	}
	block := func(u *sketch.Rows[T]) *sketch.Rows[T] {
		return &sketch.Rows[T]{Vectors: rowsFrom(u.Vectors, n), Index: from(u.Index, n), Offset: from(u.Offset, n), Eta: from(u.Eta, n), Nu: from(u.Nu, n)}
	}
	var rest sketch.Update[T]
	switch u := updates[0].(type) {
	case *sketch.Rows[T]:
		rest = block(u)
	case *sketch.Columns[T]:
		rest = (*sketch.Columns[T])(block((*sketch.Rows[T])(u)))
	case *sketch.RankOne[T]:
		rest = &sketch.RankOne[T]{U: rowsFrom(u.U, n), V: rowsFrom(u.V, n), Eta: from(u.Eta, n), Nu: from(u.Nu, n)}
	case *sketch.Entries[T]:
		rest = &sketch.Entries[T]{I: u.I[n:], J: u.J[n:], Value: u.Value[n:], Eta: from(u.Eta, n), Nu: from(u.Nu, n)}
	}
	return append([]sketch.Update[T]{rest}, updates[1:]...)
}

// from returns x[n:], or nil if there is no x.
func from[E any](x []E, n int) []E {
	if x == nil {
		return nil
	}
	return x[n:]
}

// rowsFrom returns the rows from n on, or an empty matrix as it is.
func rowsFrom[T sketch.Scalar](m sketch.Matrix[T], n int) sketch.Matrix[T] {
	if m.Rows > 0 {
		m.Rows -= n
		m.Data = m.Data[n*m.Stride:]
	}
	return m
}

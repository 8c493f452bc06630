package parquet

import (
	"encoding/binary"
	"errors"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// byteStreamSplit is the encoding that stores the first bytes of all values, then the second, and so on.
const byteStreamSplit parquet.Encoding = 9

// largestDeltaBlock is far above what writers choose, and bounds the values that a few bytes can stand for.
const largestDeltaBlock = 1 << 16

var errDeltas = errors.New("a page of deltas is cut short or impossible")

// recoders turn the values of a page, at most count of them, into the plain encoding, and
// append them to dst. pqarrow lacks these encodings, or loses its place in them between batches.
var recoders = map[parquet.Encoding]func(f *pageFile, dst, values []byte, column *schema.Column, count int) ([]byte, error){
	byteStreamSplit:                        (*pageFile).joinStreams,
	parquet.Encodings.DeltaBinaryPacked:    (*pageFile).sumDeltas,
	parquet.Encodings.DeltaLengthByteArray: (*pageFile).splitArrays,
	parquet.Encodings.DeltaByteArray:       (*pageFile).restorePrefixes,
}

func valueBytes(column *schema.Column) int {
	if column.PhysicalType() == parquet.Types.FixedLenByteArray {
		return column.TypeLength()
	}
	return column.PhysicalType().ByteSize()
}

// extend lengthens a page by n bytes.
func (f *pageFile) extend(page []byte, n int) []byte {
	if size := len(page) + n; size > f.limit {
		panic(refusal{tooLarge("a page", float64(size), f.limit)})
	}
	return grow(page, n)[:len(page)+n]
}

func (f *pageFile) joinStreams(dst, values []byte, column *schema.Column, _ int) ([]byte, error) {
	width := valueBytes(column)
	if width < 1 || len(values)%width != 0 {
		return nil, errors.New("a page does not hold whole values")
	}
	dst = f.extend(dst, len(values))
	plain, count := dst[len(dst)-len(values):], len(values)/width
	for k := 0; k < width && count > 0; k++ {
		for i, b := range values[k*count : (k+1)*count] {
			plain[i*width+k] = b
		}
	}
	return dst, nil
}

func (f *pageFile) sumDeltas(dst, values []byte, column *schema.Column, count int) ([]byte, error) {
	if kind := column.PhysicalType(); kind != parquet.Types.Int32 && kind != parquet.Types.Int64 {
		return nil, errDeltas
	}
	dst, _, err := f.unpackDeltas(dst, values, valueBytes(column), count)
	return dst, err
}

// unpackDeltas appends integers of 4 or 8 bytes, and returns what follows their deltas.
// A block is its least delta, the width of each miniblock, and the miniblocks, which hold the excess over that delta.
func (f *pageFile) unpackDeltas(dst, src []byte, size, most int) (_, rest []byte, err error) {
	varint := func() uint64 {
		x, n := binary.Uvarint(src)
		if n <= 0 {
			err = errDeltas
			return 0
		}
		src = src[n:]
		return x
	}
	zigzag := func() uint64 {
		x := varint()
		return x>>1 ^ -(x & 1)
	}
	block, miniblocks, total, value := varint(), varint(), varint(), zigzag()
	if err != nil || block > largestDeltaBlock || miniblocks == 0 || miniblocks > block || block%(8*miniblocks) != 0 || total > uint64(most) {
		return nil, nil, errDeltas
	}
	if total == 0 {
		return dst, src, nil
	}
	dst = f.extend(dst, size)
	putInteger(dst[len(dst)-size:], value, size)
	for left, length := int(total)-1, int(block/miniblocks); left > 0; {
		least := zigzag()
		if err != nil || len(src) < int(miniblocks) {
			return nil, nil, errDeltas
		}
		widths := src[:miniblocks]
		src = src[miniblocks:]
		for ; len(widths) > 0 && left > 0; widths = widths[1:] {
			width, n := int(widths[0]), min(length, left)
			if width > 64 || n*width > 8*len(src) {
				return nil, nil, errDeltas
			}
			dst = f.extend(dst, n*size)
			out := dst[len(dst)-n*size:]
			for i := range n {
				value += least + bitsAt(src, i*width, width)
				putInteger(out[i*size:], value, size)
			}
			src = src[min(len(src), length*width/8):]
			left -= n
		}
	}
	return dst, src, nil
}

func putInteger(dst []byte, value uint64, size int) {
	if size == 4 {
		binary.LittleEndian.PutUint32(dst, uint32(value))
	} else {
		binary.LittleEndian.PutUint64(dst, value)
	}
}

// bitsAt returns up to 64 bits from a position, counted from the lowest of the first byte.
func bitsAt(src []byte, position, width int) uint64 {
	const reach = 9 // bytes that they can touch
	src = src[position/8:]
	if len(src) < reach {
		var padded [reach]byte
		copy(padded[:], src)
		src = padded[:]
	}
	shift := position % 8
	return (binary.LittleEndian.Uint64(src)>>shift | uint64(src[8])<<(64-shift)) & (1<<width - 1)
}

func (f *pageFile) splitArrays(dst, values []byte, column *schema.Column, count int) ([]byte, error) {
	return f.appendArrays(dst, nil, values, column, count)
}

func (f *pageFile) restorePrefixes(dst, values []byte, column *schema.Column, count int) ([]byte, error) {
	prefixes, values, err := f.unpackDeltas(nil, values, 4, count)
	if err != nil {
		return nil, err
	}
	return f.appendArrays(dst, prefixes, values, column, count)
}

// appendArrays reads lengths, and then bytes. If there are prefixes, they count the
// bytes that each array shares with the one before it, which are not stored again.
func (f *pageFile) appendArrays(dst, prefixes, src []byte, column *schema.Column, count int) ([]byte, error) {
	fixed := column.PhysicalType() == parquet.Types.FixedLenByteArray
	lengths, src, err := f.unpackDeltas(nil, src, 4, count)
	if err != nil || prefixes != nil && len(prefixes) != len(lengths) || !fixed && column.PhysicalType() != parquet.Types.ByteArray {
		return nil, errDeltas
	}
	var previous []byte
	for at := 0; at < len(lengths); at += 4 {
		shared, own := 0, int(binary.LittleEndian.Uint32(lengths[at:]))
		if prefixes != nil {
			shared = int(binary.LittleEndian.Uint32(prefixes[at:]))
		}
		size := shared + own
		if shared > len(previous) || own > len(src) || fixed && size != column.TypeLength() {
			return nil, errDeltas
		}
		if !fixed {
			dst = f.extend(dst, 4)
			putInteger(dst[len(dst)-4:], uint64(size), 4)
		}
		dst = f.extend(dst, size)
		array := dst[len(dst)-size:]
		copy(array, previous[:shared])
		copy(array[shared:], src[:own])
		previous, src = array, src[own:]
	}
	return dst, nil
}

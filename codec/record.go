package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/matsketch/matsketch/codec/internal/entropy"
)

// A record is a checked run of bytes in an archive.
//
//	varint: 4·length + flags   payload   CRC (4)
//
// A segment's checksum starts from the number of rows before it, so that it holds in one place only.
type record struct {
	payload []byte
	isEnd   bool
	size    int64 // in the file
}

// The flags of a record.
const (
	endFlag    = 1
	packedFlag = 2
	flagBits   = 2
)

const (
	// worthPacking is the length from which zstd is tried. It seldom shrinks less.
	worthPacking = 32
	// maxPackedRecord is the longest record that is packed. It keeps a small file from claiming much memory.
	maxPackedRecord = 1 << 20
)

// squeeze returns data packed, if that is shorter, and otherwise as it is.
func squeeze(data []byte) (_ []byte, packed bool) {
	if len(data) >= worthPacking {
		if shorter := entropy.Pack(data, 1, 0); len(shorter) < len(data) {
			return shorter, true
		}
	}
	return data, false
}

func recordBytes(payload []byte, flags, rowsBefore int) []byte {
	if shorter, packed := squeeze(payload); packed && len(payload) <= maxPackedRecord {
		payload, flags = shorter, flags|packedFlag
	}
	data := append(binary.AppendUvarint(nil, uint64(len(payload)<<flagBits|flags)), payload...)
	return binary.LittleEndian.AppendUint32(data, crc32.Update(uint32(rowsBefore), castagnoli, data))
}

// readRecord reads the record at an offset, which lies before an end. If it is not
// whole the error is errChecksum.
func readRecord(file io.ReaderAt, offset, end int64, rowsBefore int) (r record, err error) {
	if offset < 0 || offset >= end {
		return r, errChecksum
	}
	// The least record holds any length under 8 GiB. Reading more would fail in a file that has shrunk to end with it.
	head, err := readAt(file, offset, min(end-offset, 1+checksumSize))
	if err != nil {
		return r, lostIfShort(err)
	}
	code, n := binary.Uvarint(head)
	length := int64(code >> flagBits)
	if n <= 0 || length > end-offset-int64(n)-checksumSize || length > int64(unpackLimit(valuesMemoryDivisor)) {
		return r, errChecksum
	}
	r = record{isEnd: code&endFlag != 0, size: int64(n) + length + checksumSize}
	data, err := readAt(file, offset, r.size)
	if err != nil {
		return r, lostIfShort(err)
	}
	if r.isEnd {
		rowsBefore = 0
	}
	checked := data[:r.size-checksumSize]
	if crc32.Update(uint32(rowsBefore), castagnoli, checked) != binary.LittleEndian.Uint32(data[len(checked):]) {
		return r, errChecksum
	}
	r.payload = checked[n:]
	if code&packedFlag != 0 {
		r.payload, err = entropy.Unpack(r.payload, 1, 0, maxPackedRecord)
	}
	if err != nil {
		return r, errChecksum
	}
	return r, nil
}

// errShrunk is for a file that has become shorter since its size was taken.
var errShrunk = fmt.Errorf("%w", errChecksum)

func lostIfShort(err error) error {
	if errors.Is(err, io.EOF) {
		return errShrunk
	}
	return err
}

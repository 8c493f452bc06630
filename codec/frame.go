package codec

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// ErrDamaged is wrapped by the error for a file that is cut short or has changed.
var ErrDamaged = errors.New("the file is damaged")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A frame is a tagged run of bytes. Its head has a checksum of its own, so a
// length is known to be right before it is used.
//
//	tag (1)  coding (1)  zero (2)  number (8)  length (8)  CRC (4)  payload  CRC (4)
type frame struct {
	tag, coding byte
	number      uint64
	payload     []byte
}

const (
	headSize      = 20
	checksumSize  = 4
	frameOverhead = headSize + 2*checksumSize
)

// The tags that sketch files and archives share.
const (
	headerTag = 'h'
	endTag    = 'e'
)

// A frameWriter chains its checksums: each covers every byte before it but the
// other checksums, so frames cannot be dropped or reordered unseen.
type frameWriter struct {
	*bufio.Writer // it keeps the first error, and Flush returns it
	crc           uint32
}

func (w *frameWriter) put(data []byte) {
	w.crc = crc32.Update(w.crc, castagnoli, data)
	_, _ = w.Write(data)
}

func (w *frameWriter) putChecksum() {
	_, _ = w.Write(binary.LittleEndian.AppendUint32(w.AvailableBuffer(), w.crc))
}

func (w *frameWriter) frame(f frame) {
	head := binary.LittleEndian.AppendUint64([]byte{f.tag, f.coding, 0, 0}, f.number)
	w.put(binary.LittleEndian.AppendUint64(head, uint64(len(f.payload))))
	w.putChecksum()
	w.put(f.payload)
	w.putChecksum()
}

// standalone returns the bytes of something that stands alone, with no chain before it.
func standalone(write func(*frameWriter)) []byte {
	var out bytes.Buffer
	w := frameWriter{Writer: bufio.NewWriter(&out)}
	write(&w)
	_ = w.Flush() // a buffer takes everything
	return out.Bytes()
}

func frameBytes(f frame) []byte { return standalone(func(w *frameWriter) { w.frame(f) }) }

func archiveStart(version uint32) []byte {
	return standalone(func(w *frameWriter) { w.start(archiveMagic, version) })
}

func (w *frameWriter) start(magic string, version uint32) {
	w.put(binary.LittleEndian.AppendUint32([]byte(magic), version))
	w.putChecksum()
}

// A versionError is a format version from a later release.
type versionError struct{ found, known uint32 }

func (e versionError) Error() string {
	return fmt.Sprintf("the file has format version %d, and this matsketch reads up to %d; upgrade it", e.found, e.known)
}

// start reads a file's magic, and returns its version, which is from 1 to latest.
// foreign is the error for another magic.
func (r *frameReader) start(magic string, latest uint32, foreign error) (version uint32, err error) {
	if !r.src.HasPrefix(magic) {
		if _, err := r.src.Peek(1); err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		return 0, fmt.Errorf("%w, or one whose first bytes are damaged", foreign)
	}
	start, err := r.checked(len(magic) + 4)
	if err != nil {
		return 0, err
	}
	version = binary.LittleEndian.Uint32(start[len(magic):])
	if version < 1 || version > latest {
		return 0, versionError{version, latest}
	}
	return version, nil
}

// A frameReader reads what a frameWriter wrote.
type frameReader struct {
	base   int64 // where src starts in its file
	src    *source.Reader
	crc    uint32
	buffer source.Buffer
}

func (r *frameReader) damaged(format string, args ...any) error {
	return fmt.Errorf("%w: %s (at or before byte %d); use another copy", ErrDamaged, fmt.Sprintf(format, args...), r.base+r.src.Offset())
}

// checked reads n bytes and their checksum. They last until the next call.
func (r *frameReader) checked(n int) ([]byte, error) {
	data, err := r.src.Take(&r.buffer, n+checksumSize)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, r.damaged("it is cut short")
	} else if err != nil {
		return nil, err
	}
	r.crc = crc32.Update(r.crc, castagnoli, data[:n])
	if r.crc != binary.LittleEndian.Uint32(data[n:]) {
		return nil, r.damaged("a checksum does not match")
	}
	return data[:n], nil
}

// frame reads a frame whose payload is within a limit.
func (r *frameReader) frame(limit int) (f frame, err error) {
	head, err := r.checked(headSize)
	if err != nil {
		return f, err
	}
	f = frame{tag: head[0], coding: head[1], number: binary.LittleEndian.Uint64(head[4:])}
	length := binary.LittleEndian.Uint64(head[12:])
	if length > uint64(limit) {
		return f, r.damaged("a frame claims %d bytes, as if the file were cut short", length)
	}
	f.payload, err = r.checked(int(length))
	return f, err
}

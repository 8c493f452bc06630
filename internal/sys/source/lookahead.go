package source

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// IsFile reports whether s reads a regular file, in which PeekAt costs no memory and no wait.
func (s *Reader) IsFile() bool { return s.file != nil }

// PeekAt returns n bytes that lie some way ahead, or fewer if the input ends. It consumes
// nothing. Of a pipe it waits for, and holds, all that comes before them.
func (s *Reader) PeekAt(offset int64, n int) []byte {
	if s.file != nil {
		start, _ := s.position()
		data := make([]byte, n)
		got, _ := s.file.ReadAt(data, start+offset) // an error shows when they are read
		return data[:got]
	}
	end := int(offset) + n
	if end > s.Size() {
		held, _ := s.Peek(s.Buffered())
		s.Reader = bufio.NewReaderSize(io.MultiReader(bytes.NewReader(held), s.raw), end+MaxPeek)
	}
	data, _ := s.Peek(end) // an error shows at the next read
	return bytes.Clone(data[min(len(data), int(offset)):])
}

// trialBytes holds the first block of any compression but lz4 and bzip2, whose headers vouch for them.
const trialBytes = 160 << 10

var errTrialOver = errors.New("the trial has read enough")

// A trial reads ahead without consuming, and waits for no more than it must.
type trial struct {
	src    *Reader
	offset int
}

func (t *trial) Read(p []byte) (int, error) {
	if t.offset >= trialBytes {
		return 0, errTrialOver
	}
	ready := max(1, min(int64(len(p)), t.src.Ready()-int64(t.offset)))
	n := copy(p, t.src.PeekAt(int64(t.offset), int(ready)))
	t.offset += n
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// FalseMagic returns the name of a compression if s starts with its magic number
// and yet is not in that format, and otherwise "". One that is merely cut short is in it.
func (s *Reader) FalseMagic() string {
	c := s.compression()
	if c == nil || c.name == "bzip2" { // ten bytes are no accident
		return ""
	}
	if !s.soundHeader() {
		return c.name
	}
	content, err := c.open(&trial{src: s})
	if members, ok := content.(*gzip.Reader); ok && err == nil {
		members.Multistream(false) // so as not to wait for a second
	}
	n := 0
	if err == nil {
		n, err = content.Read(make([]byte, 1))
	}
	isCause := func(cause error) bool { return errors.Is(err, cause) }
	if n > 0 || slices.ContainsFunc([]error{io.EOF, io.ErrUnexpectedEOF, zstd.ErrCRCMismatch}, isCause) || c.name == "lz4" && isCause(errTrialOver) {
		return ""
	}
	return c.name
}

// soundHeader checks what the decoders let pass, and no writer writes.
func (s *Reader) soundHeader() bool {
	const enough = 10 // gzip's header, or zstd's shortest with that of a block
	start, _ := s.Peek(enough)
	if len(start) < enough {
		return false
	}
	if s.HasPrefix(gzipMagic) {
		flags, effort, system := start[3], start[8], start[9]
		return flags < 1<<5 && effort <= 4 && (system <= 19 || system == 255)
	}
	if string(start[1:4]) == skippableMagic {
		length := int64(binary.LittleEndian.Uint32(start[4:]))
		return length < trialBytes && bytes.HasSuffix(s.PeekAt(8+length, 4), []byte(zstdMagic[1:]))
	}
	return !s.HasPrefix(zstdMagic) || !bytes.HasPrefix(start[len(zstdMagic):], make([]byte, 5))
}

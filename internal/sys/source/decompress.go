package source

import (
	"compress/bzip2"
	"io"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

const (
	gzipMagic = "\x1f\x8b\x08"
	zstdMagic = "\x28\xb5\x2f\xfd"
	lz4Magic  = "\x04\x22\x4d\x18"
	// skippableMagic follows the first byte of a frame that zstd passes over. pzstd starts with one.
	skippableMagic = "\x2a\x4d\x18"

	// maxWindow is the zstd command's own default limit.
	maxWindow = 128 << 20
)

// NewZstd returns a decoder that starts no goroutine and has bounded memory.
func NewZstd(r io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
}

// HasPrefix reports whether the next bytes are a prefix. It waits for no more
// of them than it needs to tell.
func (s *Reader) HasPrefix(prefix string) bool {
	for n := range len(prefix) {
		if start, _ := s.Peek(n + 1); string(start) != prefix[:n+1] { // an error shows at the next read
			return false
		}
	}
	return true
}

// A compression is a format that is undone.
type compression struct {
	name   string
	magics []string
	open   func(io.Reader) (io.Reader, error)
}

var compressions = []compression{
	{"gzip", []string{gzipMagic}, func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"zstd", append(magicRange("", 0x50, 0x5f, skippableMagic), zstdMagic), func(r io.Reader) (io.Reader, error) { return NewZstd(r) }},
	{"bzip2", magicRange("BZh", '1', '9', "1AY&SY"), func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"lz4", []string{lz4Magic}, func(r io.Reader) (io.Reader, error) { return lz4.NewReader(r), nil }},
}

// magicRange lists magic numbers that differ in one byte.
func magicRange(before string, first, last rune, after string) (magics []string) {
	for c := first; c <= last; c++ {
		magics = append(magics, before+string(c)+after)
	}
	return magics
}

// compression returns the format whose magic number comes next, or nil.
func (s *Reader) compression() *compression {
	for i, c := range compressions {
		if slices.ContainsFunc(c.magics, s.HasPrefix) {
			return &compressions[i]
		}
	}
	return nil
}

// Decompressed returns a Reader of the content of s if that is gzip, zstd, bzip2
// or lz4, and otherwise s itself.
func (s *Reader) Decompressed() (*Reader, error) {
	c := s.compression()
	if c == nil {
		return s, nil
	}
	content, err := c.open(s.Reader)
	if err != nil {
		return nil, err
	}
	return New(content, nil), nil
}

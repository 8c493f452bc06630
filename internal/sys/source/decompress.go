package source

import (
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	gzipMagic = "\x1f\x8b\x08"
	zstdMagic = "\x28\xb5\x2f\xfd"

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

// Decompressed returns a Reader of the content of s if that is gzip or zstd, and
// otherwise s itself.
func (s *Reader) Decompressed() (*Reader, error) {
	var content io.Reader
	var err error
	switch {
	case s.HasPrefix(gzipMagic):
		content, err = gzip.NewReader(s.Reader)
	case s.HasPrefix(zstdMagic):
		content, err = NewZstd(s.Reader)
	default:
		return s, nil
	}
	if err != nil {
		return nil, err
	}
	return New(content, nil), nil
}

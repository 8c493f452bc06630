package source

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
)

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func fileWith(t *testing.T, data []byte) *os.File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "x")
	writeErr := os.WriteFile(path, data, 0o600)
	f, err := os.Open(path)
	if err := errors.Join(writeErr, err); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func TestPiecesOfAnySizeAreTheBytesInOrder(t *testing.T) {
	data := noise(5 << 20)
	for name, r := range map[string]io.Reader{"file": fileWith(t, data), "pipe": iotest.HalfReader(bytes.NewReader(data))} {
		var control Control
		var b Buffer
		s, at := New(r, &control), 0
		for _, n := range []int{3, minMapped + 1, 0, 5000, 3<<20 + 7, MaxPeek, minMapped, 1} {
			got, err := s.Take(&b, n)
			if err != nil || !bytes.Equal(got, data[at:at+n]) || s.Offset() != int64(at+n) {
				t.Fatalf("%s: %d bytes at %d: %v, and the offset is %d", name, n, at, err, s.Offset())
			}
			at += n
		}
		if ready := s.Ready(); name == "file" && ready != int64(len(data)-at) || name == "pipe" && ready > MaxPeek {
			t.Errorf("%s: %d bytes are ready, of %d", name, ready, len(data)-at)
		}
		rest, err := s.Take(&b, 1<<50) // a length that cannot be allocated
		if !bytes.Equal(rest, data[at:]) || !errors.Is(err, io.ErrUnexpectedEOF) || control.Bytes.Load() != int64(len(data)) {
			t.Errorf("%s: the rest is %d bytes, %v, of %d counted", name, len(rest), err, control.Bytes.Load())
		}
	}
}

func TestFileIsGivenOnlyFromItsStart(t *testing.T) {
	s := New(fileWith(t, []byte("abcdef")), nil)
	if !s.HasPrefix("abc") || s.HasPrefix("abd") || s.HasPrefix("abcdefg") {
		t.Error("a prefix is misjudged")
	}
	if file, size := s.File(); file == nil || size != 6 {
		t.Errorf("at the start there is %v of %d bytes", file, size)
	}
	_, _ = s.Discard(1)
	if file, _ := s.File(); file != nil {
		t.Error("a file is given after a byte was read")
	}
}

func TestAStopEndsAFileAtOnceAndAPipeAfterWhatItHolds(t *testing.T) {
	var control Control
	control.Stopped.Store(true)
	if _, err := New(fileWith(t, noise(minMapped)), &control).Take(new(Buffer), minMapped); !errors.Is(err, ErrStopped) {
		t.Errorf("a file gives %v", err)
	}
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	_, _ = w.WriteString("held")
	if got, err := New(r, &control).Take(new(Buffer), 4); string(got) != "held" {
		t.Errorf("a pipe gives %q, %v", got, err)
	}
}

func TestAnErrorIsReportedAtEveryRead(t *testing.T) {
	s := New(iotest.TimeoutReader(strings.NewReader("ab")), nil) // it fails only once
	s.HasPrefix("abc")
	if got, err := io.ReadAll(s); string(got) != "ab" || !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestDecompressed(t *testing.T) {
	want := noise(1000)
	var gzipped bytes.Buffer
	w := gzip.NewWriter(&gzipped)
	_, _ = w.Write(want)
	_ = w.Close()
	for name, data := range map[string][]byte{"plain": want, "gzip": gzipped.Bytes(), "zstd": zstd.EncodeTo(nil, want)} {
		s, err := New(bytes.NewReader(bytes.Repeat(data, 2)), nil).Decompressed()
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(s); err != nil || !bytes.Equal(got, bytes.Repeat(want, 2)) {
			t.Errorf("%s, twice over: %d bytes, %v", name, len(got), err)
		}
	}
}

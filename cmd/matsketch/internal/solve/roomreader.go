package solve

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// roomPerByte is the memory that must stay free for each byte of text that has been read,
	// for lists of numbers that grow by copying. More refuses more problems that would have fitted.
	roomPerByte = 3
	// roomCheckGrowth is how much the input grows between two checks.
	roomCheckGrowth = 1.125
)

// sizedFormats tell their size first, and are refused by that.
var sizedFormats = []string{".npy", ".npz", ".arrow", ".arrows", ".feather", ".parquet", ".png", ".jpg", ".jpeg"}

// A roomReader fails before what is parsed from it outgrows a limit that would end the process.
type roomReader struct {
	io.Reader
	read, checked memory.Size
}

func withinMemory(name string, r io.Reader) io.Reader {
	if memory.Enforced() == "" || slices.Contains(sizedFormats, strings.ToLower(filepath.Ext(name))) {
		return r
	}
	return &roomReader{Reader: r}
}

func (r *roomReader) Read(p []byte) (int, error) {
	if r.read > roomCheckGrowth*r.checked {
		if err := memory.Reserve(roomPerByte*r.read, "reading the problem"); err != nil {
			return 0, err
		}
		r.checked = r.read
	}
	n, err := r.Reader.Read(p)
	r.read += memory.Size(n)
	return n, err
}

package stream

import (
	"archive/zip"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// RawType is the type of the values in an input that has no header.
type RawType string

// The raw types, in the byte order of this machine. A complex number is its
// real part and then its imaginary part.
const (
	Float32    RawType = "f32"
	Float64    RawType = "f64"
	Complex64  RawType = "c64"
	Complex128 RawType = "c128"
)

func (r *Reader) isRaw() bool { return r.options.Raw != "" }

func (r *Reader) newRaw() (decoder, error) {
	const widest = 1 << 48
	h := npy.Header{Type: numeric.Float64, Complex: r.options.Raw[0] == 'c', Shape: []int{0, r.options.Width}}
	h.Type.Size = map[RawType]int{Float32: 4, Float64: 8, Complex64: 4, Complex128: 8}[r.options.Raw]
	if h.Type.Size == 0 || r.options.Width < 1 || r.options.Width > widest {
		return nil, fmt.Errorf("there are no raw snapshots of %d values of type %q", r.options.Width, r.options.Raw)
	}
	if r.src.HasPrefix(npy.Magic) || r.src.HasPrefix("ARROW1") || r.src.HasPrefix("\x89HDF\r\n") || r.src.HasPrefix("PAR1\x15") {
		return nil, errors.New("it has a header, so it is not raw; read it as it is")
	}
	if r.src.HasPrefix(xzMagic) {
		return r.refuseForeign()
	}
	if file, size := r.src.File(); file != nil && r.isZip() {
		if _, err := zip.NewReader(file, size); err == nil {
			return nil, errors.New("it is a zip archive, so it is not raw; pipe its file in with unzip -p")
		}
	}
	d, err := r.newArray(h)
	if err != nil {
		return nil, err
	}
	d.left = uncounted
	return guardRecords(d)
}

// decompressed undoes any compression. Raw numbers may start with any bytes, so for them a magic number is not enough.
func (r *Reader) decompressed(src *source.Reader) (*source.Reader, error) {
	if r.isRaw() {
		if name := src.FalseMagic(); name != "" {
			r.warn("it starts like %s but does not decompress, so it is read as raw numbers", name)
			return src, nil
		}
	}
	return src.Decompressed()
}

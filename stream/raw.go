package stream

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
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
	if r.src.HasPrefix(npy.Magic) || r.src.HasPrefix("ARROW1") {
		return nil, errors.New("it has a header, so it is not raw; read it as it is")
	}
	d, err := r.newArray(h)
	if err != nil {
		return nil, err
	}
	if start, _ := r.src.Peek(4); len(start) == 4 && int(binary.NativeEndian.Uint32(start)) == d.rowBytes() {
		return nil, errors.New(`it starts with the length of a Fortran record; open the unit with access="stream"`)
	}
	d.left = uncounted
	return d, nil
}

package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// ArchiveMagic starts every .npz that holds an array.
const ArchiveMagic = "PK\x03\x04"

// Values are a whole array, in C order.
type Values struct {
	Shape   []int
	Complex bool
	Data    []float64 // a complex value is its real part and then its imaginary part
}

// ReadValues reads a header and its array, of any type and order.
func ReadValues(r io.Reader) (Values, error) {
	h, err := ReadHeader(r)
	if err != nil {
		return Values{}, err
	}
	parts, count := h.ItemSize()/h.Type.Size, 1.0
	for _, n := range h.Shape {
		count *= float64(n)
	}
	if err := memory.Afford(8*float64(parts)*count, fmt.Sprint("an array of shape ", h.Shape)); err != nil {
		return Values{}, err
	}
	const chunk = 1 << 13
	v, raw := Values{h.Shape, h.Complex, memory.Make[float64](parts * int(count))}, make([]byte, chunk*h.Type.Size)
	for values := range slices.Chunk(v.Data, chunk) {
		if _, err := io.ReadFull(r, raw[:len(values)*h.Type.Size]); err != nil {
			return Values{}, fmt.Errorf("the array is cut short or damaged: %w", source.Unexpected(err))
		}
		h.Type.Convert(values, raw)
	}
	if h.Fortran {
		v.Data = toRowMajor(v.Data, h.Shape, parts)
	}
	return v, nil
}

func toRowMajor(data []float64, shape []int, parts int) []float64 {
	out := memory.Make[float64](len(data))
	for from := range len(data) / parts {
		to, rest := 0, from
		for _, n := range shape {
			to, rest = to*n+rest%n, rest/n
		}
		copy(out[to*parts:][:parts], data[from*parts:])
	}
	return out
}

// Complexes returns the values as complex numbers, in the same memory if they are.
func (v Values) Complexes() []complex128 {
	if v.Complex {
		return memory.View[complex128](v.Data)
	}
	z := memory.Make[complex128](len(v.Data))
	for i, x := range v.Data {
		z[i] = complex(x, 0)
	}
	return z
}

// CheckFinite names the first value that is NaN or infinite.
func (v Values) CheckFinite() error {
	at := slices.IndexFunc(v.Data, func(x float64) bool { return math.IsNaN(x - x) })
	if at < 0 {
		return nil
	}
	flat, index := at, make([]int, len(v.Shape))
	if v.Complex {
		flat /= 2
	}
	for axis, n := range slices.Backward(v.Shape) {
		index[axis], flat = flat%n, flat/n
	}
	return fmt.Errorf("the value at %v is %v", index, v.Data[at])
}

// An Archive is an .npz that is open for reading.
type Archive struct{ zip *zip.Reader }

// NewArchive returns the Archive of a zip file that is open already.
func NewArchive(z *zip.Reader) *Archive { return &Archive{z} }

// Open returns the .npy file of an array. Its checksum is verified at its end.
func (a *Archive) Open(name string) (io.ReadCloser, error) {
	if !a.Has(name) {
		return nil, fmt.Errorf("there is no array %q, only %.80q", name, a.Names())
	}
	return a.zip.Open(name + ".npy")
}

// OpenArchive reads a file in place, and anything else into memory, since the index comes last.
func OpenArchive(src *source.Reader) (*Archive, error) {
	if !src.HasPrefix(ArchiveMagic) {
		return nil, errors.New("it is not an .npz archive; save the arrays with numpy.savez")
	}
	file, size := src.File()
	if file == nil {
		data, err := io.ReadAll(io.LimitReader(src, int64(min(memory.Limit(), 1<<60))))
		if err != nil {
			return nil, err
		}
		file, size = bytes.NewReader(data), int64(len(data))
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, fmt.Errorf("the archive is cut short or damaged (%w)", err)
	}
	return &Archive{archive}, nil
}

// ReadArchive is OpenArchive for any input, which may be compressed.
func ReadArchive(r io.Reader) (*Archive, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	return OpenArchive(src)
}

// Has reports whether there is an array of a name.
func (a *Archive) Has(name string) bool { return slices.Contains(a.Names(), name) }

// Names returns the names of the arrays.
func (a *Archive) Names() (names []string) {
	for _, f := range a.zip.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			names = append(names, name)
		}
	}
	return names
}

// Read returns an array, and has checked its checksum.
func (a *Archive) Read(name string) (Values, error) {
	member, err := a.Open(name)
	if err != nil {
		return Values{}, err
	}
	defer member.Close()
	v, err := ReadValues(member)
	if err == nil {
		_, err = io.Copy(io.Discard, member)
	}
	if err != nil {
		return Values{}, fmt.Errorf("array %q: %w", name, err)
	}
	return v, nil
}

// ReadFinite is Read for an array that must hold no NaN and no infinity.
func (a *Archive) ReadFinite(name string) (Values, error) {
	v, err := a.Read(name)
	if err == nil {
		err = v.CheckFinite()
		if err != nil {
			err = fmt.Errorf("array %q: %w", name, err)
		}
	}
	return v, err
}

// ReadWord returns an array that is one short word of ASCII, as bytes or as Unicode.
func (a *Archive) ReadWord(name string) (string, error) {
	member, err := a.zip.Open(name + ".npy")
	if err != nil {
		return "", fmt.Errorf("there is no array %q, only %.80q", name, a.Names())
	}
	defer member.Close()
	data, err := io.ReadAll(io.LimitReader(member, 1<<12))
	return strings.ReplaceAll(string(data[bytes.LastIndexByte(data, '\n')+1:]), "\x00", ""), err
}

// ReadIndices is Read for whole numbers from 0 to limit, in any shape.
func (a *Archive) ReadIndices(name string, limit int) ([]int32, error) {
	v, err := a.Read(name)
	if err != nil {
		return nil, err
	}
	indices := make([]int32, len(v.Data))
	for i, x := range v.Data {
		indices[i] = int32(x)
		if v.Complex || float64(indices[i]) != x || x < 0 || x > float64(limit) {
			return nil, fmt.Errorf("array %q: value %d is %v, not a whole number from 0 to %d", name, i, x, limit)
		}
	}
	return indices, nil
}

package codec

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// An array is a variable in its own type, with time as its first axis.
type array struct {
	typeName string
	shape    []int
	data     []byte
	nulls    []bool // one for each value
}

func (x array) valueBytes() int {
	t, isComplex := numeric.Named(x.typeName)
	if isComplex {
		return 2 * t.Size
	}
	return t.Size
}

// randomArray returns a noisy wave. Real ones have gaps, and 64-bit integers are beyond 2⁵³.
func randomArray(r *rand.Rand, typeName string, shape ...int) array {
	x := array{typeName: typeName, shape: shape}
	t, isComplex := numeric.Named(typeName)
	for i := range (sketch.Variable{Shape: shape}).Width() {
		values, gap := []float64{50 + wave(i/50, i%50) + r.Float64(), wave(i, 0)}, !isComplex && r.IntN(30) == 0
		if gap {
			values[0] = math.NaN()
		}
		value := make([]byte, 2*t.Size)
		t.Store(value, values)
		if t.Size == 8 && t.Class != numeric.Float && !gap {
			binary.LittleEndian.PutUint64(value, binary.LittleEndian.Uint64(value)-1<<62)
		}
		x.data, x.nulls = append(x.data, value[:x.valueBytes()]...), append(x.nulls, gap && t.Class != numeric.Float)
	}
	return x
}

// pick indexes the array, one value at a time.
func (x array) pick(axes ...Slice) array {
	picked, places := array{typeName: x.typeName}, []int{0}
	for axis, size := range x.shape {
		s, indices := Slice{0, size, 1}, []int(nil)
		if axis < len(axes) {
			s = axes[axis]
		}
		for i := s.Start; (s.Stop-i)*s.Step > 0; i += s.Step {
			indices = append(indices, i)
		}
		var finer []int
		for _, at := range places {
			for _, i := range indices {
				finer = append(finer, at*size+i)
			}
		}
		picked.shape, places = append(picked.shape, len(indices)), finer
	}
	for _, at := range places {
		picked.data = append(picked.data, x.data[at*x.valueBytes():][:x.valueBytes()]...)
		picked.nulls = append(picked.nulls, x.nulls[at])
	}
	return picked
}

// along returns the indices from and to of one axis.
func (x array) along(axis, from, to int) array {
	var axes []Slice
	for _, size := range x.shape[:axis] {
		axes = append(axes, Slice{0, size, 1})
	}
	return x.pick(append(axes, Slice{from, to, 1})...)
}

// doubles returns the numbers, with NaN for nulls.
func (x array) doubles() []float64 {
	t, _ := numeric.Named(x.typeName)
	values := make([]float64, len(x.data)/t.Size)
	t.Convert(values, x.data)
	for i, null := range x.nulls {
		if null {
			values[i] = math.NaN()
		}
	}
	return values
}

func sameNumbers(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

// same takes all NaNs for equal.
func (x array) same(y array) bool {
	t, _ := numeric.Named(x.typeName)
	return slices.Equal(x.nulls, y.nulls) && sameNumbers(x.doubles(), y.doubles()) && (t.Class == numeric.Float || bytes.Equal(x.data, y.data))
}

// snapshots returns the array as a batch, with the attribute "step" counting from first.
func (x array) snapshots(first int) sketch.Snapshots {
	s := sketch.Snapshots{Count: x.shape[0], Raw: [][]byte{x.data}, Cells: make([][][]byte, 1), Layout: &sketch.Layout{
		Variables:  []sketch.Variable{{Name: "x", Type: x.typeName, Shape: x.shape[1:]}},
		Attributes: []sketch.Attribute{{Name: "step", Format: "i"}},
	}}
	if slices.Contains(x.nulls, true) {
		s.Nulls = [][]bool{x.nulls}
	}
	for i := range s.Count {
		s.Cells[0] = append(s.Cells[0], binary.LittleEndian.AppendUint32(nil, uint32(first+i)))
	}
	return s
}

// archiveOf returns the archive of some batches.
func archiveOf(o ArchiveOptions, batches ...sketch.Snapshots) []byte {
	return finished(must(NewArchiveWriter(batches[0].Layout, o)), batches...)
}

func finished(w *ArchiveWriter, batches ...sketch.Snapshots) []byte {
	defer w.Close()
	for _, s := range batches {
		must(0, w.Append(s))
	}
	var file bytes.Buffer
	must(w.Finish(&file, Notes{End: "marker"}))
	return file.Bytes()
}

func merged(t testing.TB, axis int, files ...[]byte) ([]byte, error) {
	var archives []*Archive
	for _, file := range files {
		archives = append(archives, must(open(file)))
	}
	var out bytes.Buffer
	_, err := MergeArchives(t.Context(), &out, axis, archives...)
	return out.Bytes(), err
}

// selected puts the chunks of a selection together, and checks that they tile it.
func selected(t testing.TB, a *Archive, s Selection) (array, error) {
	t.Helper()
	v := a.Header().Layout.Variables[s.Variable]
	x := array{typeName: v.Type, shape: append([]int{a.Header().Rows()}, v.Shape...)}
	copy(x.shape, lengths(s.Axes))
	size, taken := sketch.Variable{Shape: x.shape}.Width(), 0
	x.data, x.nulls = make([]byte, size*x.valueBytes()), make([]bool, size)
	err := a.ReadSelection(t.Context(), s, func(c Chunk) error {
		if !s.AnyOrder && c.Offset != taken {
			t.Errorf("a chunk at %d follows %d values", c.Offset, taken)
		}
		copy(x.data[c.Offset*x.valueBytes():], c.Data)
		copy(x.nulls[c.Offset:], c.Nulls)
		taken += len(c.Data) / x.valueBytes()
		return nil
	})
	if err == nil && taken != size {
		t.Errorf("%d of %d values came", taken, size)
	}
	return x, err
}

func whole(t testing.TB, file []byte) array {
	t.Helper()
	return must(selected(t, must(open(file)), Selection{}))
}

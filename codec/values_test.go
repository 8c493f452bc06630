package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"testing"

	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

func TestTheFormOfTheInputAndTheThreadsChangeNoByte(t *testing.T) {
	defer parallel.SetThreads(0)
	for _, typeName := range []string{"float32", "float64", "complex64", "float16", "int16", "uint32"} {
		x, o := randomArray(reference.Rand(1), typeName, 30, 8, 9), ArchiveOptions{Tol: 1e-3}
		parallel.SetThreads(1)
		want := archiveOf(o, x.snapshots(0))
		floats, unaligned := x.along(0, 0, 11).snapshots(0), x.along(0, 11, 30).snapshots(11)
		floats.Values, floats.Raw, floats.Nulls = [][]float64{x.along(0, 0, 11).doubles()}, nil, nil
		unaligned.Raw[0] = append([]byte{0}, unaligned.Raw[0]...)[1:]
		parallel.SetThreads(3)
		if !bytes.Equal(archiveOf(o, floats, unaligned), want) {
			t.Errorf("%s gives another archive", typeName)
		}
	}
}

func TestRawValuesAreChecked(t *testing.T) {
	x := array{"int16", []int{1, 2}, make([]byte, 4), nil}
	w := must(NewArchiveWriter(x.snapshots(0).Layout, ArchiveOptions{Tol: 0.1, RefuseNaN: true}))
	defer w.Close()
	for name, c := range map[string]struct {
		raw   [][]byte
		nulls [][]bool
		want  error
	}{
		"short":       {[][]byte{{1, 2}}, nil, sketch.ErrWidth},
		"odd":         {[][]byte{{1, 2, 3, 4, 5}}, nil, sketch.ErrWidth},
		"neither":     {[][]byte{nil}, nil, sketch.ErrWidth},
		"two":         {[][]byte{x.data, x.data}, nil, sketch.ErrWidth},
		"a few nulls": {[][]byte{x.data}, [][]bool{{false}}, sketch.ErrWidth},
		"a null":      {[][]byte{x.data}, [][]bool{{false, true}}, sketch.ErrNotFinite},
	} {
		s := x.snapshots(0)
		s.Raw, s.Nulls = c.raw, c.nulls
		if err := w.Append(s); !errors.Is(err, c.want) || w.Rows() > 0 {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestInfinitiesAndHugeValuesKeepThePromise(t *testing.T) {
	for _, typeName := range []string{"float16", "float32", "float64"} {
		for _, o := range []ArchiveOptions{{Abs: 0.5}, {Tol: 1e-2}, {Tol: 1e-2, Center: true}, {Rel: 1e-3}, {Rank: 2}} {
			x := newRun(typeName, 20, 30, func(i, j int) float64 {
				special := map[int]float64{5: math.Inf(1), 77: math.Inf(-1), 100: math.MaxFloat64, 101: -math.MaxFloat64, 300: 1e290}
				return wave(i, j) + special[30*i+j]
			})
			file := x.compress(t, o, 7, nil)
			reported := must(open(file)).Header().Accuracy(0)
			for i, got := range whole(t, file).doubles() {
				if want := x.values[i]; got != want && !(math.Abs(got/2-want/2) <= reported.MaxError/2) || o.Abs > 0 && reported.MaxError > o.Abs {
					t.Fatalf("%s, %+v: %v came back as %v, with %+v", typeName, o, want, got, reported)
				}
			}
		}
	}
}

// Only the rows from the first that a float64 cannot hold need be exact.
func TestIntegersThatGrowBeyondAFloat(t *testing.T) {
	const rows, width = 400, 10
	for _, typeName := range []string{"int64", "uint64"} {
		x := array{typeName, []int{rows, width}, nil, make([]bool, rows*width)}
		for i := range uint64(rows * width) {
			x.data = binary.LittleEndian.AppendUint64(x.data, []uint64{i * i, 1<<53 + 1 + 2*i, 1 << 63, math.MaxUint64 - i}[max(0, int(i/width/50)-4)])
		}
		file := archiveOf(ArchiveOptions{Abs: 3, Memory: 700_000}, x.snapshots(0))
		got := whole(t, file)
		for i := range rows * width {
			miss := int64(binary.LittleEndian.Uint64(got.data[8*i:]) - binary.LittleEndian.Uint64(x.data[8*i:]))
			if miss < -3 || miss > 3 {
				t.Fatalf("%s: value %d is off by %d", typeName, i, miss)
			}
		}
		if len(file) > len(x.data)/2 {
			t.Errorf("%s takes %d bytes", typeName, len(file))
		}
	}
}

func TestEachVariableHasItsOwnBounds(t *testing.T) {
	x := newRun("float64", 40, 30, wave)
	layout := &sketch.Layout{Variables: []sketch.Variable{{Name: "u", Type: "float64", Shape: []int{30}}, {Name: "p", Type: "float64", Shape: []int{5, 6}}}}
	o := ArchiveOptions{Abs: 1, ByName: map[string]Bounds{"p": {Abs: 1e-4}}}
	a := must(open(archiveOf(o, sketch.Snapshots{Layout: layout, Count: 40, Values: [][]float64{x.values, x.values}})))
	for v, bound := range []float64{1, 1e-4} {
		for i, got := range must(selected(t, a, Selection{Variable: v})).doubles() {
			if !(math.Abs(got-x.values[i]) <= bound) {
				t.Fatalf("variable %d: %v came back as %v", v, x.values[i], got)
			}
		}
	}
	for _, byName := range []map[string]Bounds{{"p": {Abs: 1}}, {"p": {Abs: 1}, "u": {Tol: 0.1}, "w": {Rel: 0.1}}} {
		if _, err := NewArchiveWriter(layout, ArchiveOptions{ByName: byName}); !errors.Is(err, sketch.ErrOptions) {
			t.Errorf("%v gives %v", byName, err)
		}
	}
}

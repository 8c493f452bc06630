package stream

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// typedSink joins the snapshots of each variable.
type typedSink struct {
	layout *sketch.Layout
	values map[string][]float64
	raw    map[string][]byte // of the attributes too
	nulls  []int             // places in the first variable
	most   int               // snapshots in a batch
}

func (s *typedSink) Append(batch sketch.Snapshots) error {
	s.layout, s.most = batch.Layout, max(s.most, batch.Count)
	for i, v := range batch.Layout.Variables {
		s.values[v.Name] = append(s.values[v.Name], batch.Values[i]...)
		if batch.Raw == nil {
			continue
		}
		for at, null := range batch.Nulls[i] {
			if null {
				s.nulls = append(s.nulls, len(s.raw[v.Name])/8+at)
			}
		}
		s.raw[v.Name] = append(s.raw[v.Name], batch.Raw[i]...)
	}
	for i, a := range batch.Layout.Attributes {
		s.raw[a.Name] = append(s.raw[a.Name], bytes.Join(batch.Cells[i], nil)...)
	}
	return nil
}

func readSnapshots(t *testing.T, o Options, inputs ...Input) (s *typedSink, fingerprint uint32, err error) {
	o.Snapshots, o.NullAsNaN = true, true
	s = &typedSink{values: map[string][]float64{}, raw: map[string][]byte{}}
	r, err := Open(t.Context(), o, inputs...)
	if err != nil {
		return s, 0, err
	}
	_, err = FeedSnapshots(t.Context(), s, r)
	return s, r.Fingerprint(), err
}

func piped(data []byte) Input { return Input{"in", bytes.NewReader(data)} }

func littleEndian(values any) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

// storedArray lays out items of a size, which come little-endian and in C order, as a header says.
func storedArray(h npy.Header, items []byte) []byte {
	size := h.ItemSize()
	stored := make([]byte, len(items))
	for flat := range len(items) / size {
		place := flat
		if h.Fortran {
			place = 0
			for axis, rest := len(h.Shape)-1, flat; axis >= 0; axis-- {
				place += rest % h.Shape[axis] * product(h.Shape[:axis])
				rest /= h.Shape[axis]
			}
		}
		copy(stored[place*size:][:size], items[flat*size:])
	}
	if h.Type.BigEndian {
		for number := range slices.Chunk(stored, h.Type.Size) {
			slices.Reverse(number)
		}
	}
	return stored
}

func patterned(n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte((i*i/3 + i/251) % 113) // never the exponent of NaN
	}
	return data
}

func TestArraysKeepTheirType(t *testing.T) {
	for _, name := range []string{"uint8", "int16", "float16", "float32", "int64", "uint64", "complex64"} {
		for style := range 4 {
			h := npy.Header{Shape: []int{3, 2, 5, 19}, Fortran: style&1 != 0}
			h.Type, h.Complex = numeric.Named(name)
			h.Type.BigEndian = style&2 != 0
			want := patterned(product(h.Shape) * h.ItemSize())
			file := append(h.Bytes(), storedArray(h, want)...)
			got, fingerprint, err := readSnapshots(t, Options{Typed: true}, piped(file))
			if err != nil || got.layout.Variables[0].Type != name || !bytes.Equal(got.raw["row"], want) {
				t.Errorf("%+v: other bytes came, or %v", h, err)
			}
			if plain, same, _ := readSnapshots(t, Options{}, piped(file)); fingerprint != same || len(plain.raw["row"]) > 0 {
				t.Errorf("%+v: without Typed the fingerprint is %d, not %d, or raw values came", h, same, fingerprint)
			}
		}
	}
}

func TestFortranOrderWithinAMemory(t *testing.T) {
	h := npy.Header{Type: numeric.Type{Class: numeric.Float, Size: 4}, Shape: []int{7, 150, 170}, Fortran: true}
	want := patterned(product(h.Shape) * 4)
	file := append(h.Bytes(), storedArray(h, want)...)
	path := filepath.Join(t.TempDir(), "x.npy")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	o := Options{Typed: true, Memory: int64(len(want)), MaxBatch: int64(len(want) / 2)}
	for _, in := range []Input{{Name: path}, piped(file)} {
		if got, _, err := readSnapshots(t, o, in); err != nil || !bytes.Equal(got.raw["row"], want) || got.most != 2 {
			t.Errorf("%s: other bytes came, or batches of %d, or %v", in.Name, got.most, err)
		}
	}
	if _, _, err := readSnapshots(t, o, piped(file[:len(file)-1])); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("of a cut pipe: %v", err)
	}
}

func TestArrowKeepsAllDigits(t *testing.T) {
	const a, b, c = 1<<62 + 1, -(1<<62 + 3), -1
	vector := fields("row", arrow.FixedSizeListOf(2, i64))
	for _, test := range []struct {
		fields  []arrow.Field
		options Options
		json    string
		want    []int64
		nulls   []int
	}{
		{fields: vector, json: `[{"row":[A,B]},{"row":[C,A]}]`, want: []int64{a, b, c, a}},
		{fields: vector, json: `[{"row":[A,null]},{"row":[B,C]}]`, want: []int64{a, 0, b, c}, nulls: []int{1}},
		{fields: vector, json: `[{"row":null},{"row":[B,C]}]`, want: []int64{0, 0, b, c}, nulls: []int{0, 1}},
		{fields: fields("p", i64, "q", i64), json: `[{"p":A,"q":B},{"q":C}]`, want: []int64{a, b, 0, c}, nulls: []int{2}},
		{fields: vector, options: Options{Stack: true}, json: `[{"row":[A,B]},{"row":[null,C]}]`, want: []int64{a, b, 0, c}, nulls: []int{2}},
		{fields: fields("col", vector[0].Type), options: Options{Stack: true}, json: `[{"col":[A,B]},{"col":[null,C]}]`, want: []int64{a, 0, b, c}, nulls: []int{1}},
	} {
		quote := func(x int64) string { return fmt.Sprintf(`"%d"`, x) }
		records := strings.NewReplacer("A", quote(a), "B", quote(b), "C", quote(c)).Replace(test.json)
		test.options.Typed = true
		got, _, err := readSnapshots(t, test.options, piped(arrowBytes(t, test.fields, nil, records)))
		if err != nil || !bytes.Equal(got.raw["row"], littleEndian(test.want)) || !slices.Equal(got.nulls, test.nulls) {
			t.Errorf("%s: got %v with the nulls %v, and %v", test.json, got.raw, got.nulls, err)
		}
	}
}

func TestArrowFloat32IsWidenedOnlyForNulls(t *testing.T) {
	data := arrowBytes(t, fields("p", arrow.ListOf(f32), "q", pair), nil, `[{"p":[1,2],"q":[3,4]}]`, `[{"p":[null,5],"q":[6,7]}]`, `[{"p":[8,9],"q":[0,1]}]`)
	got, _, err := readSnapshots(t, Options{Typed: true}, piped(data))
	if err != nil || !bytes.Equal(got.raw["p"], littleEndian([]float32{1, 2, 8, 9})) || fmt.Sprint(got.values) != "map[p:[NaN 5] q:[3 4 6 7 0 1]]" {
		t.Errorf("got %v and %v, and %v", got.raw, got.values, err)
	}
}

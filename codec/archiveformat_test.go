package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

func TestTheContainerIsSmall(t *testing.T) {
	zeros := newRun("float64", 100, 1000, hostile(0)["zero"]).compress(t, ArchiveOptions{Tol: 1e-3}, 100, nil)
	if overhead := len(zeros) - int(must(open(zeros)).bricks(0)[0].size); overhead > 64 {
		t.Errorf("an archive of zeros has %d bytes around its brick", overhead)
	}
}

// fill sets every exported field, so that one which the format forgets is noticed.
func fill(v reflect.Value, n *int) {
	*n++
	switch v.Kind() {
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, n)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), n)
		fill(v.Index(1), n)
	case reflect.Map:
		value := reflect.New(v.Type().Elem()).Elem()
		fill(value, n)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(reflect.ValueOf("key"), value)
	case reflect.String:
		v.SetString([]string{"float32", "é", "another"}[*n%3])
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(math.Sqrt(float64(*n + 1))).Convert(v.Type()))
	}
}

func TestEveryFieldOfTheHeaderAndTheNotesIsStored(t *testing.T) {
	var want, got contents
	for _, part := range []any{&want.layout, &want.options, &want.notes} {
		fill(reflect.ValueOf(part).Elem(), new(int))
	}
	want.options = want.options.stored()
	notes := func(c *contents) func(*wire) { return func(w *wire) { w.value(&c.notes) } }
	if !decodeWire(encodeWire(want.layHeader), got.layHeader) || !decodeWire(encodeWire(notes(&want)), notes(&got)) || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestFiguresAreRoundedTheSafeWay(t *testing.T) {
	r := reference.Rand(1)
	for range 2000 {
		scale := math.Pow(10, float64(r.IntN(600)-300)/float64(1+r.IntN(30)))
		low := scale * r.NormFloat64() * math.Pow(10, float64(r.IntN(8)))
		b := Bounds{Tol: r.Float64(), Abs: scale * r.Float64()}
		s := segment.Summary{Norm: scale * r.Float64(), MaxError: b.Abs * (1 - r.Float64()*1e-3), Range: segment.Range{Min: low, Max: low + scale, Valid: true}}
		s.Error = s.Norm * b.Tol * (1 - r.Float64()*1e-4)
		a := accuracyOf(s, b, segment.Range{})
		safe := a.Norm <= s.Norm && a.Error >= s.Error && a.MaxError >= s.MaxError && a.Min >= s.Range.Min && a.Max <= s.Range.Max
		if !safe || a.Relative() > b.Tol || a.MaxError > b.Abs || a.Norm < 0.9999*s.Norm || a.Max-a.Min < 0.9999*scale {
			t.Fatalf("%+v under %+v became %+v", s, b, a)
		}
		for _, x := range []float64{a.Norm, a.Error, a.MaxError, a.Min, math.MaxFloat64, math.SmallestNonzeroFloat64} {
			var got float64
			if !decodeWire(encodeWire(func(w *wire) { w.value(&x) }), func(w *wire) { w.value(&got) }) || got != x {
				t.Fatalf("%v came back as %v", x, got)
			}
		}
	}
}

func TestAGridOfBricksTakesAFewBytes(t *testing.T) {
	all := segment.Box{Origin: []int{7, 0, 0}, Extent: []int{9, 100, 50}}
	boxes := regularTiling{{5, 4}, {34, 33, 33}, {20, 20, 10}}.boxes(all.Origin)
	backward := slices.Clone(boxes)
	slices.Reverse(backward)
	for i, want := range [][]segment.Box{boxes, backward} {
		var got []segment.Box
		sizes := make([]byte, leastBrickBytes*len(want))
		data := encodeWire(func(w *wire) { w.tiling(want, all) })
		ok := decodeWire(append(data, sizes...), func(w *wire) {
			got = w.tiling(nil, all)
			w.run(nil, len(sizes))
		})
		if !ok || !reflect.DeepEqual(got, want) || i == 0 && len(data) > 9 {
			t.Errorf("%d bytes give %v", len(data), got)
		}
	}
}

func TestARegularTimeTakesAFewBytes(t *testing.T) {
	r, sum, single := reference.Rand(1), 2.5, float32(0)
	for name, c := range map[string]struct {
		size, most int
		word       func(i int) uint64
	}{
		"step":        {4, 10, func(i int) uint64 { return uint64(1000 - 5*i) }},
		"timestamp":   {8, 20, func(i int) uint64 { return 1.7e18 + 3.6e12*uint64(i) }},
		"multiple":    {8, 10, func(i int) uint64 { return math.Float64bits(float64(700+i) * 0.01) }},
		"from a time": {8, 12, func(i int) uint64 { return math.Float64bits(3.3 + float64(float64(i)*0.07)) }},
		"sum":         {8, 12, func(int) uint64 { sum += 0.1; return math.Float64bits(sum) }},
		"single sum":  {4, 999, func(int) uint64 { single += 0.1; return uint64(math.Float32bits(single)) }},
		"noise":       {8, 8050, func(int) uint64 { return r.Uint64() }},
	} {
		var cells [][]byte
		for i := range 1000 {
			cells = append(cells, binary.LittleEndian.AppendUint64(nil, c.word(i))[:c.size])
		}
		s := newRun("float32", len(cells), 1, wave).part(0, len(cells))
		s.Layout.Attributes, s.Cells = []sketch.Attribute{{Name: "t", Format: map[int]string{4: "f", 8: "g"}[c.size]}}, [][][]byte{cells}
		a := must(open(archiveOf(ArchiveOptions{Tol: 0.1}, s)))
		if size := a.segments[0].attributes.size; size > int64(c.most) || !reflect.DeepEqual(must(a.cellsBetween(0, len(cells))), s.Cells) {
			t.Errorf("%s takes %d bytes, or has changed", name, size)
		}
	}
}

// sealed returns an archive of one segment with the checksums that its records lack.
func sealed(header, description, data, end []byte) []byte {
	return slices.Concat(archiveStart(archiveVersion), recordBytes(header, 0, 0), recordBytes(description, 0, 0), data, recordBytes(end, endFlag, 0))
}

// FuzzArchive seals its changes, as FuzzSketchFile does, and reads the ending also as an index.
func FuzzArchive(f *testing.F) {
	r := reference.Rand(1)
	for i, o := range []ArchiveOptions{{Tol: 0.1, PerSnapshot: true}, {Abs: 0.1, Fills: []float64{50}}, {Rank: 1}, {Rel: 1e-2}} {
		x := randomArray(r, []string{"complex64", "int16", "float32", "int64"}[i], 5, 3, 2)
		left, right := archiveOf(o, x.snapshots(0)), archiveOf(o, x.along(1, 0, 1).snapshots(0))
		a := must(open(must(merged(f, 1, left, right))))
		var data []byte
		for _, s := range a.segments[0].spans() {
			data = append(data, must(s.read())...)
		}
		e := ending{notes: a.notes, header: encodeWire(a.layHeader), index: a.places}
		f.Add(e.header, a.describe(a.segments[0]), data, encodeWire(e.lay))
	}
	memory.SetLimit(300 << 20)
	defer memory.SetLimit(0)
	f.Fuzz(func(t *testing.T, header, description, data, end []byte) {
		file := sealed(header, description, data, end)
		file = binary.LittleEndian.AppendUint32(file, uint32(len(recordBytes(end, endFlag, 0))))
		_ = (&Archive{file: bytes.NewReader(file), size: int64(len(file))}).readIndex()
		a, err := open(file)
		if err != nil || a.rows() == 0 {
			return
		}
		for _, s := range a.segments[0].spans() {
			s.crc = spanOf(file[s.offset:][:s.size]).crc
		}
		enough := errors.New("enough")
		_ = a.Read(t.Context(), ReadOptions{Raw: true}, func(sketch.Snapshots) error { return enough })
		_ = a.ReadSelection(t.Context(), Selection{Axes: []Slice{{a.rows() - 1, -1, -2}}, Lost: func(*SegmentError) {}}, func(Chunk) error { return enough })
		_, _ = MergeArchives(t.Context(), io.Discard, len(data)%2, a, a)
	})
}

// FuzzVersion1 does the same for the frames of version 1.
func FuzzVersion1(f *testing.F) {
	for _, name := range []string{"attributes", "exact", "segments"} {
		a := must(open(fixture(name+".msk", 1, nil)))
		f.Add(must(a.frameAt(startSize, headerTag)).payload, must(a.frames.read(0)))
	}
	memory.SetLimit(300 << 20)
	defer memory.SetLimit(0)
	f.Fuzz(func(t *testing.T, header, payload []byte) {
		a, err := open(slices.Concat(archiveStart(1), frameBytes(frame{tag: headerTag, payload: header}), frameBytes(frame{tag: segmentTag, payload: payload})))
		if err == nil {
			_ = a.Read(t.Context(), ReadOptions{}, func(sketch.Snapshots) error { return io.EOF })
		}
	})
}

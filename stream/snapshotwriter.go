package stream

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A SnapshotWriter writes snapshots as Arrow, in the columns and types of their
// layout. It is a [SnapshotSink].
type SnapshotWriter struct{ records *Writer[float64] }

// NewSnapshotWriter returns a writer of Arrow's stream form, or of its file form.
func NewSnapshotWriter(w io.Writer, file bool) *SnapshotWriter {
	return &SnapshotWriter{NewWriter[float64](w, WriterOptions{File: file})}
}

// Append writes the snapshots as one batch, each value rounded to its type. If they
// do not fit their layout it returns an error, and writes nothing.
func (w *SnapshotWriter) Append(s sketch.Snapshots) error {
	if err := checkSnapshots(s); err != nil {
		return err
	}
	t := table{metadata: metadataOf(s.Layout.Metadata)}
	for i, v := range s.Layout.Variables {
		t.addVariable(v, typedValuesOf(s, i), s.Count)
	}
	for i, a := range s.Layout.Attributes {
		t.addAttribute(a, s.Cells[i])
	}
	if t.err != nil {
		return t.err
	}
	t.sortBy(s.Layout.Order)
	return w.records.write(&t, s.Count)
}

// Close writes the end marker. It does not close the underlying writer.
func (w *SnapshotWriter) Close() error { return w.records.Close() }

func metadataOf(pairs map[string]string) arrow.Metadata {
	keys, values := slices.Sorted(maps.Keys(pairs)), []string(nil)
	for _, key := range keys {
		values = append(values, pairs[key])
	}
	return arrow.NewMetadata(keys, values)
}

// sortBy puts the columns in the order of some names, if it is given.
func (t *table) sortBy(names []string) {
	place, order := map[string]int{}, make([]int, len(t.fields))
	for i, name := range names {
		place[name] = i
	}
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return place[t.fields[a].Name] - place[t.fields[b].Name] })
	fields, columns := slices.Clone(t.fields), slices.Clone(t.columns)
	for i, from := range order {
		t.fields[i], t.columns[i] = fields[from], columns[from]
	}
}

var (
	primitives = map[string]arrow.DataType{
		"b": arrow.FixedWidthTypes.Boolean, "c": arrow.PrimitiveTypes.Int8, "C": arrow.PrimitiveTypes.Uint8,
		"s": arrow.PrimitiveTypes.Int16, "S": arrow.PrimitiveTypes.Uint16, "i": arrow.PrimitiveTypes.Int32, "I": arrow.PrimitiveTypes.Uint32,
		"l": arrow.PrimitiveTypes.Int64, "L": arrow.PrimitiveTypes.Uint64,
		"e": arrow.FixedWidthTypes.Float16, "f": arrow.PrimitiveTypes.Float32, "g": arrow.PrimitiveTypes.Float64,
		"u": arrow.BinaryTypes.String, "U": arrow.BinaryTypes.LargeString, "z": arrow.BinaryTypes.Binary, "Z": arrow.BinaryTypes.LargeBinary,
		"tdD": arrow.PrimitiveTypes.Date32, "tdm": arrow.PrimitiveTypes.Date64,
	}
	timeUnits = map[byte]arrow.TimeUnit{'s': arrow.Second, 'm': arrow.Millisecond, 'u': arrow.Microsecond, 'n': arrow.Nanosecond}
)

// typeOf returns the type of a format that [arrowipc.CellSize] knows.
func typeOf(format string) arrow.DataType {
	var decimal arrow.Decimal128Type
	if _, err := fmt.Sscanf(format, "d:%d,%d", &decimal.Precision, &decimal.Scale); err == nil {
		return &decimal
	}
	switch {
	case strings.HasPrefix(format, "ts"):
		return &arrow.TimestampType{Unit: timeUnits[format[2]], TimeZone: format[4:]}
	case strings.HasPrefix(format, "tD"):
		return &arrow.DurationType{Unit: timeUnits[format[2]]}
	case format == "tts" || format == "ttm":
		return &arrow.Time32Type{Unit: timeUnits[format[2]]}
	case strings.HasPrefix(format, "tt"):
		return &arrow.Time64Type{Unit: timeUnits[format[2]]}
	}
	return primitives[format]
}

func buffers(parts ...[]byte) (all []*arrowmemory.Buffer) {
	for _, part := range parts {
		all = append(all, arrowmemory.NewBufferBytes(part))
	}
	return all
}

// typedValues are real numbers in their own type. Where that has no NaN it may have nulls.
type typedValues struct {
	t     numeric.Type
	data  []byte
	nulls []bool
}

// typedValuesOf returns the numbers of a variable, rounded to its type.
func typedValuesOf(s sketch.Snapshots, variable int) (v typedValues) {
	v.t, _ = numeric.Named(s.Layout.Variables[variable].Type)
	v.data, v.nulls = rawOf(s, variable)
	if v.data != nil || s.Count == 0 {
		return v
	}
	values := s.Values[variable]
	v.data = memory.View[byte](values)
	if v.t != numeric.Float64 {
		v.data = make([]byte, len(values)*v.t.Size)
		v.t.Store(v.data, values)
	}
	if v.t.Class != numeric.Float && slices.ContainsFunc(values, math.IsNaN) {
		v.nulls = make([]bool, len(values))
		for i, x := range values {
			v.nulls[i] = math.IsNaN(x)
		}
	}
	return v
}

// every returns every step-th number, from the first on.
func (v typedValues) every(first, count, step int) typedValues {
	if step == 1 {
		return v
	}
	some := typedValues{t: v.t, data: make([]byte, 0, count*v.t.Size)}
	for i := range count {
		at := first + i*step
		some.data = append(some.data, v.data[at*v.t.Size:][:v.t.Size]...)
		if v.nulls != nil {
			some.nulls = append(some.nulls, v.nulls[at])
		}
	}
	return some
}

func (v typedValues) array() *array.Data {
	t, data, count := v.t, v.data, len(v.data)/v.t.Size
	kind := primitives[arrowipc.NumberFormat(t)]
	if t.Class == numeric.Bool {
		bits := make([]byte, (count+7)/8)
		for i, truth := range data {
			bitutil.SetBitTo(bits, i, truth != 0)
		}
		kind, data = primitives["b"], bits
	}
	var valid []byte
	nulls := 0
	if t.Class != numeric.Float && slices.Contains(v.nulls, true) {
		valid = make([]byte, (count+7)/8)
		for i, null := range v.nulls {
			bitutil.SetBitTo(valid, i, !null)
		}
		nulls = count - bitutil.CountSetBits(valid, 0, count)
	}
	return array.NewData(kind, count, buffers(valid, data), nil, nulls, 0)
}

// valuesOf returns every step-th value of a variable, from the first on.
func valuesOf(v sketch.Variable, values typedValues, first, count, step int) *array.Data {
	if _, isComplex := numeric.Named(v.Type); !isComplex {
		return values.every(first, count, step).array()
	}
	re, im := values.every(2*first, count, 2*step).array(), values.every(2*first+1, count, 2*step).array()
	return nested(arrow.StructOf(arrow.Field{Name: "re", Type: re.DataType(), Nullable: true}, arrow.Field{Name: "im", Type: im.DataType(), Nullable: true}), count, re, im)
}

func (t *table) addVariable(v sketch.Variable, values typedValues, count int) {
	width := v.Width()
	for j, name := range v.Columns {
		t.add(name, valuesOf(v, values, j, count, width), arrow.Metadata{})
	}
	if v.Columns != nil {
		return
	}
	if width > math.MaxInt32 || v.Form == "list" && count*width > math.MaxInt32 {
		t.err = fmt.Errorf("snapshots of %d values do not fit an Arrow list", width)
		return
	}
	data, metadata := valuesOf(v, values, 0, count*width, 1), metadataOf(withTensorShape(v.Metadata, v.Shape))
	switch v.Form {
	case "list":
		data = array.NewData(arrow.ListOf(data.DataType()), count, buffers(nil, evenOffsets[int32](count, width)), []arrow.ArrayData{data}, 0, 0)
	case "large_list":
		data = array.NewData(arrow.LargeListOf(data.DataType()), count, buffers(nil, evenOffsets[int64](count, width)), []arrow.ArrayData{data}, 0, 0)
	case "nested":
		for _, size := range slices.Backward(v.Shape) {
			data = nested(arrow.FixedSizeListOf(int32(size), data.DataType()), data.Len()/size, data)
		}
	default:
		data = nested(arrow.FixedSizeListOf(int32(width), data.DataType()), count, data)
		if len(v.Shape) > 1 && v.Metadata == nil {
			metadata = tensorMetadata(v.Shape)
		}
	}
	t.add(v.Name, data, metadata)
}

// withTensorShape returns a column's metadata, made to fit a shape if it is that of a
// tensor. It differs where snapshots have been cut or joined.
func withTensorShape(metadata map[string]string, shape []int) map[string]string {
	var tensor struct {
		Shape []int    `json:"shape"`
		Names []string `json:"dim_names,omitempty"`
	}
	err := json.Unmarshal([]byte(metadata[extensionMetadata]), &tensor)
	if err != nil || metadata[extensionName] != tensorExtension || slices.Equal(tensor.Shape, shape) {
		return metadata
	}
	tensor.Shape = shape
	if len(tensor.Names) != len(shape) {
		tensor.Names = nil
	}
	text, _ := json.Marshal(tensor) // integers and strings always marshal
	metadata = maps.Clone(metadata)
	metadata[extensionMetadata] = string(text)
	return metadata
}

func evenOffsets[E int32 | int64](count, width int) []byte {
	offsets := make([]E, count+1)
	for i := range offsets {
		offsets[i] = E(i * width)
	}
	return memory.View[byte](offsets)
}

func (t *table) addAttribute(a sketch.Attribute, cells [][]byte) {
	size, nulls := arrowipc.CellSize(a.Format), 0
	valid, truths := make([]byte, (len(cells)+7)/8), make([]byte, (len(cells)+7)/8)
	var data []byte
	short, long := []int32{0}, []int64{0}
	for i, cell := range cells {
		bitutil.SetBitTo(valid, i, cell != nil)
		if cell == nil {
			nulls, cell = nulls+1, make([]byte, max(size, 0))
		}
		bitutil.SetBitTo(truths, i, len(cell) == 1 && cell[0] != 0)
		data = append(data, cell...)
		short, long = append(short, int32(len(data))), append(long, int64(len(data)))
	}
	parts := [][]byte{valid, data}
	switch a.Format {
	case "b":
		parts[1] = truths
	case "u", "z":
		parts = [][]byte{valid, memory.View[byte](short), data}
	case "U", "Z":
		parts = [][]byte{valid, memory.View[byte](long), data}
	}
	t.add(a.Name, array.NewData(typeOf(a.Format), len(cells), buffers(parts...), nil, nulls, 0), metadataOf(a.Metadata))
}

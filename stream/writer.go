package stream

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

const endMarker = "\xff\xff\xff\xff\x00\x00\x00\x00"

// WriterOptions choose the form of a Writer's output. The zero value writes a stream.
type WriterOptions struct {
	// File writes Arrow's file form, which holds updates of one layout only.
	File bool
	// SnapshotShape, if not nil, marks rows and columns as tensors of that shape.
	SnapshotShape []int
	// Metadata goes into the schema.
	Metadata map[string]string
}

// A Writer writes updates as Arrow IPC, one batch for each. When their kind or
// width changes it ends the stream and begins another. It is a [Sink].
type Writer[T sketch.Scalar] struct {
	options WriterOptions
	out     *output
	schema  *arrow.Schema
	records interface {
		Write(arrow.Record) error
		Close() error
	}
}

// output buffers small writes. Arrow's file writer seeks only to learn its place.
type output struct {
	*bufio.Writer
	written int64
}

func (o *output) Write(p []byte) (int, error) {
	n, err := o.Writer.Write(p)
	o.written += int64(n)
	return n, err
}

func (o *output) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return o.written, nil
}

// NewWriter returns a Writer to w.
func NewWriter[T sketch.Scalar](w io.Writer, options WriterOptions) *Writer[T] {
	return &Writer[T]{options: options, out: &output{Writer: bufio.NewWriter(w)}}
}

// Add writes updates, and has passed them to the underlying writer when it returns.
func (w *Writer[T]) Add(updates ...sketch.Update[T]) error {
	for _, u := range updates {
		var t table
		if err := w.tabulate(&t, u); err != nil {
			return err
		}
		if err := w.write(&t, u.Len()); err != nil {
			return err
		}
	}
	return w.out.Flush()
}

func (w *Writer[T]) tabulate(t *table, update sketch.Update[T]) error {
	block := func(name string, u sketch.Rows[T]) {
		addVectors(t, name, u.Vectors, w.options.SnapshotShape)
		addScalars(t, "index", u.Index)
		addScalars(t, "offset", u.Offset)
		addScalars(t, "eta", u.Eta)
		addScalars(t, "nu", u.Nu)
	}
	switch u := update.(type) {
	case *sketch.Rows[T]:
		return w.tabulate(t, *u)
	case *sketch.Columns[T]:
		return w.tabulate(t, *u)
	case *sketch.RankOne[T]:
		return w.tabulate(t, *u)
	case *sketch.Entries[T]:
		return w.tabulate(t, *u)
	case sketch.Entries[T]:
		t.add("i", numbers(u.I), arrow.Metadata{})
		t.add("j", numbers(u.J), arrow.Metadata{})
		t.add("value", scalars(u.Value), arrow.Metadata{})
		addScalars(t, "eta", u.Eta)
		addScalars(t, "nu", u.Nu)
	case sketch.Rows[T]:
		block("row", u)
	case sketch.Columns[T]:
		block("col", sketch.Rows[T](u))
	case sketch.RankOne[T]:
		addVectors(t, "u", u.U, nil)
		if u.V.Cols > 0 {
			addVectors(t, "v", u.V, nil)
		}
		addScalars(t, "eta", u.Eta)
		addScalars(t, "nu", u.Nu)
	default:
		return fmt.Errorf("an update of type %T has no form in Arrow", u)
	}
	return t.err
}

func (w *Writer[T]) write(t *table, records int) (err error) {
	if w.options.Metadata != nil {
		t.metadata = arrow.MetadataFrom(w.options.Metadata)
	}
	if schema := arrow.NewSchema(t.fields, &t.metadata); w.schema == nil || !schema.Equal(w.schema) {
		if w.options.File && w.schema != nil {
			return errors.New("an Arrow file holds updates of one kind and width; write a stream instead")
		}
		if err := w.Close(); err != nil {
			return err
		}
		if w.options.File {
			w.records, err = ipc.NewFileWriter(w.out, ipc.WithSchema(schema))
		} else {
			w.records = ipc.NewWriter(w.out, ipc.WithSchema(schema))
		}
		if err != nil {
			return err
		}
		w.schema = schema
	}
	return w.records.Write(array.NewRecord(w.schema, t.columns, int64(records)))
}

// Close writes the end marker. It does not close the underlying writer.
func (w *Writer[T]) Close() error {
	if w.schema == nil {
		return nil
	}
	w.schema = nil
	if w.options.File { // Arrow's file writer leaves out the marker that the format puts before the footer
		_, _ = w.out.Write([]byte(endMarker)) // an error is kept for Flush
	}
	return errors.Join(w.records.Close(), w.out.Flush())
}

// A table is the columns of one batch. They share the update's memory where they can.
type table struct {
	fields   []arrow.Field
	columns  []arrow.Array
	metadata arrow.Metadata
	err      error
}

func (t *table) add(name string, data *array.Data, metadata arrow.Metadata) {
	t.fields = append(t.fields, arrow.Field{Name: name, Type: data.DataType(), Nullable: true, Metadata: metadata})
	t.columns = append(t.columns, array.MakeFromData(data))
}

func numbers[E int | float64](values []E) *array.Data {
	kind := arrow.PrimitiveTypes.Float64
	if _, ok := any(values).([]int); ok {
		kind = arrow.PrimitiveTypes.Int64
	}
	return array.NewData(kind, len(values), []*arrowmemory.Buffer{nil, arrowmemory.NewBufferBytes(memory.View[byte](values))}, nil, 0, 0)
}

func nested(kind arrow.DataType, length int, children ...arrow.ArrayData) *array.Data {
	return array.NewData(kind, length, []*arrowmemory.Buffer{nil}, children, 0, 0)
}

// scalars returns float64 as they are, and complex numbers as struct<re, im>.
func scalars[T sketch.Scalar](values []T) *array.Data {
	return valuesOf(sketch.Variable{Type: numeric.Float64.Name(dense.Parts[T]() == 2)}, typedValues{t: numeric.Float64, data: memory.View[byte](values)}, 0, len(values), 1)
}

func addScalars[E int | float64](t *table, name string, values []E) {
	if values != nil {
		t.add(name, numbers(values), arrow.Metadata{})
	}
}

func tensorMetadata(shape []int) arrow.Metadata {
	text, _ := json.Marshal(map[string][]int{"shape": shape}) // integers always marshal
	return arrow.NewMetadata([]string{extensionName, extensionMetadata}, []string{tensorExtension, string(text)})
}

func addVectors[T sketch.Scalar](t *table, name string, vectors sketch.Matrix[T], shape []int) {
	m := dense.Matrix[T](vectors)
	if m.Cols < 1 || m.Cols > math.MaxInt32 || shape != nil && product(shape) != m.Cols {
		t.err = fmt.Errorf("vectors of %d values do not fit an Arrow list of shape %v", m.Cols, shape)
		return
	}
	if m.Stride != m.Cols {
		m = m.Clone()
	}
	var metadata arrow.Metadata
	if shape != nil {
		metadata = tensorMetadata(shape)
	}
	values := scalars(m.Data[:m.Rows*m.Cols])
	t.add(name, nested(arrow.FixedSizeListOf(int32(m.Cols), values.DataType()), m.Rows, values), metadata)
}

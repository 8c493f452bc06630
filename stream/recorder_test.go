package stream

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/sketch"
)

// A recorder writes down, as text, every record that a real sketch accepts.
type recorder[T sketch.Scalar] struct {
	sketch  *sketch.Sketch[T]
	records []string
}

func at[E any](name string, values []E, r int) string {
	if values == nil {
		return ""
	}
	return fmt.Sprintf(" %s=%v", name, values[r])
}

func (rec *recorder[T]) Add(updates ...sketch.Update[T]) error {
	if err := rec.sketch.Add(updates...); err != nil {
		return err
	}
	for _, update := range updates {
		for r := range update.Len() {
			rec.records = append(rec.records, describeRecord(update, r))
		}
	}
	return nil
}

func describeRecord[T sketch.Scalar](update sketch.Update[T], r int) string {
	block := func(name string, u sketch.Rows[T]) string {
		return fmt.Sprint(name, u.Vectors.Row(r), at("index", u.Index, r), at("offset", u.Offset, r), at("eta", u.Eta, r), at("nu", u.Nu, r))
	}
	switch u := update.(type) {
	case *sketch.Rows[T]:
		return block("row", *u)
	case *sketch.Columns[T]:
		return block("col", sketch.Rows[T](*u))
	case sketch.Gap[T]:
		return "gap"
	case *sketch.Entries[T]:
		return fmt.Sprint("(", u.I[r], ",", u.J[r], ")=", u.Value[r], at("eta", u.Eta, r), at("nu", u.Nu, r))
	case *sketch.RankOne[T]:
		text := block("u", sketch.Rows[T]{Vectors: u.U, Eta: u.Eta, Nu: u.Nu})
		if u.V.Rows > 0 {
			text += fmt.Sprint(" v", u.V.Row(r))
		}
		return text
	}
	panic(fmt.Sprintf("an update of type %T", update))
}

// An outcome is all that reading some inputs gave.
type outcome struct {
	records  []string
	end      End
	err      error
	warnings []string
}

func (o outcome) text() string { return strings.Join(o.records, "; ") }

func readInputs(ctx context.Context, options Options, inputs ...Input) (o outcome) {
	warnings := make(chan string, 200)
	options.Warn = func(message string) { warnings <- message }
	r, err := Open(ctx, options, inputs...)
	switch {
	case err != nil:
		o = outcome{end: EndError, err: err}
	case r.Describe().Complex:
		o = record[complex128](ctx, r)
	default:
		o = record[float64](ctx, r)
	}
	for len(warnings) > 0 {
		o.warnings = append(o.warnings, <-warnings)
	}
	return o
}

func record[T sketch.Scalar](ctx context.Context, r *Reader) outcome {
	o := sketch.Options{K: 1, S: 1, MaskNaN: r.options.NullAsNaN}
	if d := r.Describe(); d.Entries {
		o.Rows, o.Cols = cmp.Or(d.Rows, 9), cmp.Or(d.Cols, 9)
	}
	s, _ := sketch.New[T](o)
	rec := &recorder[T]{sketch: s}
	end, err := Feed(ctx, rec, r)
	return outcome{records: rec.records, end: end, err: err}
}

func read(data []byte, options Options) outcome {
	return readInputs(context.Background(), options, Input{"in", bytes.NewReader(data)})
}

// arrowBytes has Arrow's own library write batches that are given as JSON.
func arrowBytes(t testing.TB, fields []arrow.Field, options []ipc.Option, batches ...string) []byte {
	t.Helper()
	var out bytes.Buffer
	schema := arrow.NewSchema(fields, nil)
	w := ipc.NewWriter(&out, append(options, ipc.WithSchema(schema))...)
	for _, text := range batches {
		batch, _, err := array.RecordFromJSON(arrowmemory.DefaultAllocator, schema, strings.NewReader(text))
		if err == nil {
			err = w.Write(batch)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// fields makes a schema's fields of names and types in turn.
func fields(pairs ...any) (all []arrow.Field) {
	for i := 0; i < len(pairs); i += 2 {
		all = append(all, arrow.Field{Name: pairs[i].(string), Type: pairs[i+1].(arrow.DataType), Nullable: true})
	}
	return all
}

var (
	f64, f32, i64, u8 = arrow.PrimitiveTypes.Float64, arrow.PrimitiveTypes.Float32, arrow.PrimitiveTypes.Int64, arrow.PrimitiveTypes.Uint8
	str               = arrow.BinaryTypes.String
	list, pair        = arrow.ListOf(f64), arrow.FixedSizeListOf(2, f64)
	c64               = arrow.StructOf(fields("im", f32, "re", f32)...)
)

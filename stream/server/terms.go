package server

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// valuesPerMessage is the most numbers of type T that an answer carries.
func valuesPerMessage[T sketch.Scalar]() int { return maxPayload / (8 * dense.Parts[T]()) }

// sendTerms sends each rank-one update as one message.
func sendTerms[T sketch.Scalar](out *outgoing, terms sketch.RankOne[T], metadata map[string]string) error {
	w := stream.NewWriter[T](out, stream.WriterOptions{Metadata: metadata})
	for i := range terms.Nu {
		u, v := terms.U.Row(i), terms.V.Row(i)
		if err := w.Add(sketch.RankOne[T]{U: sketch.NewMatrix(1, len(u), u), V: sketch.NewMatrix(1, len(v), v), Nu: terms.Nu[i : i+1]}); err != nil {
			return err
		}
		if err := out.flush(); err != nil {
			return err
		}
	}
	return nil
}

// sendParts sends each term as several messages, with the next parts of its u and v. Their
// columns have other names than those of whole terms, so that no client takes a part for one.
func sendParts[T sketch.Scalar](out *outgoing, terms sketch.RankOne[T], metadata map[string]string) error {
	schema := partsSchema[T](arrow.MetadataFrom(metadata))
	w := ipc.NewWriter(out, ipc.WithSchema(schema))
	b := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	for i, nu := range terms.Nu {
		u, v := terms.U.Row(i), terms.V.Row(i)
		for len(u)+len(v) > 0 {
			ofU := min(len(u), valuesPerMessage[T]())
			ofV := min(len(v), valuesPerMessage[T]()-ofU)
			b.Field(0).(*array.Int64Builder).Append(int64(i))
			appendList(b.Field(1).(*array.ListBuilder), u[:ofU])
			appendList(b.Field(2).(*array.ListBuilder), v[:ofV])
			b.Field(3).(*array.Float64Builder).Append(nu)
			if err := w.Write(b.NewRecord()); err != nil {
				return err
			}
			if err := out.flush(); err != nil {
				return err
			}
			u, v = u[ofU:], v[ofV:]
		}
	}
	return nil
}

func partsSchema[T sketch.Scalar](metadata arrow.Metadata) *arrow.Schema {
	float := arrow.PrimitiveTypes.Float64
	scalar := float
	if dense.Parts[T]() == 2 {
		scalar = arrow.StructOf(arrow.Field{Name: "re", Type: float}, arrow.Field{Name: "im", Type: float})
	}
	return arrow.NewSchema([]arrow.Field{
		{Name: "term", Type: arrow.PrimitiveTypes.Int64},
		{Name: "u_part", Type: arrow.ListOf(scalar)},
		{Name: "v_part", Type: arrow.ListOf(scalar)},
		{Name: "nu", Type: float},
	}, &metadata)
}

func appendList[T sketch.Scalar](list *array.ListBuilder, values []T) {
	list.Append(true)
	switch values := any(values).(type) {
	case []float64:
		list.ValueBuilder().(*array.Float64Builder).AppendValues(values, nil)
	case []complex128:
		pairs := list.ValueBuilder().(*array.StructBuilder)
		re, im := pairs.FieldBuilder(0).(*array.Float64Builder), pairs.FieldBuilder(1).(*array.Float64Builder)
		for _, z := range values {
			pairs.Append(true)
			re.Append(real(z))
			im.Append(imag(z))
		}
	}
}

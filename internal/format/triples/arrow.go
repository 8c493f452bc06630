package triples

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/format/parquet"
	"github.com/matsketch/matsketch/internal/sys/source"
)

var limits = arrowipc.Limits{Batch: math.MaxInt32, Depth: 64}

func readParquet(src *source.Reader, o Options, take Take) (Layout, error) {
	batches, err := parquet.Open(src, limits)
	if err != nil {
		return Layout{}, ending(source.Unexpected(err))
	}
	defer batches.Close()
	return readArrow(source.New(batches, nil), o, take)
}

// readArrow reads streams that follow one another, and returns the layout of the last.
func readArrow(src *source.Reader, o Options, take Take) (layout Layout, err error) {
	r, err := arrowipc.NewReader(src, limits)
	var batch arrowipc.Batch
	defer batch.Release()
	for number := 0; err == nil; number++ {
		schema := r.Schema
		err = r.Next(&batch)
		if err == nil && r.Schema == schema {
			layout, err = takeBatch(&batch, schema, o, take)
			if err != nil {
				return layout, fmt.Errorf("batch %d: %w", number, err)
			}
		}
	}
	if errors.Is(err, arrowipc.ErrNoMarker) {
		return layout, nil
	} else if _, more := src.Peek(1); errors.Is(err, io.EOF) && more == nil && arrowipc.Recognise(src) {
		return readArrow(src, o, take)
	}
	return layout, ending(err)
}

func numberType(f *arrowipc.Field) numeric.Type {
	return arrowipc.NumberType(strings.Replace(f.Format, "b", "C", 1))
}

// idsFirst returns the columns of a batch. pandas stores a frame's index last, so that is
// moved to the front if the other columns are too few for a record.
func idsFirst(batch *arrowipc.Batch, schema *arrowipc.Schema, o Options) []*arrowipc.Array {
	names := schema.FrameIndex()
	var index, others []*arrowipc.Array
	for j := range batch.Columns {
		if c := &batch.Columns[j]; slices.Contains(names, c.Field.Name) {
			index = append(index, c)
		} else {
			others = append(others, c)
		}
	}
	if len(others) < 2 || len(others) == 2 && !o.Edges {
		return append(index, others...)
	}
	return append(others, index...)
}

func takeBatch(batch *arrowipc.Batch, schema *arrowipc.Schema, o Options, take Take) (Layout, error) {
	arrays := idsFirst(batch, schema, o)
	var columns []Column
	for _, c := range arrays {
		columns = append(columns, Column{Name: c.Field.Name, Numeric: numberType(c.Field).Valid()})
	}
	at, err := o.Choose(columns)
	if err != nil {
		return Layout{}, err
	}
	var cells [3][][]byte
	var types [3]numeric.Type
	for k, j := range at {
		f := arrays[j].Field
		types[k] = numberType(f)
		if !types[k].Valid() && (k == 2 || !strings.EqualFold(f.Format, "u")) {
			return Layout{}, fmt.Errorf("column %q has the type %s; cast ids to integers or strings, and values to floats", f.Name, f.TypeName)
		}
		cells[k], err = arrays[j].Cells(nil, batch.Length)
		if err != nil {
			return Layout{}, err
		}
	}
	for i := range batch.Length {
		value := 1.0
		if len(at) == 3 {
			value = cellNumber(types[2], cells[2][i])
		}
		if err := checked(take, cellID(types[0], cells[0][i]), cellID(types[1], cells[1][i]), value); err != nil {
			return Layout{}, fmt.Errorf("row %d: %w", i, err)
		}
	}
	return Describe(columns, at...), nil
}

func cellNumber(t numeric.Type, cell []byte) float64 {
	x := [1]float64{math.NaN()}
	if cell != nil {
		t.Convert(x[:], cell)
	}
	return x[0]
}

func cellID(t numeric.Type, cell []byte) []byte {
	switch {
	case !t.Valid() || cell == nil:
		return cell
	case t.Size == 8 && t.Class == numeric.Int:
		return strconv.AppendInt(nil, int64(binary.LittleEndian.Uint64(cell)), 10)
	case t.Size == 8 && t.Class == numeric.Uint:
		return strconv.AppendUint(nil, binary.LittleEndian.Uint64(cell), 10)
	}
	return numberID(cellNumber(t, cell))
}

package triples

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/source"
)

func readArrow(src *source.Reader, columns []string, take Take) error {
	r, err := arrowipc.NewReader(src, arrowipc.Limits{Batch: math.MaxInt32, Depth: 64})
	var batch arrowipc.Batch
	defer batch.Release()
	for number := 0; err == nil; number++ {
		schema := r.Schema
		err = r.Next(&batch)
		if err == nil && r.Schema == schema {
			err = takeBatch(&batch, columns, take)
			if err != nil {
				return fmt.Errorf("batch %d: %w", number, err)
			}
		}
	}
	if errors.Is(err, arrowipc.ErrNoMarker) {
		return nil
	} else if _, more := src.Peek(1); errors.Is(err, io.EOF) && more == nil && arrowipc.Recognise(src) {
		return readArrow(src, columns, take)
	}
	return ending(err)
}

func takeBatch(batch *arrowipc.Batch, columns []string, take Take) error {
	var names []string
	for _, c := range batch.Columns {
		names = append(names, c.Field.Name)
	}
	at, err := choose(names, columns, func(j int) bool { return strings.HasPrefix(names[j], "__index_level_") })
	if err != nil {
		return err
	}
	var cells [3][][]byte
	var types [3]numeric.Type
	for k, j := range at {
		f := batch.Columns[j].Field
		types[k] = arrowipc.NumberType(strings.Replace(f.Format, "b", "C", 1))
		if !types[k].Valid() && (k == 2 || !strings.EqualFold(f.Format, "u")) {
			return fmt.Errorf("column %q has the type %s; cast ids to integers or strings, and values to floats", f.Name, f.TypeName)
		}
		cells[k], err = batch.Columns[j].Cells(nil, batch.Length)
		if err != nil {
			return err
		}
	}
	for i := range batch.Length {
		if err := checked(take, cellID(types[0], cells[0][i]), cellID(types[1], cells[1][i]), cellNumber(types[2], cells[2][i])); err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	return nil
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

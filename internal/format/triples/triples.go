// Package triples reads tables of a row id, a column id and a value, such as ratings or
// edges: as delimited text, Arrow IPC, Parquet, MatrixMarket, a sparse .npz, or an .npy
// array of three columns or more.
package triples

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/parquet"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A Take is given each record. The ids last until it returns.
type Take func(row, col []byte, value float64) error

// Options say how a table is written. What is zero is found from the content.
type Options struct {
	text.Dialect
	Columns []string // the names of the columns, if their names or places do not tell
	Edges   bool     // the ids are nodes, and the value is a weight, which is 1 if there is none
}

// Read passes every record on, and returns how the table was read.
func Read(src *source.Reader, o Options, take Take) (Layout, error) {
	switch {
	case src.HasPrefix(npy.Magic):
		return readArray(src, take)
	case src.HasPrefix(npy.ArchiveMagic):
		return Layout{}, readSparse(src, take)
	case parquet.Recognise(src):
		return readParquet(src, o, take)
	case IsColumnar(src):
		return readArrow(src, o, take)
	}
	lines, err := text.Open(src)
	switch {
	case err != nil:
		return Layout{}, err
	case mtx.Recognise(lines):
		return Layout{}, readMatrixMarket(lines, take)
	}
	return ReadText(lines, o, take)
}

// IsColumnar reports whether a source starts as a table in Arrow or Parquet.
func IsColumnar(src *source.Reader) bool {
	return parquet.Recognise(src) || src.Buffered() > 0 && arrowipc.Recognise(src)
}

func checked(take Take, row, col []byte, value float64) error {
	switch {
	case len(row) == 0 || len(col) == 0:
		return errors.New("an id is missing")
	case math.IsNaN(value - value):
		return errors.New("the value is missing or not finite; leave out the entries that are not known")
	}
	return take(row, col, value)
}

// readMatrixMarket keeps the file's indices, which count from 1.
func readMatrixMarket(lines *text.Lines, take Take) error {
	r, err := mtx.NewReader(lines)
	if err == nil && r.Complex {
		return errors.New("the values must be real")
	}
	give := func(e mtx.Entry) error {
		return checked(take, strconv.AppendInt(nil, int64(e.Row+1), 10), strconv.AppendInt(nil, int64(e.Col+1), 10), real(e.Value))
	}
	for err == nil {
		var e mtx.Entry
		e, err = r.Next()
		if err != nil || r.Dense && math.IsNaN(real(e.Value)) {
			continue
		}
		err = give(e)
		if mirror, ok := r.Mirror(e); ok && err == nil {
			err = give(mirror)
		}
		if err != nil {
			return text.Line{Number: e.Line}.Errorf("%w", err)
		}
	}
	return ending(err)
}

func ending(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the file is cut short")
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

func numberID(x float64) []byte {
	if math.IsNaN(x) {
		return nil
	}
	return strconv.AppendFloat(nil, x, 'f', -1, 64)
}

func readArray(src *source.Reader, take Take) (Layout, error) {
	v, err := npy.ReadValues(src)
	if err != nil {
		return Layout{}, err
	}
	if len(v.Shape) != 2 || v.Shape[1] < 3 || v.Complex || v.Shape[0] == 0 {
		return Layout{}, fmt.Errorf("the array must be real, with the columns row id, column id and value, not of shape %v", v.Shape)
	}
	for i := range v.Shape[0] {
		record := v.Data[i*v.Shape[1]:]
		if max(math.Abs(record[0]), math.Abs(record[1])) >= 1<<53 {
			return Layout{}, fmt.Errorf("row %d: an id is too large to be exact in an array of numbers; use Arrow or text", i)
		}
		if err := checked(take, numberID(record[0]), numberID(record[1]), record[2]); err != nil {
			return Layout{}, fmt.Errorf("row %d: %w", i, err)
		}
	}
	return Describe(make([]Column, v.Shape[1]), 0, 1, 2), nil
}

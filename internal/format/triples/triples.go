// Package triples reads tables of a row id, a column id and a value: as delimited text,
// Arrow IPC, MatrixMarket or an .npy array of three columns or more.
package triples

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/mtx"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A Take is given each record. The ids last until it returns.
type Take func(row, col []byte, value float64) error

// Options say how a table is written. What is zero is found from the content.
type Options struct {
	text.Dialect
	Columns []string // the names of the three columns, if they are not the first
}

// Read passes every record on.
func Read(src *source.Reader, o Options, take Take) error {
	switch {
	case src.HasPrefix(npy.Magic):
		return readArray(src, take)
	case src.Buffered() > 0 && arrowipc.Recognise(src):
		return readArrow(src, o.Columns, take)
	}
	lines, err := text.Open(src)
	switch {
	case err != nil:
		return err
	case mtx.Recognise(lines):
		return readMatrixMarket(lines, take)
	}
	return readText(lines, o, take)
}

// ErrColumns is wrapped by the error for a table whose columns seem to be in another order.
var ErrColumns = errors.New("the columns must be a row id, a column id and a value")

// choose returns the places of the three columns among some names.
func choose(names, wanted []string, passed func(column int) bool) (at []int, err error) {
	for _, name := range wanted {
		at = append(at, slices.Index(names, name))
		if at[len(at)-1] < 0 {
			return nil, fmt.Errorf("there is no column %q, only %.200q", name, names)
		}
	}
	for j := 0; wanted == nil && j < len(names) && len(at) < 3; j++ {
		if !passed(j) {
			at = append(at, j)
		}
	}
	if len(at) != 3 {
		return nil, fmt.Errorf("a row id, a column id and a value make three columns, not %d", len(at))
	}
	for _, j := range at[:2] {
		if wanted == nil && slices.Contains([]string{"rating", "value", "score"}, strings.ToLower(names[j])) {
			return nil, fmt.Errorf("%w: %q stands where an id should", ErrColumns, names[j])
		}
	}
	return at, nil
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

func readText(lines *text.Lines, o Options, take Take) error {
	colons := false // MovieLens 1M and 10M put two between their fields
	if first, err := lines.Peek(0); err == nil && o.Delimiter == 0 && bytes.Count(first.Text, []byte("::")) >= 2 && !bytes.ContainsAny(first.Text, ";\t") && bytes.Count(first.Text, []byte(",")) < 2 {
		o.Delimiter, colons = ':', true
	}
	if o.Columns == nil {
		o.Labels = 2
	}
	t, err := text.NewTable(lines, o.Dialect)
	if err != nil {
		return err
	}
	var names []string
	for _, c := range t.Columns {
		names = append(names, c.Name)
	}
	at, err := choose(names, o.Columns, func(j int) bool {
		return t.Columns[j].Index && len(names) > 3 || t.Columns[j].Empty || colons && j%2 == 1
	})
	for err == nil {
		fields, line, err := t.Next()
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return line.Errorf("the file is cut short in this line")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		value, err := t.Mark.Parse(fields[at[2]])
		if err == nil {
			err = checked(take, fields[at[0]], fields[at[1]], value)
		}
		if err != nil {
			return line.Errorf("%w", err)
		}
	}
	return err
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

func readArray(src *source.Reader, take Take) error {
	v, err := npy.ReadValues(src)
	if err != nil {
		return err
	}
	if len(v.Shape) != 2 || v.Shape[1] < 3 || v.Complex {
		return fmt.Errorf("the array must be real, with the columns row id, column id and value, not of shape %v", v.Shape)
	}
	for i := range v.Shape[0] {
		record := v.Data[i*v.Shape[1]:]
		if max(math.Abs(record[0]), math.Abs(record[1])) >= 1<<53 {
			return fmt.Errorf("row %d: an id is too large to be exact in an array of numbers; use Arrow or text", i)
		}
		if err := checked(take, numberID(record[0]), numberID(record[1]), record[2]); err != nil {
			return fmt.Errorf("row %d: %w", i, err)
		}
	}
	return nil
}

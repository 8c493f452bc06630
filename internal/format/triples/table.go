package triples

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A Table holds entries. Entry e lies in the row RowIDs[Row[e]] and the column ColIDs[Col[e]].
type Table struct {
	RowIDs, ColIDs []string
	Row, Col       []int32
	Values         []float64
}

// ReadTable reads a whole table, which may be compressed. Its ids are as [Numbering.Order] gives them.
func ReadTable(r io.Reader, o Options) (*Table, Layout, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, Layout{}, err
	}
	t := new(Table)
	rows, cols := Numbering{}, Numbering{}
	layout, err := Read(src, o, func(row, col []byte, value float64) error {
		if len(t.Values) == sparse.MaxSize {
			return errors.New("there are too many entries")
		}
		t.Row = append(t.Row, rows.Of(row))
		t.Col = append(t.Col, cols.Of(col))
		t.Values = append(t.Values, value)
		return nil
	})
	if err := cmp.Or(err, layout.CheckHeading(rows, cols), rows.CheckMissing(), cols.CheckMissing()); err != nil {
		return nil, layout, err
	}
	if len(t.Values) == 0 {
		return nil, layout, errors.New("the table has no entries")
	}
	if layout.mayBeNumbered && rows.Has("0") && cols.Has("1") && rows["0"] == 0 && cols["1"] == 0 && t.Values[0] == 2 {
		const doubt = "the first line counts 0, 1, 2 as pandas names columns"
		if !slices.Contains(t.Row[1:], 0) {
			return nil, layout, fmt.Errorf("%s, so %w", doubt, text.ErrHeader)
		}
		layout.Note(doubt + ", and is read as a record; if it is the header, say --header yes")
	}
	t.RowIDs = rows.Order(t.Row)
	t.ColIDs = cols.Order(t.Col)
	layout.NoteTwins(t.RowIDs)
	layout.NoteTwins(t.ColIDs)
	if t.startsWithIndex(layout) {
		layout.Notes = append(layout.Notes, "the first field counts the records, and is read as the row id; if it is an index, add a header such as index,user,item,rating")
	}
	return t, layout, nil
}

// startsWithIndex reports whether a table without names, and with a column to spare,
// gives each record a row of its own, in order.
func (t *Table) startsWithIndex(layout Layout) bool {
	for e, row := range t.Row {
		if int(row) != e {
			return false
		}
	}
	return len(t.Row) > 2 && len(layout.LeftOut) > 0 && layout.Used[0] == placeName(0)
}

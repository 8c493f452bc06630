package triples

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/format/table"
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
	if layout.mayBeNumbered && t.Values[0] == 0 && t.firstIDsAreApart() {
		layout.Note("the first line is read as a record, though no other has its ids; if it is the header, say --header yes")
	}
	t.RowIDs = rows.Order(t.Row)
	t.ColIDs = cols.Order(t.Col)
	layout.NoteTwins(t.RowIDs)
	layout.NoteTwins(t.ColIDs)
	if _, named := table.FindTriple(layout.Used); !named && o.Columns == nil && len(layout.LeftOut) > 0 && t.hasRowForEachRecord() {
		layout.Note("each record has a row id of its own; if that is an index, add a header such as index,user,item,rating, " +
			"and if the table is the matrix itself, list its known entries or use solve rpca")
	}
	return t, layout, nil
}

func (t *Table) firstIDsAreApart() bool {
	return len(t.Row) > 2 && !slices.Contains(t.Row[1:], t.Row[0]) && !slices.Contains(t.Col[1:], t.Col[0])
}

func (t *Table) hasRowForEachRecord() bool { return len(t.Row) > 2 && len(t.RowIDs) == len(t.Row) }

package complete

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/sketch"
)

// A Table holds the known entries. Entry e lies in the row RowIDs[Row[e]] and the column
// ColIDs[Col[e]]. One that is listed twice counts twice.
type Table struct {
	RowIDs, ColIDs []string
	Row, Col       []int32
	Values         []float64
}

// ReadOptions say how a table is written. What is zero is found from the content.
type ReadOptions struct {
	Columns   []string // the names of the row id, the column id and the value, if their names or places do not tell
	Delimiter byte     // a space stands for any run of blanks
	Decimal   byte     // '.' or ','
	Header    *bool    // whether the first line names the columns
}

// Read reads a row id, a column id and a value from each record of delimited text, Arrow
// IPC, Parquet, MatrixMarket, an .npy array or a sparse .npz, which may be compressed. Names such
// as user, item and rating choose the columns, and otherwise they are the first three. Ids come out
// in order. If all on one side are whole numbers,
// they are written plainly and ordered as numbers.
func Read(r io.Reader, o ReadOptions) (*Table, error) {
	dialect := text.Dialect{Delimiter: o.Delimiter, Mark: text.Mark(o.Decimal)}
	if o.Header != nil {
		dialect.Header = text.No
		if *o.Header {
			dialect.Header = text.Yes
		}
	}
	t, _, err := triples.ReadTable(r, triples.Options{Dialect: dialect, Columns: o.Columns})
	return (*Table)(t), err
}

func (t *Table) add(row, col int32, value float64) {
	t.Row = append(t.Row, row)
	t.Col = append(t.Col, col)
	t.Values = append(t.Values, value)
}

// subset returns the table of some entries, with all the ids.
func (t *Table) subset(entries []int32) *Table {
	return &Table{
		RowIDs: t.RowIDs,
		ColIDs: t.ColIDs,
		Row:    sparse.Pick(t.Row, entries),
		Col:    sparse.Pick(t.Col, entries),
		Values: sparse.Pick(t.Values, entries),
	}
}

func (t *Table) validate() error {
	ok := len(t.Values) > 0 && len(t.Row) == len(t.Values) && len(t.Col) == len(t.Values)
	for e := 0; ok && e < len(t.Values); e++ {
		ok = uint(t.Row[e]) < uint(len(t.RowIDs)) && uint(t.Col[e]) < uint(len(t.ColIDs)) && !math.IsNaN(0*t.Values[e])
	}
	if !ok {
		return fmt.Errorf("%w: a table needs entries, each with a row, a column and a finite value", cgm.ErrOptions)
	}
	return nil
}

// FromMatrix returns the table of the entries that are not NaN. Its ids count from 0.
func FromMatrix(m sketch.Matrix[float64]) *Table {
	ids := func(n int) (ids []string) {
		for i := range n {
			ids = append(ids, strconv.Itoa(i))
		}
		return ids
	}
	t := &Table{RowIDs: ids(m.Rows), ColIDs: ids(m.Cols)}
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			if !math.IsNaN(x) {
				t.add(int32(i), int32(j), x)
			}
		}
	}
	return t
}

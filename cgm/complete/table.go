package complete

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
	"github.com/matsketch/matsketch/internal/sys/source"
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
	Columns   []string // the names of the row id, the column id and the value, if they are not first
	Delimiter byte     // a space stands for any run of blanks
	Decimal   byte     // '.' or ','
	Header    *bool    // whether the first line names the columns
}

// Read reads a row id, a column id and a value from each record of delimited text, Arrow
// IPC, MatrixMarket or an .npy array, which may be compressed. Ids come out in order. If all on
// one side are whole numbers, they are written plainly and ordered as numbers.
func Read(r io.Reader, o ReadOptions) (*Table, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	dialect := text.Dialect{Delimiter: o.Delimiter, Mark: text.Mark(o.Decimal)}
	if o.Header != nil {
		dialect.Header = map[bool]text.Answer{true: text.Yes, false: text.No}[*o.Header]
	}
	t, rows, cols := new(Table), numbering{}, numbering{}
	err = triples.Read(src, triples.Options{Dialect: dialect, Columns: o.Columns}, func(row, col []byte, value float64) error {
		if len(t.Values) == sparse.MaxSize {
			return errors.New("there are too many entries")
		}
		t.Row, t.Col, t.Values = append(t.Row, rows.of(row)), append(t.Col, cols.of(col)), append(t.Values, value)
		return nil
	})
	if err == nil && len(t.Values) == 0 {
		err = errors.New("the table has no entries")
	}
	if err != nil {
		return nil, err
	}
	t.RowIDs, t.ColIDs = rows.order(t.Row), cols.order(t.Col)
	return t, nil
}

// A numbering counts ids as they come.
type numbering map[string]int32

func (n numbering) of(id []byte) int32 {
	number, ok := n[string(id)]
	if !ok {
		number = int32(len(n))
		n[string(id)] = number
	}
	return number
}

// spelledAsFloat matches a whole number as programs write a float. A leading zero makes a name of it.
var spelledAsFloat = regexp.MustCompile(`^-?(0|[1-9]\d*)([.,]0+|\.\d+[eE][-+]\d+)$`)

func wholeNumber(id string) (int64, bool) {
	if n, err := strconv.ParseInt(id, 10, 64); err == nil {
		return n, strconv.FormatInt(n, 10) == id
	}
	if !spelledAsFloat.MatchString(id) {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(id, ",", ".", 1), 64)
	return int64(x), err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53
}

// order returns the ids in order, and renumbers an index to match.
func (n numbering) order(index []int32) (ids []string) {
	type id struct {
		text   string
		value  int64
		number int32
	}
	all, numeric := make([]id, len(n)), true
	for name, number := range n {
		value, ok := wholeNumber(name)
		all[number], numeric = id{name, value, number}, numeric && ok
	}
	for i := range all {
		if numeric {
			all[i].text = strconv.FormatInt(all[i].value, 10)
		} else {
			all[i].value = 0
		}
	}
	slices.SortFunc(all, func(a, b id) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.text, b.text)) })
	place := make([]int32, len(all))
	for i, x := range all {
		if i == 0 || x.text != all[i-1].text {
			ids = append(ids, x.text)
		}
		place[x.number] = int32(len(ids) - 1)
	}
	for e, number := range index {
		index[e] = place[number]
	}
	return ids
}

// subset returns the table of some entries, with all the ids.
func (t *Table) subset(entries []int32) *Table {
	return &Table{t.RowIDs, t.ColIDs, sparse.Pick(t.Row, entries), sparse.Pick(t.Col, entries), sparse.Pick(t.Values, entries)}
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

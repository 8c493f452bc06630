package text

import (
	"fmt"
	"slices"
)

// usualWidth returns the commonest number of fields in the rows that have numbers.
func usualWidth(rows []row) (width int) {
	counts := map[int]int{}
	for _, r := range rows {
		if r.numbers > 0 {
			counts[len(r.fields)] += r.numbers
			if counts[len(r.fields)] > counts[width] {
				width = len(r.fields)
			}
		}
	}
	return width
}

// numericColumns tells which columns hold mostly numbers, or nothing but missing values.
func numericColumns(rows []row, width, labels int) []bool {
	balance, numeric := make([]int, width), make([]bool, width)
	for _, r := range rows {
		for j := 0; j < width && len(r.fields) >= width; j++ {
			if isNumber(r.fields[j]) {
				balance[j]++
			} else if !IsMissing(r.fields[j]) {
				balance[j]--
			}
		}
	}
	for j, b := range balance {
		numeric[j] = b >= 0 && j >= labels
	}
	return numeric
}

func (t *Table) describeColumns(above, data []row) {
	width := usualWidth(data)
	if width == 0 {
		width = len(data[0].fields)
	}
	var names [][]byte
	named := func(fields [][]byte) int {
		return len(slices.DeleteFunc(slices.Clone(fields), func(f []byte) bool { return len(f) == 0 }))
	}
	header := -1
	for i, r := range above {
		fields := r.fields
		if len(fields) == width-1 && data[0].Text[0] == '"' { // R gives its row names no header
			fields = append([][]byte{nil}, fields...)
		}
		if named(fields) > named(names) && named(fields) <= width && len(fields) >= width-1 && 2*named(fields) >= width {
			names, header = fields, i
		}
		if r.numbers < len(r.fields) {
			t.heading = append(t.heading, r.Text)
		}
	}
	for i, r := range above {
		if i != header {
			t.Titles = append(t.Titles, r.Line)
		}
	}
	t.Columns = make([]Column, width)
	for j, numeric := range numericColumns(data, width, t.labels) {
		t.Columns[j].Numeric = numeric
		if j < len(names) {
			t.Columns[j].Name = string(names[j])
		}
	}
	t.Columns[0].Index = names != nil && t.Columns[0].Name == ""
	for j := width - 1; j > 0 && t.Columns[j].Name == ""; j-- {
		if slices.ContainsFunc(data, func(r row) bool { return j < len(r.fields) && len(r.fields[j]) > 0 }) {
			break
		}
		t.Columns[j] = Column{Empty: true}
	}
}

// Describe names a column in a message.
func (t *Table) Describe(j int) string {
	if name := t.Columns[j].Name; name != "" {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprint("field ", j+1)
}

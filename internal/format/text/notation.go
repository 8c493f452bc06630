package text

import (
	"bytes"
	"slices"
)

// checkNotation refuses the ways to print a matrix whose fields would be read as another one.
func (t *Table) checkNotation(data []row) error {
	first := data[0]
	if lines := wrappedLines(data); lines > 0 && t.splitter.Delimiter == Blanks && t.labels == 0 {
		return first.Errorf("%w: each record seems to run over %d lines, as Fortran wraps a long one; write it on one line, as the format (*(ES24.16)) does", ErrWidth, lines)
	}
	if t.Columns[0].Name != "" || t.labels > 0 {
		return nil
	}
	for j, field := range first.fields {
		isSign := string(field) == "+" || string(field) == "-"
		if isSign && j > 0 && j+1 < len(first.fields) && isNumber(first.fields[j-1]) && isComplex(first.fields[j+1]) {
			return first.Errorf("blanks stand both inside its complex numbers and between them; write them as 1+2i, or with commas between them")
		}
		before, after, found := bytes.Cut(field, []byte(";"))
		if found && isNumber(before) && (len(after) == 0 || isNumber(after) && len(data) == 1) {
			return first.Errorf("a semicolon ends a row in %.40q, as in MATLAB's code; write each row as a line without it, as writematrix does", field)
		}
	}
	return nil
}

// wrappedLines returns the number of lines in a record, if the rows are
// again and again so many of which the last is short. Otherwise it is 0.
func wrappedLines(data []row) int {
	full := len(data[0].fields)
	period := 1 + slices.IndexFunc(data, func(r row) bool { return len(r.fields) < full })
	if period == 0 || len(data) < 2*period {
		return 0
	}
	for i, r := range data {
		if !r.Open && (r.numbers < len(r.fields) || len(r.fields) != len(data[i%period].fields)) {
			return 0
		}
	}
	if data[2*period-1].Open {
		return 0
	}
	return period
}

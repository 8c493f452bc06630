package text

import "bytes"

// readWordHeader is readHeader for a table that may have no numbers, whose first row names the columns.
func (t *Table) readWordHeader(rows []row) (int, error) {
	if len(rows) < 2 {
		return 0, ErrNoNumbers
	}
	names, data := rows[0].fields, rows[1:]
	if len(data[0].fields) == len(names)+1 && bytes.HasPrefix(data[0].Text, []byte(`"`)) {
		names = append([][]byte{nil}, names...) // R gives its row names no header
	}
	t.words = true
	t.heading = append(t.heading, rows[0].Text)
	t.describeColumns(names, data, len(names))
	return 1, nil
}

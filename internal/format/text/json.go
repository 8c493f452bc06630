package text

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

var errDocument = errors.New(`it is JSON that does not list rows, as pandas' to_json writes for the orients "columns", "index", "split" and "table"; ` +
	`write an array or a flat object for each row, as to_json(orient="records", lines=True) does`)

// An objectTable turns JSON objects into records. The keys of the first name the columns.
type objectTable struct {
	keys      []token
	column    map[string]int
	count     int
	hasArrays bool
}

// isDocument reports whether there was just one object, whose arrays could as well be columns.
func (o *objectTable) isDocument() bool { return o.count == 1 && o.hasArrays }

// record returns an object's values as a line of CSV, in the order of the columns.
func (o *objectTable) record(object []token) ([]byte, error) {
	o.count++
	if o.column == nil {
		o.column = map[string]int{}
	}
	cells := slices.Repeat([][]byte{[]byte("null")}, len(o.keys))
	for rest := object[1 : len(object)-1]; len(rest) > 0; {
		key, length := rest[0], valueLength(rest[1:])
		value := rest[1 : 1+length]
		rest = rest[1+length:]
		if length == 0 || slices.ContainsFunc(value, func(t token) bool { return t.kind == '{' || t.kind == '"' && length > 1 }) {
			return nil, errDocument
		}
		j, known := o.column[string(key.text)]
		if !known && o.count > 1 {
			return nil, fmt.Errorf("the key %.40q is not in the first object, which must name every column", key.text)
		} else if !known {
			j = len(o.keys)
			o.column[string(key.text)] = j
			o.keys = append(o.keys, token{'"', key.text})
			cells = append(cells, nil)
		}
		cells[j] = appendValues(nil, value)
		if length > 1 {
			cells[j] = fmt.Appendf(nil, "[%s]", cells[j])
			o.hasArrays = true
		}
	}
	return bytes.Join(cells, []byte(",")), nil
}

// valueLength returns the number of tokens in the first value, or 0 if it has no end.
func valueLength(tokens []token) int {
	depth := 0
	for i, t := range tokens {
		switch t.kind {
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		if depth == 0 {
			return i + 1
		}
	}
	return 0
}

// unescape returns the content of a quoted string, on one line.
func unescape(quoted []byte) []byte {
	var content string
	if bytes.IndexByte(quoted, '\\') < 0 || json.Unmarshal(quoted, &content) != nil {
		return quoted[1 : len(quoted)-1]
	}
	return bytes.Join(bytes.Fields([]byte(content)), []byte(" "))
}

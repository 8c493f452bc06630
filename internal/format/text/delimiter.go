package text

import (
	"bytes"
	"slices"
)

// findDelimiter returns the delimiter under which the largest share of the fields
// are numbers. Of equals it takes the one least likely to be there for another reason.
func findDelimiter(sample []Line, mark Mark) byte {
	const lines, prefix = 20, 1 << 12 // more lines, and more bytes of each, judge better but are split five times
	tail := slices.Clone(sample[max(len(sample)/2, len(sample)-lines):])
	for i, line := range tail {
		text := replaceVectors(line.Text, func([]byte) []byte { return []byte("0") })
		tail[i].Text = trim(text[:min(len(text), prefix)])
	}
	best, bestShare := byte(Blanks), 0.0
	for _, delimiter := range []byte{'\t', ';', '|', ',', Blanks} {
		numbers, fields, split := 0, 0, 0
		for _, r := range splitAll(tail, delimiter) {
			numbers += r.numbers
			split += min(1, len(r.fields)-1)
			fields += len(slices.DeleteFunc(r.fields, IsMissing))
		}
		present := 2*split >= len(tail) && Mark(delimiter) != mark || delimiter == Blanks
		share := float64(numbers) / float64(max(1, fields))
		if delimiter == Blanks && best != ',' && share < 1 {
			break // words have spaces between them, which tell nothing against a rarer delimiter
		}
		if present && share > bestShare+1e-9 {
			best, bestShare = delimiter, share
		}
	}
	return best
}

// labelDelimiter returns a delimiter that gives most lines more fields than there are labels, or 0.
func labelDelimiter(sample []Line, d Dialect) byte {
	for _, delimiter := range []byte{'\t', ';', '|', ','} {
		if d.Labels == 0 || Mark(delimiter) == d.Mark {
			continue
		}
		short := func(r row) bool { return len(r.fields) <= d.Labels }
		if rows := splitAll(sample[len(sample)/2:], delimiter); 4*len(slices.DeleteFunc(rows, short)) > 3*len(rows) {
			return delimiter
		}
	}
	return 0
}

// couldBeOneColumn reports whether all lines are such as 1,5, and something suggests that each is
// one number: a first line of one field, or parts that nobody writes as integers, as in -0,5 and 1,05.
func couldBeOneColumn(above, data []row) bool {
	isLocalised := func(r row) bool {
		_, ok := Comma.parseLocalised(trim(r.Text))
		return ok || len(r.fields) == 1 && r.numbers == 1
	}
	hasOddPart := func(r row) bool {
		return len(r.fields) == 2 && (bytes.Equal(r.fields[0], []byte("-0")) || len(r.fields[1]) > 1 && r.fields[1][0] == '0')
	}
	if count(data, isLocalised) < len(data) {
		return false
	}
	if len(above) > 0 {
		return len(above[len(above)-1].fields) == 1
	}
	return len(data[0].fields) == 1 || slices.ContainsFunc(data, hasOddPart)
}

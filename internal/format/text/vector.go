package text

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/matsketch/matsketch/internal/sys/source"
)

// Inside a vector, these control characters stand for commas and blanks while
// the line is cut into cells.
const (
	hiddenComma = 0x1e
	hiddenBlank = 0x1f
)

const (
	openers = "[({"
	closers = "])}"
)

var (
	// numpyScalar matches a number as NumPy 2 prints it in a list.
	numpyScalar = regexp.MustCompile(`np\.[a-z]+\d*\(([^()]*)\)`)
	// paddedComplex matches the blanks with which NumPy aligns imaginary parts.
	paddedComplex = regexp.MustCompile(`([\d.]) +([-+][\d.]+(e[-+]\d+)?j)`)
)

// plainNumbers undoes the ways in which NumPy prints a number as several words.
func plainNumbers(text []byte) []byte {
	if bytes.Contains(text, []byte("np.")) {
		text = numpyScalar.ReplaceAll(text, []byte("$1"))
	}
	if bytes.IndexByte(text, 'j') >= 0 {
		text = paddedComplex.ReplaceAll(text, []byte("$1$2"))
	}
	return text
}

// closing returns the place of the bracket that closes the one at the start, or −1.
func closing(text []byte) int {
	depth := 0
	for i, c := range text {
		switch c {
		case '[', '(', '{':
			depth++
		case ']', ')', '}':
			depth--
		}
		if depth == 0 {
			return i
		}
	}
	return -1
}

// components returns the numbers of a cell such as (1 2 3) or [[1, 2], [3, 4]], or nil.
func components(cell []byte) [][]byte {
	if len(cell) < 3 {
		return nil
	}
	kind := bytes.IndexByte([]byte(openers), cell[0])
	if kind < 0 || cell[len(cell)-1] != closers[kind] || isComplex(cell) {
		return nil
	}
	parts := bytes.FieldsFunc(plainNumbers(cell), func(r rune) bool {
		return r <= ' ' || r == ',' || r == '[' || r == ']' || r == '(' || r == ')' || r == '{' || r == '}'
	})
	isWord := func(part []byte) bool { return !isNumber(part) && !IsMissing(part) && string(part) != ellipsis }
	if len(parts) == 0 || len(parts) == 1 && cell[0] != '[' || slices.ContainsFunc(parts, isWord) {
		return nil
	}
	return parts
}

// hideVectors returns a line in which no delimiter cuts a vector or a complex number.
func hideVectors(line []byte) []byte {
	return replaceVectors(line, func(vector []byte) []byte {
		vector = bytes.Clone(vector)
		replaceByte(vector, ',', hiddenComma)
		replaceByte(vector, ' ', hiddenBlank)
		replaceByte(vector, '\t', hiddenBlank)
		return vector
	})
}

// replaceVectors returns a line with other text for the numbers in each pair of brackets.
func replaceVectors(line []byte, replace func([]byte) []byte) (result []byte) {
	for {
		start := bytes.IndexAny(line, openers)
		if start < 0 && result == nil {
			return line
		}
		length := closing(line[max(0, start):]) + 1
		if start < 0 || length == 0 {
			return append(result, line...)
		}
		group := line[start : start+length]
		if components(group) != nil || isComplex(group) {
			group = replace(group)
		}
		result = append(append(result, line[:start]...), group...)
		line = line[start+length:]
	}
}

func revealVectors(cells [][]byte) {
	for _, cell := range cells {
		replaceByte(cell, hiddenComma, ',')
		replaceByte(cell, hiddenBlank, ' ')
	}
}

func replaceByte(text []byte, from, to byte) {
	for i, c := range text {
		if c == from {
			text[i] = to
		}
	}
}

// vectorLengths returns the length of the vector in each cell of the last rows that
// have any, with 0 for other cells. It is nil unless such rows are common.
func vectorLengths(rows []row, labels int) (lengths []int) {
	const rarest = 4 // one row in so many; rarer vectors are taken to be in titles and notes
	count := 0
	for _, r := range rows[len(rows)/2:] {
		found := false
		for j := labels; j < len(r.fields); j++ {
			n := len(components(r.fields[j]))
			if n == 0 {
				continue
			}
			if len(lengths) != len(r.fields) {
				lengths = make([]int, len(r.fields))
			}
			if lengths[j] == 0 {
				lengths[j] = n
			}
			found = true
		}
		if found {
			count++
		}
	}
	if rarest*count < len(rows)-len(rows)/2 {
		return nil
	}
	return lengths
}

// spread gives each component of a vector a field. A missing vector is missing in
// all of them, and a name becomes name[0], name[1], ….
func spread(cells [][]byte, lengths []int) (fields [][]byte, err error) {
	if len(cells) != len(lengths) {
		return cells, fmt.Errorf("%w: %d fields and vectors, want %d", ErrWidth, len(cells), len(lengths))
	}
	for j, cell := range cells {
		if lengths[j] == 0 {
			fields = append(fields, cell)
			continue
		}
		parts := components(cell)
		switch {
		case parts == nil && IsMissing(cell):
			parts = slices.Repeat(cells[j:j+1], lengths[j])
		case parts == nil:
			for k := range lengths[j] {
				parts = append(parts, fmt.Appendf(nil, "%.200s[%d]", cell, k))
			}
		case bytes.Contains(cell, []byte(ellipsis)):
			err = errEllipsis
		case len(parts) != lengths[j]:
			err = fmt.Errorf("%w: a vector of %d numbers, want %d", ErrWidth, len(parts), lengths[j])
		}
		fields = append(fields, parts...)
	}
	return fields, err
}

// opensCell reports whether a line ends inside a quoted vector, as pandas writes a long NumPy array.
func opensCell(line []byte) bool {
	last := bytes.LastIndexByte(line, '"')
	return last >= 0 && bytes.HasPrefix(line[last:], []byte(`"[`)) && bytes.Count(line, []byte(`"`))%2 == 1
}

// joinCell returns a line together with those in which its quoted vectors go on.
func (l *Lines) joinCell(line Line) (Line, error) {
	line.Text = bytes.Clone(line.Text)
	for open := true; open && len(line.Text) <= l.limit; {
		next, err := l.readLine()
		if err != nil {
			return next, source.Unexpected(err)
		}
		line.Text = append(append(line.Text, ' '), next.Text...)
		line.Open = next.Open
		open = bytes.Count(next.Text, []byte(`"`))%2 == 0
	}
	return line, nil
}

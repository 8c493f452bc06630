package text

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"github.com/matsketch/matsketch/internal/format/table"
)

var (
	failedFormula = regexp.MustCompile(`^#(N/A|(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?|#+[,;\t])`)
	// prose matches a word that a sentence has and a list of names has not.
	prose = regexp.MustCompile(`(?i)^(the|an|of|by|from|for|with|and|is|are|in|on|at|to|this|my|some|data|file|matrix|table|series|comment|` +
		`results?|output|values|generated|created|header|test|example)$|[.:,!]$|=|^[-#*%]+$`)
)

// isComment reports whether a line that is not blank is a comment, or fences a block of Markdown.
func isComment(line []byte) bool {
	line = trim(line)
	if first := line[0]; first == '#' || first == '%' {
		return !failedFormula.Match(line)
	}
	return bytes.HasPrefix(line, []byte("```"))
}

// namesInComments returns the names in the comments above the data. They are in the last
// one, unless one shortly before it starts with a label: a rule or units may follow the names.
func (t *Table) namesInComments(above []Line, data []row, cells int) (names [][]byte) {
	const reach = 3 // comments; more would take more remarks for names
	for back := range min(reach, len(above)) {
		comment := above[len(above)-1-back].Text
		if !isComment(comment) {
			break
		}
		found := commentedNames(comment, t.splitter.Delimiter, cells)
		if found == nil {
			continue
		}
		label := table.Labels([]string{string(found[0])})[0]
		isClock := label == table.Time || label == table.Step
		switch {
		case isClock && !mostlyRises(data): // a remark, such as "time evolution"
		case isClock, label != table.NoLabel && back == 0:
			return found
		case back == 0:
			names = found
		}
	}
	return names
}

// mostlyRises reports whether the first fields could be times: they seldom fall, or are not numbers.
func mostlyRises(data []row) bool {
	const rarest = 4 // one fall in so many rows; a run that starts again makes one
	falls := 0
	for i := 1; i < len(data); i++ {
		if direction(valuesOf([][]byte{data[i-1].fields[0], data[i].fields[0]})) < 0 {
			falls++
		}
	}
	return falls <= 1 || rarest*falls <= len(data) || falls == len(data)-1
}

// attachUnits joins words that blanks have parted from a name, as in "time [s]" or "force(x y)".
func attachUnits(words [][]byte) (names [][]byte) {
	open := false
	for i, word := range words {
		if i > 0 && (open || bytes.IndexAny(word, openers) == 0) && len(names[len(names)-1]) < longestName {
			word = slices.Concat(names[len(names)-1], []byte(" "), word)
			names = names[:len(names)-1]
		}
		names = append(names, word)
		open = bytes.LastIndexAny(word, openers) > bytes.LastIndexAny(word, closers)
	}
	return names
}

// longestName bounds what is joined, and so the copying.
const longestName = 200

// commentedNames returns the names in a comment such as "# a b c", as numpy.savetxt
// writes a header, if it has one for each of so many cells.
func commentedNames(comment []byte, delimiter byte, cells int) [][]byte {
	comment = trim(bytes.TrimLeft(trim(comment), "#%"))
	if string(comment) == "Time" && cells > 1 { // OpenFOAM numbers its probes in the line above
		names := [][]byte{comment}
		for j := range cells - 1 {
			names = append(names, []byte(strconv.Itoa(j)))
		}
		return names
	}
	for _, d := range []byte{delimiter, ',', Blanks} {
		s := Splitter{Delimiter: d}
		names := s.Split(comment)
		if d == Blanks && len(names) > cells {
			names = attachUnits(names)
		}
		if len(names) != cells || cells == 1 || slices.ContainsFunc(names, isEmpty) || d == Blanks && slices.ContainsFunc(names, prose.Match) {
			continue
		}
		if numbers := count(names, isNumber); numbers == 0 || numbers == cells-1 && (string(names[0]) == "Time" || cells > shortAxis && direction(valuesOf(names[1:])) != 0) {
			return names
		}
	}
	return nil
}

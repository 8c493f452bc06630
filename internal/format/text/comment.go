package text

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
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
		if len(names) != cells || cells == 1 || slices.ContainsFunc(names, isEmpty) || d == Blanks && slices.ContainsFunc(names, prose.Match) {
			continue
		}
		if numbers := count(names, isNumber); numbers == 0 || numbers == cells-1 && (string(names[0]) == "Time" || cells > shortAxis && direction(valuesOf(names[1:])) != 0) {
			return names
		}
	}
	return nil
}

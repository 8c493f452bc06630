package table

import (
	"strings"
	"unicode"
)

// A name is a column's name taken apart: "flowTime [s]" has the words "flow" and
// "time", and the unit "s". Words are in lower case.
type name struct {
	text  string // as written, without its unit
	words []string
	unit  string
}

func parseName(s string) name {
	var n name
	n.text = strings.TrimSpace(s)
	if at := strings.IndexAny(n.text, "([{"); at > 0 {
		n.unit = strings.Trim(n.text[at:], "()[]{} ")
		n.text = strings.TrimSpace(n.text[:at])
	}
	for _, part := range strings.FieldsFunc(n.text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		n.words = appendCamelWords(n.words, part)
	}
	return n
}

// appendCamelWords splits s before each capital that follows a small letter.
func appendCamelWords(words []string, s string) []string {
	start, previous := 0, ' '
	for at, r := range s {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			words = append(words, strings.ToLower(s[start:at]))
			start = at
		}
		previous = r
	}
	return append(words, strings.ToLower(s[start:]))
}

// joined returns the words run together, so that "row_id", "rowId" and "ROWID" agree.
func (n name) joined() string { return strings.Join(n.words, "") }

type wordSet map[string]bool

func setOf(words string) wordSet {
	set := wordSet{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

package graph

import (
	"bytes"
	"regexp"

	"github.com/matsketch/matsketch/internal/format/text"
)

// cutAttributes parts a line from the dictionary in which NetworkX writes an edge's attributes.
func cutAttributes(line []byte) (edge, attributes []byte) {
	line = bytes.TrimRight(line, " ")
	if len(line) == 0 || line[len(line)-1] != '}' || line[0] == '#' || line[0] == '%' {
		return line, nil
	}
	at := bytes.IndexByte(line, '{')
	if at < 1 {
		return line, nil
	}
	return line[:at-1], line[at:]
}

// attribute matches a key and its value, which NumPy may have wrapped in its type.
var attribute = regexp.MustCompile(`[{ ]['"]([^'"]*)['"]: *(?:(?:np|numpy)\.\w+\()?([^,)}]*)`)

// weightIn returns the weight in a dictionary, which is 1 if it has none. It notes the other keys.
func (t *numbers) weightIn(attributes []byte) []byte {
	const plain = "{'weight': "
	if rest, ok := bytes.CutPrefix(attributes, []byte(plain)); ok && !bytes.ContainsAny(rest, ",(") {
		return rest[:len(rest)-1]
	}
	weight := []byte("1")
	if len(attributes) == len("{}") {
		return weight
	}
	for _, match := range attribute.FindAllSubmatch(attributes, -1) {
		if string(match[1]) == "weight" {
			weight = match[2]
		} else {
			t.leaveOut(string(match[1]))
		}
	}
	return weight
}

// tuplePair matches two nodes such as (0, 1), as NetworkX names those of a grid.
var tuplePair = regexp.MustCompile(`^(\([^()]*\))[ \t,](\([^()]*\))(?:[ \t,](\S+))?$`)

// splitEdge returns the fields of a line, and keeps tuples whole.
func splitEdge(splitter *text.Splitter, line []byte) [][]byte {
	if len(line) > 0 && line[0] == '(' {
		if match := tuplePair.FindSubmatch(line); match != nil {
			return match[1:]
		}
	}
	return splitter.Split(line)
}

package triples

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/text"
)

// A Numbering counts ids as they come.
type Numbering map[string]int32

// Of returns the number of an id.
func (n Numbering) Of(id []byte) int32 {
	number, ok := n[string(id)]
	if !ok {
		number = int32(len(n))
		n[string(id)] = number
	}
	return number
}

// spelledAsFloat matches a whole number as programs write a float. A leading zero makes a name of it.
var spelledAsFloat = regexp.MustCompile(`^-?(0|[1-9]\d*)([.,]0+|\.\d+[eE][-+]\d+)$`)

// parseInteger returns the integer that an id spells, plainly or as a float.
func parseInteger(id string) (int64, bool) {
	if n, err := strconv.ParseInt(id, 10, 64); err == nil {
		return n, strconv.FormatInt(n, 10) == id
	}
	if !spelledAsFloat.MatchString(id) {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.Replace(id, ",", ".", 1), 64)
	return int64(x), err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53
}

// Order returns the ids in order, and renumbers indices to match. If all are whole
// numbers, they are written plainly and ordered as numbers.
func (n Numbering) Order(indices ...[]int32) (ids []string) {
	type id struct {
		text   string
		value  int64
		number int32
	}
	all := make([]id, len(n))
	numeric := true
	for name, number := range n {
		value, ok := parseInteger(name)
		all[number] = id{text: name, value: value, number: number}
		numeric = numeric && ok
	}
	for i := range all {
		if numeric {
			all[i].text = strconv.FormatInt(all[i].value, 10)
		} else {
			all[i].value = 0
		}
	}
	slices.SortFunc(all, func(a, b id) int { return cmp.Or(cmp.Compare(a.value, b.value), cmp.Compare(a.text, b.text)) })
	place := make([]int32, len(all))
	for i, x := range all {
		if i == 0 || x.text != all[i-1].text {
			ids = append(ids, x.text)
		}
		place[x.number] = int32(len(ids) - 1)
	}
	for _, index := range indices {
		for e, number := range index {
			index[e] = place[number]
		}
	}
	return ids
}

// CheckMissing refuses a mark such as NA among ids that are otherwise whole numbers.
// Among names it is one more name.
func (n Numbering) CheckMissing() error {
	missing, numbers := "", 0
	for id := range n {
		if text.IsMissing([]byte(id)) {
			missing = max(missing, id)
		} else if _, ok := parseInteger(id); ok {
			numbers++
		} else {
			return nil
		}
	}
	if missing == "" || numbers == 0 {
		return nil
	}
	return fmt.Errorf("an id is missing: %q stands among numbers; delete the records that have it", missing)
}

// Has reports whether an id has come.
func (n Numbering) Has(id string) bool {
	_, ok := n[id]
	return ok
}

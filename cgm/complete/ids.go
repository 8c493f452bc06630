package complete

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A numbering counts ids as they come.
type numbering map[string]int32

func (n numbering) of(id []byte) int32 {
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

// order returns the ids in order, and renumbers an index to match.
func (n numbering) order(index []int32) (ids []string) {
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
	for e, number := range index {
		index[e] = place[number]
	}
	return ids
}

// matchIDs returns the place of each id among the known ones, or −1.
func matchIDs(ids, known []string) []int {
	places := make(map[string]int, len(known))
	for i, id := range known {
		places[id] = i + 1
	}
	matched := make([]int, len(ids))
	for i, id := range ids {
		matched[i] = places[id] - 1
	}
	return matched
}

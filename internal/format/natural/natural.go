// Package natural orders the names of files by the numbers in them: step_2 before
// step_10, and the times 1e-05, 0.25, 0.5, 10 in that order. The libraries for this
// compare runs of digits, and so put 0.5 before 0.25.
package natural

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var (
	digits = regexp.MustCompile(`\d+`)
	// An exponent needs its sign, as C and Python print it, since 3e5 may be part of a hash.
	dotted = regexp.MustCompile(`\d+(\.\d+)*([eE][-+]\d+)?`)
)

// A part is a number, and the text before it.
type part struct {
	text, number string
	value        float64
}

// A key is a name in parts. The last has no number.
type key struct {
	name  string
	parts []part
}

func newKey(name string, numbers *regexp.Regexp) key {
	k := key{name: name}
	done := 0
	add := func(from, to int) {
		if before := name[:from]; before == "-" || strings.HasSuffix(before, "-") && strings.ContainsAny(before[from-2:from-1], `_=/\`) {
			from-- // a sign, where the hyphen is not needed to join words
		}
		value, _ := strconv.ParseFloat(name[from:to], 64) // out of range it is infinite
		k.parts = append(k.parts, part{name[done:from], name[from:to], value})
		done = to
	}
	for _, at := range numbers.FindAllStringIndex(name, -1) {
		number := name[at[0]:at[1]]
		if strings.Count(number, ".") < 2 {
			add(at[0], at[1])
			continue
		}
		for _, piece := range digits.FindAllStringIndex(number, -1) { // a date or a version
			add(at[0]+piece[0], at[0]+piece[1])
		}
	}
	k.parts = append(k.parts, part{text: name[done:]})
	return k
}

func compareParts(a, b part) int {
	const exact = 1 << 53 // above it, whole numbers that differ can have one value
	order := cmp.Or(strings.Compare(a.text, b.text), cmp.Compare(a.value, b.value))
	if order == 0 && a.value >= exact {
		return strings.Compare(a.number, b.number)
	}
	return order
}

func compareKeys(a, b key) int {
	return cmp.Or(slices.CompareFunc(a.parts, b.parts, compareParts), strings.Compare(a.name, b.name))
}

// keysOf reads a point as a decimal one, unless the names count on after it, as
// run1.9 and run1.10 do beside run1.1.
func keysOf(names []string) []key {
	keys := make([]key, len(names))
	known := make(map[string]bool, len(names))
	for i, name := range names {
		keys[i] = newKey(name, dotted)
		known[name] = true
	}
	if slices.ContainsFunc(keys, func(k key) bool { return k.repeatsDecimal(known) }) {
		for i, name := range names {
			keys[i] = newKey(name, digits)
		}
	}
	return keys
}

// repeatsDecimal reports whether a known name differs from k only by the last zero of a fraction.
func (k key) repeatsDecimal(known map[string]bool) bool {
	end := 0
	for _, p := range k.parts {
		end += len(p.text) + len(p.number)
		if strings.Contains(p.number, ".") && strings.HasSuffix(p.number, "0") && known[k.name[:end-1]+k.name[end:]] {
			return true
		}
	}
	return false
}

// Sort puts names in natural order.
func Sort(names []string) {
	keys := keysOf(names)
	slices.SortFunc(keys, compareKeys)
	for i, k := range keys {
		names[i] = k.name
	}
}

// Misplaced returns the first i for which names[i] and names[i+1] differ only in their
// numbers, and stand as a shell sorts them but not in natural order. Otherwise it returns −1.
func Misplaced(names []string) int {
	keys := keysOf(names)
	for i := range len(keys) - 1 {
		a, b := keys[i], keys[i+1]
		isSeries := slices.EqualFunc(a.parts, b.parts, func(p, q part) bool { return p.text == q.text })
		isSorted := a.name < b.name || alphanumeric(a.name) < alphanumeric(b.name)
		if isSeries && isSorted && compareKeys(a, b) > 0 {
			return i
		}
	}
	return -1
}

// alphanumeric drops the punctuation, as many locales do when they sort.
func alphanumeric(name string) string {
	return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }), "")
}

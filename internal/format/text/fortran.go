package text

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
)

// mostRepeated is the most fields that repeat counts may make of a line. More
// would let a few bytes take more memory.
const mostRepeated = 1 << 20

var (
	repeated = regexp.MustCompile(`^([1-9]\d{0,6})\*([^*]+)$`)
	// leadingPiece matches stars, a word for what is not finite, or a number up to its exponent.
	leadingPiece = regexp.MustCompile(`^(\*{2,}|NaN|[-+]?Inf(inity)?|[-+]?\d*\.\d+)`)
	leadingWhole = regexp.MustCompile(`^(-?\d+)(-\d*\.\d|\*\*)`)
	// exponent takes all the digits, and a point that shows some of them to be the next number's.
	exponent = regexp.MustCompile(`^([EeDd][-+]|[-+])(\d+)(\.?)`)
)

// isOverflow reports whether a field is the stars that stand for a number too wide for it.
func isOverflow(field []byte) bool { return len(field) > 1 && len(bytes.TrimLeft(field, "*")) == 0 }

// unpack returns the fields with Fortran's numbers set apart: those that touch,
// as in -1.0E+00-2.0E+00, and those repeated, as in 3*1.0. The first few are labels.
func unpack(fields [][]byte, labels int, delimiter byte) [][]byte {
	var all [][]byte
	for j, field := range fields {
		pieces := fields[j : j+1]
		if j >= labels && bytes.IndexByte(field, '*') > 0 {
			if m := repeated.FindSubmatch(field); m != nil && isNumber(m[2]) {
				count, _ := strconv.Atoi(string(m[1])) // it is a few digits
				if len(all)+count <= mostRepeated {
					pieces = slices.Repeat(m[2:], count)
				}
			}
		}
		if j >= labels && delimiter == Blanks && mayTouch(field) {
			if apart := setApart(field); len(apart) > 1 {
				pieces = apart
			}
		}
		all = append(all, pieces...)
	}
	return all
}

// mayTouch is a quick test that most single numbers fail.
func mayTouch(field []byte) bool {
	point := bytes.IndexByte(field, '.')
	return point != bytes.LastIndexByte(field, '.') || bytes.ContainsAny(field, "*NI") || point > 1 && bytes.IndexByte(field[1:point], '-') >= 0
}

// setApart returns the numbers of fixed width that make up a field, or nil. One
// that touches the last fills its width, which tells it from a date or a range.
func setApart(field []byte) (pieces [][]byte) {
	const narrowest, fewestDecimals = 5, 2 // less would take 0.5-1.0 and 1.12.3 apart
	decimals := len(field) - 1 - bytes.LastIndexByte(field, '.')
	if m := leadingWhole.FindSubmatch(field); m != nil {
		pieces = append(pieces, m[1])
		field = field[len(m[1]):]
	}
	for len(field) > 0 {
		n := len(leadingPiece.Find(field))
		if n == 0 {
			return nil
		}
		point := bytes.IndexByte(field[:n], '.')
		if point >= 0 && n < len(field) && field[n] == '.' { // only the number of decimals tells where it ends
			if decimals < fewestDecimals || point+1+decimals >= n {
				return nil
			}
			n = point + 1 + decimals
		} else if point >= 0 {
			n += exponentLength(field[n:])
		}
		if point >= 0 && len(pieces) > 0 && n < narrowest {
			return nil
		}
		pieces = append(pieces, field[:n])
		field = field[n:]
	}
	return pieces
}

// exponentLength returns the length of the exponent that text starts with, if any.
func exponentLength(text []byte) int {
	m := exponent.FindSubmatch(text)
	if m == nil {
		return 0
	}
	hasLetter, digits, touches := len(m[1]) == 2, len(m[2]), len(m[3]) > 0
	switch {
	case hasLetter && touches && digits > 2:
		return len(m[1]) + digits - 1
	case hasLetter || digits == 3 && !touches:
		return len(m[1]) + digits
	}
	return 0
}

package text

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// The causes for which a field is no number.
var (
	ErrNotNumber = errors.New("is not a number")
	ErrAmbiguous = errors.New("can be read with a decimal comma or with a thousands separator")
)

// Mark is the decimal mark of a text.
type Mark byte

// The marks. Until one is known a point is taken as it is, and a comma only
// where it cannot be separating thousands.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

var (
	respeller = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'", "D", "e", "d", "e", "E", "e")

	// Fortran drops the letter from an exponent of three digits.
	bareExponent = regexp.MustCompile(`^([-+]?\d*[.,]\d+)([-+]\d{3})$`)
	grouped      = map[Mark]*regexp.Regexp{
		Point: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+|( \d{3})+|('\d{3})+)(\.\d*)?$`),
		Comma: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|( \d{3})+|('\d{3})+)(,\d*)?$`),
	}
)

// IsMissing reports whether a field stands for no value.
func IsMissing(field []byte) bool {
	if len(field) > 4 {
		return false
	}
	switch string(bytes.ToLower(field)) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "+nan", "null", "none":
		return true
	}
	return false
}

// Parse returns the number in a field that has been trimmed, or NaN if it is missing.
func (m Mark) Parse(field []byte) (float64, error) {
	if m != Comma && len(field) > 0 && bytes.IndexByte(field, '_') < 0 {
		if x, err := strconv.ParseFloat(string(field), 64); err == nil {
			return x, nil
		}
	}
	if IsMissing(field) {
		return math.NaN(), nil
	}
	var x float64
	var ok bool
	if m != Unknown {
		x, ok = m.parseLocalised(field)
	} else if y, comma := Comma.parseLocalised(field); !comma {
		x, ok = Point.parseLocalised(field)
	} else if z, point := Point.parseLocalised(field); point && z != y {
		return 0, fmt.Errorf("%.40q %w", field, ErrAmbiguous)
	} else {
		x, ok = y, true
	}
	if !ok {
		return parseOther(field)
	}
	return x, nil
}

// parseOther reads a truth value as 0 or 1, or says what else a field that is no real number is.
func parseOther(field []byte) (float64, error) {
	switch {
	case bytes.EqualFold(field, []byte("true")):
		return 1, nil
	case bytes.EqualFold(field, []byte("false")):
		return 0, nil
	case isComplex(field):
		return 0, fmt.Errorf("%.40q %w", field, ErrComplex)
	case isOverflow(field):
		return 0, fmt.Errorf("%.40q %w: Fortran writes stars for a value that overflows its format; widen the format", field, ErrNotNumber)
	}
	return 0, fmt.Errorf("%.40q %w", field, ErrNotNumber)
}

// parseLocalised reads a number under a known mark. One that is too large is infinite.
func (m Mark) parseLocalised(field []byte) (float64, bool) {
	const longest = 1100 // a float64 written out in full
	if len(field) > longest {
		return 0, false
	}
	plain := func(text string) (float64, bool) {
		if strings.ContainsAny(text, "_"+string(Point+Comma-m)) {
			return 0, false
		}
		x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		return x, err == nil || errors.Is(err, strconv.ErrRange)
	}
	if x, ok := plain(string(field)); ok {
		return x, true
	}
	text := respeller.Replace(string(field))
	if x, ok := plain(text); ok {
		return x, true
	}
	if grouped[m].MatchString(text) {
		return plain(strings.NewReplacer(" ", "", "'", "", string(Point+Comma-m), "").Replace(text))
	}
	return plain(bareExponent.ReplaceAllString(text, "${1}e$2"))
}

// impliedMark returns the mark that a field can only have been written with, if any.
func impliedMark(field []byte) Mark {
	_, point := Point.parseLocalised(field)
	switch _, comma := Comma.parseLocalised(field); {
	case point && !comma:
		return Point
	case comma && !point:
		return Comma
	}
	return Unknown
}

// isNumber reports whether a field is a number under either mark.
func isNumber(field []byte) bool {
	_, err := Unknown.Parse(field)
	return !IsMissing(field) && !errors.Is(err, ErrNotNumber)
}

// Finite is Parse for a number that must be there, and be finite.
func (m Mark) Finite(field []byte) (float64, error) {
	if n, ok := digits(field); ok {
		return n, nil
	}
	x, err := m.Parse(field)
	if err == nil && math.IsNaN(x-x) {
		err = fmt.Errorf("%.40q is not a finite number", field)
	}
	return x, err
}

// digits reads the commonest kind of number quickly.
func digits(field []byte) (float64, bool) {
	const most = 15
	n := 0
	for _, c := range field {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + int(c-'0')
	}
	return float64(n), len(field) > 0 && len(field) <= most
}

package text

import (
	"bytes"
	"slices"
	"strconv"
)

// findData returns the first row of data. What is above it has text where the
// data has numbers.
func findData(rows []row, header Answer, labels int) (int, error) {
	first := slices.IndexFunc(rows, func(r row) bool { return r.numbers > 0 })
	switch {
	case first < 0 || header == Yes && len(rows) == 1:
		return 0, ErrNoNumbers
	case header == No:
		return 0, nil
	}
	width := usualWidth(rows)
	numeric := numericColumns(rows[min(first+1, len(rows)-1):], width, labels)
	for i, r := range rows {
		if header == Yes && i == 0 {
			continue // the header, by the caller's word
		}
		var word []byte
		words, numbers := 0, 0
		for j, field := range r.fields {
			if len(r.fields) == width && !numeric[j] {
				continue
			}
			if isNumber(field) {
				numbers++
			} else if !IsMissing(field) {
				word = field
				words++
			}
		}
		paddedTitle := r.numbers == 0 && !IsMissing(r.fields[0]) && isPadded(r)
		onlyWords := words > 0 && numbers == 0
		wordy := words > 0 && (i == 0 || words >= numbers)
		raggedTitle := wordy && len(r.fields) != width && !isRaggedData(r, numeric)
		belowNames := i > 0 && len(rows[i-1].fields) == width && !isPadded(rows[i-1])
		switch {
		case paddedTitle || onlyWords || raggedTitle: // a title, names or units
		case header == Yes || belowNames:
			return i, nil
		case words > 0 && i < len(rows)-1:
			return 0, r.Errorf("%w, since it has numbers but %.40q is none", ErrHeader, word)
		case isIndexedNumbering(r) && !isMissingBelow(rows[i+1:]):
			return i + 1, nil // as pandas writes a frame that has no names
		case isColumnNumbering(r.fields) && i == 0 && hasFractions(rows[1:]):
			return 0, r.Errorf("%w, since it counts 0, 1, … as pandas names columns", ErrHeader)
		default:
			return i, nil
		}
	}
	return 0, ErrNoNumbers
}

// isPadded reports whether all fields but the first few are empty, as a spreadsheet saves a title.
func isPadded(r row) bool {
	return !slices.ContainsFunc(r.fields[(len(r.fields)+1)/2:], func(field []byte) bool { return len(field) > 0 })
}

// isRaggedData reports whether a row of another width is mostly numbers, and so is
// more likely bad data than a title.
func isRaggedData(r row, numeric []bool) bool {
	return 2*r.numbers > len(r.fields) && 2*len(r.fields) > len(numeric)
}

// isColumnNumbering reports whether the fields are 0, 1, 2, ….
func isColumnNumbering(fields [][]byte) bool {
	for j, field := range fields {
		if string(field) != strconv.Itoa(j) {
			return false
		}
	}
	return len(fields) > 1
}

// isIndexedNumbering reports whether a row is an empty field and then 0, 1, 2, ….
func isIndexedNumbering(r row) bool { return isColumnNumbering(r.fields[1:]) && len(r.fields[0]) == 0 }

// isMissingBelow reports whether there are no rows, or the first lacks its first field.
func isMissingBelow(rows []row) bool { return len(rows) == 0 || len(rows[0].fields[0]) == 0 }

func hasFractions(rows []row) bool {
	return len(rows) > 0 && !slices.ContainsFunc(rows[0].fields, func(field []byte) bool { return !bytes.ContainsAny(field, ".,") })
}

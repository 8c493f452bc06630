package text

import (
	"bytes"
	"errors"
	"strconv"
)

// ErrComplex is wrapped by the error for a complex number where a real one is wanted.
var ErrComplex = errors.New("is complex, but the first lines are real; write the first line's numbers as complex too, such as 1+0j")

// ParseComplex is [Mark.Parse] for a field that may be complex.
func (m Mark) ParseComplex(field []byte) (complex128, error) {
	if z, ok := parseComplex(field); ok {
		return z, nil
	}
	x, err := m.Parse(field)
	return complex(x, 0), err
}

// parseComplex reads (1+2j), (1+-2j) and 2j as Python writes them, 1+2i as R and
// MATLAB do, 1 + 2im as Julia does, and (1,2) as Fortran and C++ do.
func parseComplex(field []byte) (complex128, bool) {
	if n := len(field); n > 2 && field[0] == '(' && field[n-1] == ')' {
		field = trim(field[1 : n-1])
		if re, im, pair := bytes.Cut(field, []byte(",")); pair {
			x, okRe := Point.parseLocalised(trim(re))
			y, okIm := Point.parseLocalised(im)
			isTuple := bytes.HasPrefix(im, []byte(" ")) // Python puts a space after the comma
			return complex(x, y), okRe && okIm && !isTuple
		}
	}
	field = bytes.TrimSuffix(field, []byte("m"))
	last := len(field) - 1
	if last < 1 || field[last] != 'j' && field[last] != 'i' {
		return 0, false
	}
	parts := bytes.ReplaceAll(field[:last], []byte(" "), nil)
	parts = bytes.Replace(parts, []byte("+-"), []byte("-"), 1)
	if y, ok := parsePart(parts); ok {
		return complex(0, y), true
	}
	for sign := len(parts) - 1; sign > 0; sign-- {
		if (parts[sign] == '+' || parts[sign] == '-') && parts[sign-1]|0x20 != 'e' {
			x, okRe := parsePart(withPoint(parts[:sign]))
			y, okIm := parsePart(withPoint(parts[sign:]))
			return complex(x, y), okRe && okIm
		}
	}
	return 0, false
}

// withPoint replaces a decimal comma, as R's write.csv2 has in 1,5+2,5i.
func withPoint(part []byte) []byte {
	if bytes.IndexByte(part, ',') < 0 {
		return part
	}
	return bytes.Replace(part, []byte(","), []byte("."), 1)
}

// parsePart reads the real or the imaginary part.
func parsePart(part []byte) (float64, bool) {
	if unsigned := bytes.TrimLeft(part, "+-"); bytes.EqualFold(unsigned, []byte("nan")) {
		part = unsigned
	}
	x, err := strconv.ParseFloat(string(part), 64)
	return x, err == nil && bytes.IndexByte(part, '_') < 0
}

func isComplex(field []byte) bool {
	_, ok := parseComplex(field)
	return ok
}

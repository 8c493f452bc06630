package arrowipc

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

// formatOf returns the format string, as in Arrow's C data interface, of a type
// whose values can be kept as cells, or else "".
func formatOf(f *Field, t table) string {
	unit := func(otherwise int) string { return string("smun"[t.scalar(timeUnit, 2, otherwise)&3]) }
	switch f.TypeName {
	case "int", "float":
		if f.Type.Size == 16 {
			return "d:38,0" // the same bytes
		}
		return NumberFormat(f.Type)
	case "decimal":
		if f.Type.Size == 16 {
			return fmt.Sprintf("d:%d,%d", t.scalar(decimalPrecision, 4, 0), f.Type.Scale)
		}
	case "date":
		return "td" + string("Dm"[t.scalar(dateUnit, 2, 1)&1])
	case "time":
		return "tt" + unit(1)
	case "timestamp":
		return "ts" + unit(0) + ":" + string(t.text(timestampTimezone))
	case "duration":
		return "tD" + unit(1)
	}
	return map[string]string{"bool": "b", "string": "u", "large_string": "U", "string_view": "u", "binary": "z", "large_binary": "Z", "binary_view": "z"}[f.TypeName]
}

// NumberFormat returns the format string of a number, or "". A boolean is a byte.
func NumberFormat(t numeric.Type) string {
	bySize := map[numeric.Class]string{numeric.Int: "cs i   l", numeric.Uint: "CS I   L", numeric.Bool: "C", numeric.Float: " e f   g"}[t.Class]
	if t.Size > len(bySize) {
		return ""
	}
	return bySize[t.Size-1 : t.Size]
}

// NumberType is the inverse of NumberFormat. Its result is not Valid for other formats.
func NumberType(format string) numeric.Type {
	for _, class := range []numeric.Class{numeric.Int, numeric.Uint, numeric.Float} {
		if t := (numeric.Type{Class: class, Size: CellSize(format)}); t.Valid() && NumberFormat(t) == format {
			return t
		}
	}
	return numeric.Type{}
}

var cellSizes = []struct {
	formats *regexp.Regexp
	size    int
}{
	{regexp.MustCompile(`^[bcC]$`), 1}, {regexp.MustCompile(`^[sSe]$`), 2}, {regexp.MustCompile(`^([iIf]|tdD|tt[sm])$`), 4},
	{regexp.MustCompile(`^([lLg]|tdm|tt[un]|ts[smun]:.*|tD[smun])$`), 8}, {regexp.MustCompile(`^d:\d{1,2},-?\d{1,3}$`), 16}, {regexp.MustCompile(`^[uUzZ]$`), -1},
}

// CellSize returns the bytes in a value of a format: −1 if that varies, and 0 if
// the format is not known.
func CellSize(format string) int {
	for _, c := range cellSizes {
		if c.formats.MatchString(format) {
			return c.size
		}
	}
	return 0
}

// Cells appends the first values of an array whose field has a Format, as
// little-endian bytes or nil. They may share the batch's memory.
func (a *Array) Cells(dst [][]byte, count int) ([][]byte, error) {
	a, err := a.Plain(count)
	if err != nil {
		return dst, err
	}
	value, err := a.cellReader(count)
	for from := 0; from < count && err == nil; {
		var null int
		null, err = a.FirstNull(from, count)
		if null < 0 {
			null = count
		}
		for ; from < null && err == nil; from++ {
			cell := value(from)
			dst = append(dst, cell)
			if cell == nil {
				err = damaged("a value of %q lies outside its buffer", a.Field.Name)
			}
		}
		from++
		if null < count {
			dst = append(dst, nil)
		}
	}
	return dst, err
}

// cellReader returns the function that gives value i, or nil if that is out of bounds.
func (a *Array) cellReader(count int) (func(i int) []byte, error) {
	var err error
	buffer := func(i int) (data []byte) {
		if err == nil {
			data, err = a.bytes(i)
		}
		return data
	}
	part := func(data []byte, from, to int) []byte {
		if from < 0 || from > to || to > len(data) {
			return nil
		} else if from == to {
			return []byte{}
		}
		return data[from:to]
	}
	f, first := a.Field, buffer(1)
	word, size := numeric.Type{Class: numeric.Int, Size: 4, BigEndian: f.Type.BigEndian}, f.cellSize
	integer := func(data []byte, i int) int { n, _ := word.Integer(data, i); return n }
	var value func(int) []byte
	var need int
	switch {
	case size > 0:
		need, value = count*size, func(i int) []byte {
			cell := first[i*size : (i+1)*size]
			if f.Type.BigEndian {
				cell = slices.Clone(cell)
				slices.Reverse(cell)
			}
			return cell
		}
	case f.variadic:
		need, value = 16*count, func(i int) []byte {
			view := first[16*i : 16*(i+1)]
			if length, where := integer(view, 0), integer(view, 2); length <= 12 {
				return part(view, 4, 4+length)
			} else if where >= 0 && where < a.variadic {
				return part(buffer(2+where), integer(view, 3), integer(view, 3)+length)
			}
			return nil
		}
	default:
		if strings.HasPrefix(f.TypeName, "large") {
			word.Size = 8
		}
		text := buffer(2)
		need, value = (count+1)*word.Size, func(i int) []byte { return part(text, integer(first, i), integer(first, i+1)) }
	}
	if err == nil && len(first) < need {
		err = damaged("%s has fewer values than it claims", strconv.Quote(f.Name))
	}
	return value, err
}

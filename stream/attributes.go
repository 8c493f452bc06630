package stream

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/numeric"
	naming "github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
)

// The formats in which the columns of a text are kept.
const (
	int64Format   = "l"
	uint64Format  = "L"
	float64Format = "g"
	stringFormat  = "u"
)

// exactDigits is the most decimal digits that always survive in a float64.
const exactDigits = 15

var errInexact = errors.New("cannot be kept exactly in the type of the values before it")

// textFormat returns the format that keeps a column of numbers exactly, judged by its
// first fields. Short whole numbers are integers only where they count something: a time
// that starts as 0, 1, 2 may go on with 2.5.
func textFormat(sample [][]byte, mark text.Mark, counts bool) string {
	signed, unsigned, long := true, true, false
	for _, field := range sample {
		x, err := mark.Parse(field)
		if err != nil || math.IsNaN(x) {
			continue
		}
		digits := strings.TrimPrefix(string(field), "-")
		if hasLeadingZero(field) || counts && hexadecimal.Match(field) {
			return stringFormat
		}
		_, err = strconv.ParseInt(string(field), 10, 64)
		signed = signed && err == nil
		_, err = strconv.ParseUint(string(field), 10, 64)
		unsigned = unsigned && err == nil
		long = long || len(digits) > exactDigits
	}
	isInteger := long || counts
	switch {
	case isInteger && signed:
		return int64Format
	case isInteger && unsigned:
		return uint64Format
	case allSurviveAsFloat(sample, mark):
		return float64Format
	}
	return stringFormat
}

// hexadecimal matches an id that would pass for a number with an exponent.
var hexadecimal = regexp.MustCompile(`^\d+[deDE]\d+$`)

// hasLeadingZero reports whether a field starts with a zero that is part of it, as in 007 or the month 01.2020.
func hasLeadingZero(field []byte) bool {
	field = bytes.TrimPrefix(field, []byte("-"))
	return len(field) > 1 && field[0] == '0' && '0' <= field[1] && field[1] <= '9'
}

// isAltered reports whether the cell of a field lacks its leading zeros or its last digits.
func (c *column) isAltered(field, cell []byte) bool {
	if isTextFormat(c.format) || cell == nil {
		return false
	}
	return hasLeadingZero(field) || c.format == float64Format && !survivesAsFloat(field, math.Float64frombits(binary.LittleEndian.Uint64(cell)))
}

func allSurviveAsFloat(sample [][]byte, mark text.Mark) bool {
	return !slices.ContainsFunc(sample, func(field []byte) bool {
		x, err := mark.Parse(field)
		return err == nil && !survivesAsFloat(field, x)
	})
}

// survivesAsFloat reports whether x, printed to as many places as a plain decimal has,
// gives it back. It does not for 1700000000.123456789.
func survivesAsFloat(field []byte, x float64) bool {
	if len(field) <= exactDigits {
		return true
	}
	decimal := strings.TrimLeft(string(field), "+-")
	whole, fraction, _ := strings.Cut(decimal, ".")
	if whole == "" || strings.Trim(whole+fraction, "0123456789") != "" {
		return true // an exponent shows that it was printed from a float
	}
	fraction = strings.TrimRight(fraction, "0")
	decimal = strings.TrimSuffix(whole+"."+fraction, ".")
	return decimal == strconv.FormatFloat(math.Abs(x), 'f', len(fraction), 64) || decimal == strconv.FormatFloat(math.Abs(x), 'f', -1, 64)
}

// settleFormat looks at a text's first fields, which is worth it only for the columns that are kept.
func (c *column) settleFormat() {
	if c.findFormat != nil {
		c.format = c.findFormat()
	}
}

// textCell returns a field as a cell in the column's format, or nil if it has no value.
func (c *column) textCell(field []byte, mark text.Mark) ([]byte, error) {
	if isTextFormat(c.format) {
		return append([]byte{}, field...), nil
	}
	if c.format == int64Format {
		if n, err := strconv.ParseInt(string(field), 10, 64); err == nil {
			return binary.LittleEndian.AppendUint64(nil, uint64(n)), nil
		}
	}
	x, err := mark.Parse(field)
	switch {
	case err != nil:
		return nil, err
	case c.format == float64Format && (math.Abs(x) < 1<<53 || math.IsNaN(x) || c.rounded || survivesAsFloat(field, x)):
		return binary.LittleEndian.AppendUint64(nil, math.Float64bits(x)), nil
	case math.IsNaN(x):
		return nil, nil
	}
	exact := big.NewFloat(x)
	if n, ok := new(big.Int).SetString(string(field), 10); ok {
		exact = new(big.Float).SetInt(n)
	}
	cell, ok := numberCell(exact, c.format)
	if !ok {
		return nil, fmt.Errorf("%.40q %w; write the first value as this one is written", field, errInexact)
	}
	return cell, nil
}

func isTextFormat(format string) bool { return len(format) == 1 && strings.ContainsAny(format, "uUzZ") }

// numberCell returns x in a format, if that is one of numbers and holds it.
func numberCell(x *big.Float, format string) ([]byte, bool) {
	t := arrowipc.NumberType(format)
	if !t.Valid() {
		return nil, false
	}
	cell := make([]byte, 8)
	switch t.Class {
	case numeric.Int:
		n, _ := x.Int64()
		binary.LittleEndian.PutUint64(cell, uint64(n))
	case numeric.Uint:
		n, _ := x.Uint64()
		binary.LittleEndian.PutUint64(cell, n)
	default:
		nearest, _ := x.Float64()
		t.Store(cell[:t.Size], []float64{nearest})
	}
	cell = cell[:t.Size]
	return cell, cellNumber(cell, t).Cmp(x) == 0
}

// cellNumber returns the exact value of a cell, or nil for NaN.
func cellNumber(cell []byte, t numeric.Type) *big.Float {
	switch {
	case t.Size == 8 && t.Class == numeric.Int:
		return new(big.Float).SetInt64(int64(binary.LittleEndian.Uint64(cell)))
	case t.Size == 8 && t.Class == numeric.Uint:
		return new(big.Float).SetUint64(binary.LittleEndian.Uint64(cell))
	}
	var x [1]float64
	t.Convert(x[:], cell)
	if math.IsNaN(x[0]) {
		return nil
	}
	return big.NewFloat(x[0])
}

// cells returns the values of an Arrow column in the format that it is kept in.
func (c *column) cells(dst [][]byte, batch *arrowipc.Batch) ([][]byte, error) {
	if c.at < 0 || c.field.TypeName == "null" {
		return append(dst, make([][]byte, batch.Length)...), nil
	}
	from := c.field.Format
	if from == "" {
		return dst, fmt.Errorf("a %s %w", c.field.TypeName, errInexact)
	}
	dst, err := batch.Columns[c.at].Cells(dst, batch.Length)
	if err != nil || from == c.format || isTextFormat(from) && strings.EqualFold(from, c.format) {
		return dst, err
	}
	t := arrowipc.NumberType(from)
	for i, cell := range dst {
		ok := cell == nil
		if !ok && t.Valid() {
			dst[i], ok = nil, true
			if x := cellNumber(cell, t); x != nil {
				dst[i], ok = numberCell(x, c.format)
			}
		}
		if !ok {
			return dst, fmt.Errorf("its %s %w; give it one type in all tables", c.field.TypeName, errInexact)
		}
	}
	return dst, nil
}

// planText is [Reader.plan] for a table of text, whose first fields tell its types.
func (r *Reader) planText(schema *arrowipc.Schema, t *text.Table) (*plan, error) {
	columns := newColumns(schema)
	for _, c := range columns {
		c.text = true
		c.blank = !slices.ContainsFunc(t.Sample(c.at), func(field []byte) bool { return !text.IsMissing(field) })
		if c.numeric && !c.complex && !c.blank && r.options.Snapshots {
			c.findFormat = func() string {
				label := naming.LabelOf(c.field.Name)
				return textFormat(t.Sample(c.at), t.Mark, r.options.Columns == nil && label != naming.NoLabel && label != naming.Time)
			}
		}
	}
	p, err := r.planColumns(schema, columns)
	if err != nil || r.options.Earlier == nil {
		return p, err
	}
	for _, c := range p.kept {
		if c.format == float64Format && c.findFormat != nil && !allSurviveAsFloat(t.Sample(c.at), t.Mark) {
			c.rounded = true
			r.warn("the archive holds %q as float64, which rounds it", c.field.Name)
		}
	}
	return p, nil
}

package arrowipc

import (
	"errors"
	"fmt"

	"github.com/matsketch/matsketch/internal/format/numeric"
)

// ErrTooDeep is wrapped by the error for a type nested beyond the Reader's limit.
var ErrTooDeep = errors.New("a column's type is nested too deep")

// Layout is what a reader of numbers needs to know of a type.
type Layout int

// The layouts.
const (
	Other     Layout = iota // passed over
	Number                  // of Field.Type
	List                    // its offsets are of Field.Type
	FixedList               // of Field.Length
	Struct
)

// A Field is a column, or a child of one.
type Field struct {
	Name     string
	TypeName string
	Layout   Layout
	Type     numeric.Type
	Length   int
	Children []*Field
	Metadata map[string]string

	// Format is set if [Array.Cells] can give the values.
	Format string

	cellSize int
	buffers  int  // that a batch holds for it, its children's aside
	variadic bool // and as many more as the batch says
}

// A Schema describes the batches that follow it.
type Schema struct {
	Fields   []*Field
	Metadata map[string]string
}

// The members of the Type union in Arrow's Schema.fbs that need more than a name.
const (
	typeInt           = 2
	typeFloat         = 3
	typeDecimal       = 7
	typeList          = 12
	typeStruct        = 13
	typeUnion         = 14
	typeFixedSizeList = 16
	typeLargeList     = 21
	typeBinaryView    = 23
	typeStringView    = 24
)

var types = [...]struct {
	name    string
	buffers int
}{
	1: {"null", 0}, {"int", 2}, {"float", 2}, {"binary", 3}, {"string", 3}, {"bool", 2}, {"decimal", 2},
	{"date", 2}, {"time", 2}, {"timestamp", 2}, {"interval", 2}, {"list", 2}, {"struct", 1}, {"union", 1},
	{"fixed_size_binary", 2}, {"fixed_size_list", 1}, {"map", 2}, {"duration", 2}, {"large_binary", 3},
	{"large_string", 3}, {"large_list", 2}, {"run_end_encoded", 0}, {"binary_view", 2}, {"string_view", 2},
	{"list_view", 3}, {"large_list_view", 3},
}

// tableCost is what a field or a pair takes from the budget, beside its text.
// More refuses a schema of shared tables sooner, and risks refusing a sound one.
const tableCost = 32

// schemaParser spends a budget in proportion to the metadata's size, since
// tables may be shared and a small buffer could describe an enormous tree.
type schemaParser struct {
	bigEndian, oldUnions bool
	budget, maxDepth     int
	err                  error
}

func parseSchema(t table, version, maxDepth int) (*Schema, error) {
	const v5 = 4
	p := schemaParser{bigEndian: t.scalar(schemaEndianness, 2, 0) == 1, oldUnions: version < v5, maxDepth: maxDepth, budget: 4*len(t.data) + 1<<16}
	s := &Schema{Fields: p.fields(t, schemaFields, 0), Metadata: p.metadata(t, schemaMetadata)}
	if t.broken {
		return nil, damaged("a schema points outside itself")
	}
	return s, p.err
}

// spend takes n bytes from the budget, and sets p.err if that overdraws it.
func (p *schemaParser) spend(n int) {
	p.budget -= n
	if p.budget < 0 && p.err == nil {
		p.err = damaged("a schema repeats itself without end")
	}
}

func (p *schemaParser) metadata(t table, slot int) (pairs map[string]string) {
	for pair := range t.tables(slot) {
		key, value := pair.text(pairKey), pair.text(pairValue)
		p.spend(tableCost + len(key) + len(value))
		if p.err != nil {
			break
		}
		if pairs == nil {
			pairs = map[string]string{}
		}
		pairs[string(key)] = string(value)
	}
	return pairs
}

func (p *schemaParser) fields(parent table, slot, depth int) (fields []*Field) {
	for t := range parent.tables(slot) {
		if depth == p.maxDepth {
			p.err = fmt.Errorf("%w: more than %d levels", ErrTooDeep, p.maxDepth)
		}
		p.spend(tableCost + len(t.text(fieldName)))
		if p.err != nil {
			break
		}
		f := &Field{Name: string(t.text(fieldName)), Metadata: p.metadata(t, fieldMetadata)}
		if t.table(fieldDictionary).at != 0 { // a batch holds only the indices
			f.TypeName, f.buffers = "dictionary", 2
		} else {
			f.Children = p.fields(t, fieldChildren, depth+1)
			if p.err != nil {
				break
			}
			p.describe(f, t.scalar(fieldTypeCode, 1, 0), t.table(fieldType))
		}
		fields = append(fields, f)
	}
	return fields
}

func (p *schemaParser) describe(f *Field, code int, t table) {
	if code <= 0 || code >= len(types) {
		p.err = fmt.Errorf("column %q has a type (%d) that Arrow 1.5 does not define; leave it out", f.Name, code)
		return
	}
	f.TypeName = types[code].name
	f.buffers = types[code].buffers
	f.Type.BigEndian = p.bigEndian
	switch code {
	case typeInt:
		f.Layout = Number
		f.Type.Class = numeric.Uint
		f.Type.Size = t.scalar(intBitWidth, 4, 0) / 8
		if t.scalar(intIsSigned, 1, 0) != 0 {
			f.Type.Class = numeric.Int
		}
	case typeFloat:
		f.Layout = Number
		f.Type.Class = numeric.Float
		f.Type.Size = 2 << uint16(t.scalar(floatPrecision, 2, 0))
	case typeDecimal:
		f.Layout = Number
		f.Type.Class = numeric.Decimal
		f.Type.Size = t.scalar(decimalBitWidth, 4, 128) / 8
		f.Type.Scale = t.scalar(decimalScale, 4, 0)
	case typeList:
		f.Layout = List
		f.Type.Class = numeric.Int
		f.Type.Size = 4
	case typeLargeList:
		f.Layout = List
		f.Type.Class = numeric.Int
		f.Type.Size = 8
	case typeFixedSizeList:
		f.Layout, f.Length = FixedList, t.scalar(fixedSizeListSize, 4, 0)
	case typeStruct:
		f.Layout = Struct
	case typeUnion:
		f.buffers += t.scalar(unionMode, 2, 0) & 1 // a dense union has offsets
		if p.oldUnions {
			f.buffers++ // and before version 5, validity
		}
	case typeBinaryView, typeStringView:
		f.variadic = true
	}
	isList := f.Layout == List || f.Layout == FixedList
	if f.Layout == Number && !f.Type.Valid() || isList && len(f.Children) != 1 || f.Length < 0 {
		p.err = damaged("column %q has an impossible %s type", f.Name, f.TypeName)
		return
	}
	format := formatOf(f, t)
	p.spend(len(format))
	if p.err == nil && CellSize(format) != 0 {
		f.Format, f.cellSize = format, CellSize(format)
	}
}

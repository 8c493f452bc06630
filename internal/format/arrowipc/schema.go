package arrowipc

import (
	"errors"
	"fmt"
	"slices"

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

// A Field is a column, or a child of one. If it holds numbers it describes them as
// [Array.Plain] gives them, however they are encoded.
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
	buffers  int      // that a batch holds for it, its children's aside
	variadic bool     // and as many more as the batch says
	stored   []*Field // the children that a batch holds

	encoding     encoding
	encoded      bool // it or a descendant is not plain
	dictionaryID int
	indexType    numeric.Type
}

// holdsNumbers reports whether there is nothing in a field but numbers.
func (f *Field) holdsNumbers() bool {
	return f.Layout != Other && !slices.ContainsFunc(f.Children, func(c *Field) bool { return !c.holdsNumbers() })
}

// A Schema describes the batches that follow it.
type Schema struct {
	Fields   []*Field
	Metadata map[string]string

	dictionaries map[int]*dictionary
}

// The members of the Type union in Arrow's Schema.fbs that need more than a name.
const (
	typeInt           = 2
	typeFloat         = 3
	typeBool          = 6
	typeDecimal       = 7
	typeList          = 12
	typeStruct        = 13
	typeUnion         = 14
	typeFixedSizeList = 16
	typeLargeList     = 21
	typeRunEndEncoded = 22
	typeBinaryView    = 23
	typeStringView    = 24
	typeListView      = 25
	typeLargeListView = 26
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
	dictionaries         map[int]*dictionary
	err                  error
}

func parseSchema(t table, version, maxDepth int) (*Schema, error) {
	const v5 = 4
	p := schemaParser{bigEndian: t.scalar(schemaEndianness, 2, 0) == 1, oldUnions: version < v5, maxDepth: maxDepth, budget: 4*len(t.data) + 1<<16}
	p.dictionaries = map[int]*dictionary{}
	s := &Schema{dictionaries: p.dictionaries, Fields: p.fields(t, schemaFields, 0), Metadata: p.metadata(t, schemaMetadata)}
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
		f.Children = p.fields(t, fieldChildren, depth+1)
		f.stored = f.Children
		if p.err != nil {
			break
		}
		p.describe(f, t.scalar(fieldTypeCode, 1, 0), t.table(fieldType))
		if dictionary := t.table(fieldDictionary); dictionary.at != 0 && p.err == nil {
			f = p.indicesOf(f, dictionary)
		}
		f.encoded = f.holdsNumbers() && (f.encoding != plainEncoding || slices.ContainsFunc(f.Children, func(c *Field) bool { return c.encoded }))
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
		f.Type = p.integerType(t)
		if f.Type.Size == 16 { // as polars writes them
			if f.Type.Class == numeric.Uint {
				f.encoding, f.Type.Size = unsigned128, 32
			}
			f.Type.Class = numeric.Decimal
		}
	case typeBool:
		f.Layout, f.encoding = Number, bitPacked
		f.Type.Class = numeric.Bool
		f.Type.Size = 1
	case typeFloat:
		f.Layout = Number
		f.Type.Class = numeric.Float
		f.Type.Size = 2 << uint16(t.scalar(floatPrecision, 2, 0))
	case typeDecimal:
		f.Layout = Number
		f.Type.Class = numeric.Decimal
		f.Type.Size = t.scalar(decimalBitWidth, 4, 128) / 8
		f.Type.Scale = t.scalar(decimalScale, 4, 0)
	case typeList, typeListView:
		f.Layout = List
		f.Type.Class = numeric.Int
		f.Type.Size = 4
	case typeLargeList, typeLargeListView:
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
	case typeRunEndEncoded:
		p.describeRuns(f)
		return
	}
	if code == typeListView || code == typeLargeListView {
		f.encoding = listView
	}
	isList := f.Layout == List || f.Layout == FixedList
	if f.Layout == Number && !f.Type.Valid() || f.Layout == Number && len(f.Children) != 0 || isList && len(f.Children) != 1 || f.Length < 0 {
		p.err = damaged("column %q has an impossible %s type", f.Name, f.TypeName)
		return
	}
	format := formatOf(f, t)
	p.spend(len(format))
	if p.err == nil && CellSize(format) != 0 {
		f.Format, f.cellSize = format, CellSize(format)
	}
}

func (p *schemaParser) integerType(t table) numeric.Type {
	integer := numeric.Type{Class: numeric.Uint, Size: t.scalar(intBitWidth, 4, 0) / 8, BigEndian: p.bigEndian}
	if t.scalar(intIsSigned, 1, 0) != 0 {
		integer.Class = numeric.Int
	}
	return integer
}

// standFor makes an encoded field describe its values, if they are numbers.
func (f *Field) standFor(values *Field, e encoding) {
	if values.holdsNumbers() {
		f.encoding = e
		f.TypeName, f.Layout, f.Type = values.TypeName, values.Layout, values.Type
		f.Length, f.Children = values.Length, values.Children
		f.Format, f.cellSize = values.Format, values.cellSize
	}
}

func (p *schemaParser) describeRuns(f *Field) {
	if len(f.stored) != 2 || f.stored[0].Layout != Number || f.stored[0].encoded {
		p.err = damaged("column %q has an impossible %s type", f.Name, f.TypeName)
		return
	}
	f.standFor(f.stored[1], runEnds)
}

// indicesOf returns the field that a batch holds in place of dictionary-encoded values.
func (p *schemaParser) indicesOf(values *Field, t table) *Field {
	f := &Field{Name: values.Name, Metadata: values.Metadata, TypeName: "dictionary", buffers: 2}
	if !values.holdsNumbers() {
		return f
	}
	f.standFor(values, indexed)
	f.dictionaryID = t.scalar(encodingID, 8, 0)
	f.indexType = numeric.Type{Class: numeric.Int, Size: 4, BigEndian: p.bigEndian}
	if index := t.table(encodingIndexType); index.at != 0 {
		f.indexType = p.integerType(index)
	}
	d := p.dictionaries[f.dictionaryID] // columns may share one
	if d == nil {
		d = &dictionary{field: values}
		d.values.clear(values)
		p.dictionaries[f.dictionaryID] = d
	}
	if !f.indexType.Valid() || !sameType(d.field, values) {
		p.err = damaged("column %q has an impossible dictionary type", f.Name)
	}
	return f
}

func sameType(a, b *Field) bool {
	return a.Layout == b.Layout && a.Type == b.Type && a.Length == b.Length && slices.EqualFunc(a.Children, b.Children, sameType)
}

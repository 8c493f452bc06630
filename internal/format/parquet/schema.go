package parquet

import (
	"bytes"
	"encoding/base64"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// storedSchemaKey is where Arrow's writers keep what Parquet has no types for:
// fixed lengths, tensor shapes, durations and time zones.
const storedSchemaKey = "ARROW:schema"

// storedSchema returns the Arrow schema that the writer left, if any, with all the file's metadata.
func (c *converter) storedSchema() *arrowipc.Schema {
	stored, pairs := new(arrowipc.Schema), map[string]string{}
	for _, pair := range c.footer.KeyValueMetadata() {
		pairs[pair.Key] = pair.GetValue()
	}
	// The values can be read without it, so one that is not understood is passed over.
	if data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(pairs[storedSchemaKey], "=")); err == nil {
		if reader, err := arrowipc.NewReader(source.New(bytes.NewReader(data), nil), c.limits); err == nil {
			stored = reader.Schema
		}
	}
	delete(pairs, storedSchemaKey)
	maps.Copy(pairs, stored.Metadata)
	stored.Metadata = pairs
	return stored
}

// A node is a column, or a child of one.
type node struct {
	field    arrow.Field
	children []*node
	leaves   int
}

// describe makes the stream's schema, and has pqarrow take every leaf for a column of its own.
func (c *converter) describe(stored *arrowipc.Schema) {
	c.columns, c.leaves = newNodes(c.reader.Manifest.Fields, stored.Fields)
	c.reader.Manifest.Fields = c.leaves
	pairs := arrow.MetadataFrom(stored.Metadata)
	c.schema = arrow.NewSchema(fieldsOf(c.columns), &pairs)
}

func fieldsOf(nodes []*node) (fields []arrow.Field) {
	for _, n := range nodes {
		fields = append(fields, n.field)
	}
	return fields
}

// newNodes also returns each leaf within the lists that hold it, but without the structs.
func newNodes(fields []pqarrow.SchemaField, stored []*arrowipc.Field) (nodes []*node, leaves []pqarrow.SchemaField) {
	for i, f := range fields {
		origin := new(arrowipc.Field)
		if len(stored) == len(fields) {
			origin = stored[i]
		}
		n := &node{field: arrow.Field{Name: f.Field.Name, Nullable: true, Metadata: arrow.MetadataFrom(origin.Metadata)}}
		var own []pqarrow.SchemaField
		n.children, own = newNodes(f.Children, origin.Children)
		switch {
		case f.Field.Type.ID() == arrow.STRUCT:
			n.field.Type = arrow.StructOf(fieldsOf(n.children)...)
		case len(f.Children) == 0:
			n.field.Type = leafType(f.Field.Type, origin.Format)
			own = []pqarrow.SchemaField{f}
		default:
			n.field.Type = arrow.ListOf(n.children[0].field.Type)
			if origin.Layout == arrowipc.FixedList && origin.Length > 0 {
				n.field.Type = arrow.FixedSizeListOf(int32(origin.Length), n.children[0].field.Type)
			}
			for k, leaf := range own {
				list := &arrow.Field{Name: f.Field.Name, Type: arrow.ListOf(leaf.Field.Type), Nullable: true}
				own[k] = pqarrow.SchemaField{Field: list, Children: []pqarrow.SchemaField{leaf}, ColIndex: leaf.ColIndex, LevelInfo: f.LevelInfo}
			}
		}
		n.leaves = len(own)
		nodes, leaves = append(nodes, n), append(leaves, own...)
	}
	return nodes, leaves
}

// leafType restores a duration or a time zone from a format of Arrow's C data interface.
func leafType(read arrow.DataType, format string) arrow.DataType {
	durations := []string{arrow.Second: "tDs", arrow.Millisecond: "tDm", arrow.Microsecond: "tDu", arrow.Nanosecond: "tDn"}
	if unit := slices.Index(durations, format); unit >= 0 && read.ID() == arrow.INT64 {
		return &arrow.DurationType{Unit: arrow.TimeUnit(unit)}
	}
	if stamp, ok := read.(*arrow.TimestampType); ok && strings.HasPrefix(format, "ts") {
		_, zone, _ := strings.Cut(format, ":")
		return &arrow.TimestampType{Unit: stamp.Unit, TimeZone: zone}
	}
	return read
}

// assemble joins the arrays of the node's leaves. A null struct becomes a struct of nulls.
func (n *node) assemble(parts []arrow.ArrayData) arrow.ArrayData {
	first, kind := parts[0], n.field.Type
	if slices.ContainsFunc(parts, func(part arrow.ArrayData) bool { return part.Len() != first.Len() }) {
		panic(refusal{damaged("the parts of column %q differ in length", n.field.Name)})
	}
	var children []arrow.ArrayData
	switch kind.ID() {
	case arrow.STRUCT:
		for _, child := range n.children {
			children = append(children, child.assemble(parts[:child.leaves]))
			parts = parts[child.leaves:]
		}
		return array.NewData(kind, first.Len(), []*arrowmemory.Buffer{nil}, children, 0, 0)
	case arrow.LIST, arrow.FIXED_SIZE_LIST:
		items := make([]arrow.ArrayData, len(parts))
		for k, part := range parts {
			items[k] = part.Children()[0]
		}
		children = append(children, n.children[0].assemble(items))
	}
	buffers := first.Buffers()
	if fixed, ok := kind.(*arrow.FixedSizeListType); ok {
		children[0] = n.padNulls(array.NewListData(first), children[0], int64(fixed.Len()))
		buffers = buffers[:1]
	}
	return array.NewData(kind, first.Len(), buffers, children, first.NullN(), 0)
}

// padNulls returns the items of lists of one length. Parquet stores none for a null list, and Arrow does.
func (n *node) padNulls(lists *array.List, items arrow.ArrayData, length int64) arrow.ArrayData {
	for i := range lists.Len() {
		if from, to := lists.ValueOffsets(i); lists.IsValid(i) && to-from != length {
			panic(refusal{damaged("a list of %q has %d values, where its type says %d", n.field.Name, to-from, length)})
		}
	}
	if lists.NullN() == 0 {
		return items
	}
	const mostPadding = 1 << 26 // values; only the type vouches for their number
	if length*int64(lists.NullN()) > mostPadding {
		panic(refusal{tooLarge("a run of null lists", 8*float64(length)*float64(lists.NullN()), 8*mostPadding)})
	}
	all := array.MakeFromData(items)
	builder := array.NewBuilder(arrowmemory.DefaultAllocator, items.DataType())
	builder.AppendNulls(int(length))
	pieces := slices.Repeat([]arrow.Array{builder.NewArray()}, lists.Len())
	for i := range pieces {
		if from, to := lists.ValueOffsets(i); lists.IsValid(i) {
			pieces[i] = array.NewSlice(all, from, to)
		}
	}
	padded, err := array.Concatenate(pieces, arrowmemory.DefaultAllocator)
	if err != nil {
		panic(err)
	}
	return padded.Data()
}

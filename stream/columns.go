package stream

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// A column is a field of an Arrow schema, seen as numbers.
type column struct {
	at        int // in the schema
	field     *arrowipc.Field
	numeric   bool // it is a number, or lists of numbers
	vector    bool
	complex   bool
	nullAsNaN bool
	shape     []int // of a vector, if its type fixes it
	half      half  // see decodeByHalves

	label      bool   // it names its record, so it is data only if it is chosen
	frameIndex bool   // pandas saved its index in it
	text       bool   // it is a column of a text, whose fields can be read as any type
	blank      bool   // its type, or the start of its text, shows no value
	hollow     bool   // it stands where other tables have numbers, and may hold only nulls
	format     string // in which it is kept beside snapshots, if it can be

	findFormat func() string // of a text, until its first record is read
	rounded    bool          // the archive that is continued has a type too small for it
}

func newColumns(schema *arrowipc.Schema) (columns []*column) {
	for at, field := range schema.Fields {
		columns = append(columns, newColumn(at, field))
	}
	return columns
}

func newColumn(at int, field *arrowipc.Field) *column {
	c := &column{at: at, field: field, format: field.Format, blank: field.TypeName == "null"}
	leaf := field
	fixed := true
	for ; leaf.Layout == arrowipc.List || leaf.Layout == arrowipc.FixedList; leaf = leaf.Children[0] {
		c.vector = true
		c.shape = append(c.shape, leaf.Length)
		fixed = fixed && leaf.Layout == arrowipc.FixedList
	}
	if !fixed {
		c.shape = nil
	}
	_, _, c.complex = complexParts(leaf)
	c.numeric = c.complex || leaf.Layout == arrowipc.Number
	return c
}

func (c *column) rename(name string) {
	field := *c.field
	field.Name = name
	c.field = &field
}

// expectNumbers reads a column as numbers because other tables have them there. Writers
// give a column without values any type.
func (c *column) expectNumbers() {
	if !c.numeric && !c.vector {
		c.numeric, c.hollow = true, !c.text && !c.isBoolean()
	}
}

// takeType gives a blank column the type of another.
func (c *column) takeType(other *column) {
	c.format = other.format
	c.label = c.label || other.label
	if other.numeric {
		c.expectNumbers()
	} else {
		c.numeric = false
	}
}

// decodeHollow fills v with NaN for a column that has only nulls.
func (c *column) decodeHollow(v *vectors, batch *arrowipc.Batch) error {
	for r := 0; r < batch.Length && c.field.TypeName != "null"; r++ {
		null, err := batch.Columns[c.at].FirstNull(r, r+1)
		if err != nil {
			return err
		}
		if null < 0 {
			return fmt.Errorf("column %q is of type %s, where the data before it has numbers", c.field.Name, c.field.TypeName)
		}
	}
	if !c.nullAsNaN {
		return &sketch.RecordError{Err: fmt.Errorf("column %q holds a %w", c.field.Name, ErrNull)}
	}
	if err := checkMemory(batch.Length); err != nil {
		return err
	}
	v.width, v.bounds, v.complex = 1, v.bounds[:0], false
	v.scratch = memory.Resize(v.scratch, batch.Length)
	v.values = v.scratch
	for r := range v.values {
		v.values[r] = math.NaN()
	}
	return nil
}

// length returns the number of values in a vector, or 0 if its type does not fix it.
func (c *column) length() int {
	if c.shape == nil {
		return 0
	}
	return product(c.shape)
}

// complexParts finds the children of a struct<re, im>.
func complexParts(f *arrowipc.Field) (re, im int, ok bool) {
	find := func(names ...string) int {
		return slices.IndexFunc(f.Children, func(c *arrowipc.Field) bool {
			return c.Layout == arrowipc.Number && slices.Contains(names, c.Name)
		})
	}
	re, im = find("re", "real"), find("im", "imag")
	return re, im, f.Layout == arrowipc.Struct && len(f.Children) == 2 && re >= 0 && im >= 0
}

const (
	extensionName     = "ARROW:extension:name"
	extensionMetadata = "ARROW:extension:metadata"
	tensorExtension   = "arrow.fixed_shape_tensor"
)

// readTensorShape takes the shape of a column that is a fixed-shape tensor.
func (c *column) readTensorShape() error {
	if c.field.Metadata[extensionName] != tensorExtension || c.shape == nil {
		return nil
	}
	var tensor struct{ Shape, Permutation []int }
	err := json.Unmarshal([]byte(c.field.Metadata[extensionMetadata]), &tensor)
	if err != nil || product(tensor.Shape) != product(c.shape) {
		return fmt.Errorf("column %q is a tensor whose shape does not fit its values", c.field.Name)
	}
	if !slices.IsSorted(tensor.Permutation) {
		return fmt.Errorf("column %q is a tensor with the permutation %v; write it in C order (numpy.ascontiguousarray)", c.field.Name, tensor.Permutation)
	}
	c.shape = tensor.Shape
	return nil
}

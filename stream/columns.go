package stream

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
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
}

func newColumn(at int, field *arrowipc.Field) *column {
	c := &column{at: at, field: field}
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

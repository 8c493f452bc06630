package files

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/matsketch/matsketch/codec"
)

// An index is what NumPy's indexing takes of one axis.
type index struct {
	codec.Slice
	drops bool // it was an integer, so the result has no such axis
}

func wholeAxis(size int) index { return index{Slice: codec.Slice{Stop: size, Step: 1}} }

// parseIndices reads integers, slices and at most one "...", as between NumPy's
// brackets. It returns an index for each axis of a shape.
func parseIndices(text string, shape []int) ([]index, error) {
	terms := strings.Split(strings.TrimSuffix(strings.TrimSpace(text), ","), ",")
	for i := range terms {
		terms[i] = strings.TrimSpace(terms[i])
	}
	ellipsis := slices.Index(terms, "...")
	if ellipsis < 0 {
		ellipsis = len(terms)
	} else {
		terms = slices.Delete(terms, ellipsis, ellipsis+1)
	}
	if slices.Contains(terms, "...") {
		return nil, errors.New("there can be only one ellipsis")
	}
	if len(terms) > len(shape) {
		return nil, fmt.Errorf("that is %d indices, for the shape %v", len(terms), shape)
	}
	terms = slices.Insert(terms, ellipsis, slices.Repeat([]string{":"}, len(shape)-len(terms))...)
	indices := make([]index, len(shape))
	for axis, term := range terms {
		var err error
		indices[axis], err = parseIndex(term, axis, shape[axis])
		if err != nil {
			return nil, err
		}
	}
	return indices, nil
}

func parseIndex(term string, axis, size int) (index, error) {
	fields := strings.Split(term, ":")
	var numbers [3]*int
	for i, field := range fields {
		field = strings.TrimSpace(field)
		n, err := strconv.Atoi(field)
		switch {
		case i < len(numbers) && field == "" && len(fields) > 1:
		case i < len(numbers) && (err == nil || errors.Is(err, strconv.ErrRange)):
			numbers[i] = &n
		default:
			return index{}, fmt.Errorf("%q is not an integer, a slice such as 10:20 or ::2, or an ellipsis", term)
		}
	}
	if len(fields) > 1 {
		s, err := resolveSlice(numbers[0], numbers[1], numbers[2], size)
		return index{Slice: s}, err
	}
	at := *numbers[0]
	if at < -size || at >= size {
		return index{}, fmt.Errorf("index %s is out of range for axis %d, of size %d", term, axis, size)
	}
	if at < 0 {
		at += size
	}
	return index{codec.Slice{Start: at, Stop: at + 1, Step: 1}, true}, nil
}

// resolveSlice is Python's slice.indices.
func resolveSlice(start, stop, step *int, size int) (codec.Slice, error) {
	s, low, high := codec.Slice{Stop: size, Step: 1}, 0, size
	if step != nil {
		s.Step = min(max(*step, -size-1), size+1)
	}
	if s.Step == 0 {
		return s, errors.New("a slice's step cannot be 0")
	}
	if s.Step < 0 {
		low, high = -1, size-1
		s.Start, s.Stop = high, low
	}
	place := func(n int) int {
		if n < 0 {
			n += size
		}
		return min(max(n, low), high)
	}
	if start != nil {
		s.Start = place(*start)
	}
	if stop != nil {
		s.Stop = place(*stop)
	}
	return s, nil
}

// shapeOf returns the shape of what some indices take.
func shapeOf(indices []index) []int {
	shape := []int{}
	for _, i := range indices {
		if !i.drops {
			shape = append(shape, i.Len())
		}
	}
	return shape
}

// sizeOf returns the number of values that some indices take.
func sizeOf(indices []index) int {
	size := 1
	for _, i := range indices {
		size *= i.Len()
	}
	return size
}

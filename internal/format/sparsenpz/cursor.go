package sparsenpz

import (
	"io"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// cursorValues is how many values are converted at once. More save calls, and fit the cache less well.
const cursorValues = 1 << 12

// A cursor reads one array from start to end, and leaves its errors with the walk.
type cursor struct {
	walk   *walk
	name   string
	member io.Reader
	header npy.Header
	length int // values in all
	taken  int

	raw            []byte
	ready, scratch []float64
}

// open starts on an array, which must have a number of axes.
func (w *walk) open(name string, axes int) *cursor {
	c := &cursor{walk: w, name: w.prefix + name, length: 1}
	if w.err != nil {
		return c
	}
	c.member, w.err = w.archive.Open(c.name)
	if w.err != nil {
		return c
	}
	var err error
	c.header, err = npy.ReadHeader(c.member)
	if err != nil {
		w.fail("array %q: %s", c.name, err.Error())
	} else if len(c.header.Shape) != axes {
		w.fail("array %q has the shape %v, which does not fit the format %s", c.name, c.header.Shape, w.Format)
	}
	for _, n := range c.header.Shape {
		c.length *= n
	}
	w.opened = append(w.opened, c)
	return c
}

func (c *cursor) expect(length int) {
	if c.length != length {
		c.walk.fail("array %q has %d values, where this %s matrix of %d × %d needs %d", c.name, c.length, c.walk.Format, c.walk.Rows, c.walk.Cols, length)
	}
}

func (c *cursor) check(err error) {
	if err != nil {
		c.walk.fail("array %q is cut short or damaged (%s)", c.name, source.Unexpected(err).Error())
	}
}

// value returns the next value. The caller sees to it that there is one.
func (c *cursor) value() complex128 {
	if len(c.ready) == 0 && c.walk.err == nil {
		size := min(cursorValues, c.length-c.taken) * c.header.ItemSize()
		if c.raw == nil {
			c.raw = make([]byte, size)
		}
		_, err := io.ReadFull(c.member, c.raw[:size])
		c.check(err)
		c.ready = c.header.Type.Floats(&c.scratch, c.raw[:size])
	}
	if c.walk.err != nil {
		return 0
	}
	c.taken++
	x := c.ready
	if c.header.Complex {
		c.ready = x[2:]
		return complex(x[0], x[1])
	}
	c.ready = x[1:]
	return complex(x[0], 0)
}

// integer returns the next value, which must be a whole number from low to high−1.
func (c *cursor) integer(low, high int) int {
	x := c.value()
	n := int(real(x))
	if x != complex(float64(n), 0) || n < low || n >= high {
		c.walk.fail("array %q: value %d is %v, not a whole number from %d to %d", c.name, c.taken-1, real(x), low, high-1)
		return 0
	}
	return n
}

func (c *cursor) index(length int) int { return c.integer(0, length) }

func (c *cursor) finish() {
	if c.walk.err == nil {
		_, err := io.Copy(io.Discard, c.member)
		c.check(err)
	}
}

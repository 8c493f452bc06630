package count

import "io"

// Written has content write to w, and returns how many bytes that took.
func Written(w io.Writer, content func(io.Writer) error) (int64, error) {
	counter := &writer{Writer: w}
	err := content(counter)
	return counter.bytes, err
}

type writer struct {
	io.Writer
	bytes int64
}

func (c *writer) Write(p []byte) (int, error) {
	n, err := c.Writer.Write(p)
	c.bytes += int64(n)
	return n, err
}

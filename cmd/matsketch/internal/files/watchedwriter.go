package files

import (
	"cmp"
	"io"
)

// A watchedWriter keeps the error of an output, which tells it from those of the input.
type watchedWriter struct {
	w   io.Writer
	err error
}

func (w *watchedWriter) Write(data []byte) (n int, err error) {
	n, err = w.w.Write(data)
	w.err = cmp.Or(w.err, err)
	return n, err
}

// seeks reports whether the output can be written in any order.
func (w *watchedWriter) seeks() bool {
	_, ok := w.w.(io.WriterAt)
	return ok
}

// WriteAt takes the offset on trust unless the output seeks.
func (w *watchedWriter) WriteAt(data []byte, offset int64) (n int, err error) {
	file, ok := w.w.(io.WriterAt)
	if !ok {
		return w.Write(data)
	}
	n, err = file.WriteAt(data, offset)
	w.err = cmp.Or(w.err, err)
	return n, err
}

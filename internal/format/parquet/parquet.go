// Package parquet turns a Parquet file into an Arrow stream, so that its columns
// mean what those of an Arrow table do.
//
// Arrow's pqarrow decodes the values. Three things are done around it, since
// version 17 trusts length fields, knows neither LZ4 nor byte stream split, fails
// on deltas, and reads structs in goroutines whose panics cannot be caught: the
// footer is checked first, pages are checked, decompressed and recoded on their
// way in, and each leaf of a column is read alone.
package parquet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
)

// Recognise reports whether a source starts as Parquet does, and not as a table whose first name is PAR1.
func Recognise(src *source.Reader) bool {
	if !src.HasPrefix(magic) && !src.HasPrefix(encryptedMagic) {
		return false
	}
	start, _ := src.Peek(8) // a short source is judged by what it has
	return bytes.ContainsFunc(start, func(c rune) bool { return c < ' ' && !strings.ContainsRune("\t\r\n", c) })
}

// damaged words an error without wrapping any, so that none is taken for the end of the stream.
func damaged(format string, args ...any) error {
	cause, _, _ := strings.Cut(fmt.Sprintf(format, args...), "\n")
	return fmt.Errorf("damaged Parquet data: %.200s", strings.ToValidUTF8(cause, "?"))
}

// A refusal is a panic that carries a finished error out through pqarrow.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// guarded turns the panics with which pqarrow meets damage into errors.
func guarded(call func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			err = cause.error
		default:
			err = damaged("%v", cause)
		}
	}()
	return call()
}

// reserve panics with a refusal unless the process has room for so many more bytes.
func reserve(size int) {
	if size <= 0 {
		return
	}
	if err := memory.Reserve(memory.Size(size), "a buffer for the Parquet file"); err != nil {
		panic(refusal{err})
	}
}

// grow makes room for n more bytes, or panics with a refusal.
func grow(b []byte, n int) []byte {
	if len(b)+n <= cap(b) {
		return b
	}
	capacity := max(len(b)+n, 2*len(b))
	reserve(capacity)
	return append(make([]byte, 0, capacity), b...)
}

// A streamBuffer is a bytes.Buffer that grows by grow.
type streamBuffer struct{ bytes.Buffer }

func (b *streamBuffer) Write(p []byte) (int, error) {
	if len(p) > b.Available() {
		b.Buffer = *bytes.NewBuffer(grow(b.Bytes(), len(p)))
	}
	return b.Buffer.Write(p)
}

// cappedAllocator refuses any one buffer above a limit.
type cappedAllocator struct {
	arrowmemory.GoAllocator
	limit int
}

func (a *cappedAllocator) check(size int) {
	if size > a.limit {
		panic(refusal{tooLarge("a column of a batch", float64(size), a.limit)})
	}
	reserve(size)
}

func (a *cappedAllocator) Allocate(size int) []byte {
	a.check(size)
	return a.GoAllocator.Allocate(size)
}

func (a *cappedAllocator) Reallocate(size int, b []byte) []byte {
	a.check(size)
	return a.GoAllocator.Reallocate(size, b)
}

func tooLarge(what string, size float64, limit int) error {
	return fmt.Errorf("%w: %s takes %v, above the limit of %v", arrowipc.ErrTooLarge, what, memory.Size(size), memory.Size(limit))
}

// A converter writes one batch of the stream whenever the last has been read.
type converter struct {
	input  *source.Seekable
	limits arrowipc.Limits
	footer *metadata.FileMetaData
	pages  *pageFile
	reader *pqarrow.FileReader

	columns []*node
	leaves  []pqarrow.SchemaField
	schema  *arrow.Schema

	group  rowGroup
	groups int // that have been started
	spill  *spill

	writer *ipc.Writer
	stream streamBuffer
	err    error
}

// Open reads the footer, and returns the table as an Arrow IPC stream. Anything but a regular
// file is first copied to a temporary one. Memory is a batch and a few pages, whatever the size of a row group.
func Open(src *source.Reader, limits arrowipc.Limits) (io.ReadCloser, error) {
	input, err := src.Seekable()
	if err != nil {
		return nil, err
	}
	c := &converter{input: input, limits: limits}
	if err := guarded(c.start); err != nil {
		_ = c.Close() // it was only read
		return nil, err
	}
	return c, nil
}

func (c *converter) start() (err error) {
	c.footer, err = readFooter(c.input.SectionReader, c.limits.Depth)
	if err != nil {
		return err
	}
	allocator := &cappedAllocator{limit: c.limits.Batch}
	properties := parquet.NewReaderProperties(allocator)
	properties.BufferedStreamEnabled = true
	c.pages = &pageFile{input: c.input.SectionReader, limit: min(c.limits.Batch, math.MaxInt32), chunks: map[int]*chunk{}}
	reader, err := file.NewParquetReader(io.NewSectionReader(c.pages, 0, pageFileSize), file.WithMetadata(c.footer), file.WithReadProps(properties))
	if err != nil {
		return damaged("%v", err)
	}
	stored := c.storedSchema()
	c.footer.FileMetaData.KeyValueMetadata = nil // pqarrow would trust the length fields of the stored schema
	c.reader, err = pqarrow.NewFileReader(reader, pqarrow.ArrowReadProperties{}, allocator)
	if err != nil {
		return fmt.Errorf("a column has a Parquet type that is not read (%.200s); leave it out of the file", err.Error())
	}
	c.describe(stored)
	c.writer = ipc.NewWriter(&c.stream, ipc.WithSchema(c.schema))
	return nil
}

func (c *converter) Read(p []byte) (int, error) {
	for c.stream.Len() == 0 && c.err == nil {
		c.err = guarded(c.writeBatch)
		if c.err != nil && !errors.Is(c.err, io.EOF) {
			c.stream.Reset()
		}
	}
	if c.stream.Len() == 0 {
		return 0, c.err
	}
	return c.stream.Read(p)
}

// writeBatch returns io.EOF once it has written the end marker.
func (c *converter) writeBatch() error {
	for c.group.left == 0 {
		if c.groups == len(c.footer.RowGroups) {
			return cmp.Or(c.writer.Close(), io.EOF)
		}
		if err := c.startGroup(c.groups); err != nil {
			return err
		}
		c.groups++
	}
	rows := min(c.group.left, c.group.batchRows)
	c.group.left -= rows
	parts := make([]arrow.ArrayData, len(c.leaves))
	for leaf, next := range c.group.leaves {
		parts[leaf] = next(rows)
	}
	arrays := make([]arrow.Array, len(c.columns))
	for i, column := range c.columns {
		arrays[i] = array.MakeFromData(column.assemble(parts[:column.leaves]))
		parts = parts[column.leaves:]
	}
	if err := c.writer.Write(array.NewRecord(c.schema, arrays, int64(rows))); errors.Is(err, memory.ErrLimit) {
		return err
	} else if err != nil {
		return damaged("%v", err)
	}
	return nil
}

// Close removes the temporary files.
func (c *converter) Close() error {
	return errors.Join(c.closeSpill(), c.input.Close())
}

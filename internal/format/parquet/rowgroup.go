package parquet

import (
	"context"
	"math/bits"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	arrowmemory "github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	batchBytes   = 1 << 20  // larger batches are handed over less often, and take more memory
	panelRows    = 64       // fewer rows cost a table of many columns more for each value
	maxPanelSize = 32 << 20 // beyond it, memory counts for more than that

	// An open leaf holds copies of a dictionary and of a page, each usually up to 1 MiB.
	// Above maxOpenBytes for all leaves, a temporary file is worth its time.
	leafOverhead = 48 << 10
	leafPages    = 2 << 20
	pageCopies   = 3
	maxOpenBytes = 16 << 20
)

// A leafReader returns the next rows of one leaf. It panics with a refusal.
type leafReader func(rows int) arrow.ArrayData

// A rowGroup is the one that is being read.
type rowGroup struct {
	left, batchRows int
	leaves          []leafReader
}

// startGroup reads the leaves of a row group side by side if their pages fit the memory.
// Otherwise it decodes them one after another into a temporary file.
func (c *converter) startGroup(index int) error {
	group := c.footer.RowGroups[index]
	c.group = rowGroup{left: int(group.NumRows)}
	if err := c.closeSpill(); err != nil || group.NumRows == 0 {
		return err
	}
	var size, open float64
	for _, column := range group.Columns {
		meta := column.MetaData
		if meta == nil || meta.NumValues < group.NumRows || meta.TotalUncompressedSize < 0 {
			return damaged("row group %d has a column with too few values", index)
		}
		size += max(8*float64(meta.NumValues), float64(meta.TotalUncompressedSize))
		open += leafOverhead + pageCopies*float64(min(leafPages, meta.TotalUncompressedSize))
	}
	rowBytes := size / float64(group.NumRows)
	if rowBytes > float64(c.limits.Batch) {
		return tooLarge("one row", rowBytes, c.limits.Batch)
	}
	rows := min(max(panelRows, batchBytes/rowBytes), float64(min(maxPanelSize, c.limits.Batch/4))/rowBytes)
	c.group.batchRows = 1 << bits.Len(uint(rows)/2)
	for leaf := range c.leaves {
		next := c.openLeaf(index, leaf)
		if open > maxOpenBytes {
			next = c.spillLeaf(next)
			clear(c.pages.chunks)
		}
		c.group.leaves = append(c.group.leaves, next)
	}
	return nil
}

func (c *converter) openLeaf(group, leaf int) leafReader {
	column := c.leaves[leaf].ColIndex
	descriptor := c.footer.Schema.Column(column)
	meta := c.footer.RowGroups[group].Columns[column].MetaData
	start := meta.DataPageOffset
	if dictionary := meta.GetDictionaryPageOffset(); dictionary > 0 && dictionary < start {
		start = dictionary
	}
	// pqarrow is sent to the checked pages, which are not compressed.
	meta.DataPageOffset = c.pages.open(column, start, &chunk{column: descriptor, codec: int(meta.Codec), values: meta.NumValues, size: meta.TotalUncompressedSize})
	meta.DictionaryPageOffset = nil
	meta.TotalCompressedSize = chunkSpan
	meta.Codec = uncompressed
	check := func(err error) {
		if err != nil {
			panic(refusal{damaged("row group %d, column %q: %v", group, descriptor.Path(), err)})
		}
	}
	reader, err := c.reader.GetFieldReader(context.Background(), leaf, map[int]bool{column: true}, []int{group})
	check(err)
	return func(rows int) arrow.ArrayData {
		read, err := reader.NextBatch(int64(rows))
		check(err)
		if read.Len() != rows || len(read.Chunks()) != 1 {
			panic(refusal{damaged("row group %d, column %q: it has fewer rows than it claims", group, descriptor.Path())})
		}
		return read.Chunk(0).Data()
	}
}

// spillLeaf moves all the batches of a leaf to the temporary file, and returns their reader.
func (c *converter) spillLeaf(next leafReader) leafReader {
	if c.spill == nil {
		file, err := source.NewTempFile()
		if err != nil {
			panic(refusal{err})
		}
		c.spill = &spill{TempFile: file}
	}
	var batches []spilledArray
	for left := c.group.left; left > 0; left -= c.group.batchRows {
		batches = append(batches, c.spill.store(next(min(left, c.group.batchRows))))
	}
	c.spill.flush()
	return func(int) arrow.ArrayData {
		batch := batches[0]
		batches = batches[1:]
		return c.spill.load(batch)
	}
}

func (c *converter) closeSpill() error {
	if c.spill == nil {
		return nil
	}
	defer func() { c.spill = nil }()
	return c.spill.Close()
}

// A spill holds the buffers of arrays in a temporary file.
type spill struct {
	*source.TempFile
	pending []byte
	size    int64
}

// A spilledArray is what stays in memory of an array.
type spilledArray struct {
	kind          arrow.DataType
	length, nulls int
	offset        int64
	sizes         []int // of its buffers, which lie end to end
	children      []spilledArray
}

func (s *spill) store(data arrow.ArrayData) spilledArray {
	a := spilledArray{kind: data.DataType(), length: data.Len(), nulls: data.NullN(), offset: s.size}
	for _, buffer := range data.Buffers() {
		var content []byte
		if buffer != nil {
			content = buffer.Bytes()
		}
		a.sizes = append(a.sizes, len(content))
		s.pending = append(grow(s.pending, len(content)), content...)
		s.size += int64(len(content))
	}
	if len(s.pending) >= batchBytes {
		s.flush()
	}
	for _, child := range data.Children() {
		a.children = append(a.children, s.store(child))
	}
	return a
}

func (s *spill) flush() {
	if err := s.Append(s.pending); err != nil {
		panic(refusal{err})
	}
	s.pending = s.pending[:0]
}

func (s *spill) load(a spilledArray) arrow.ArrayData {
	buffers := make([]*arrowmemory.Buffer, len(a.sizes))
	for i, size := range a.sizes {
		if size == 0 {
			continue
		}
		content := grow(nil, size)[:size]
		if _, err := s.ReadAt(content, a.offset); err != nil {
			panic(refusal{err})
		}
		buffers[i] = arrowmemory.NewBufferBytes(content)
		a.offset += int64(size)
	}
	var children []arrow.ArrayData
	for _, child := range a.children {
		children = append(children, s.load(child))
	}
	return array.NewData(a.kind, a.length, buffers, children, a.nulls, 0)
}

package parquet

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// The fields of PageHeader in parquet.thrift, and those of the headers within it.
const (
	pageType, pageSize, pageStoredSize, pageChecksum = 1, 2, 3, 4
	pageV1, pageDictionary, pageV2                   = 5, 7, 8

	headerValues                                           = 1
	v1Encoding, v1DefinitionCoding, v1RepetitionCoding     = 2, 3, 4
	v2Encoding, v2Definitions, v2Repetitions, v2Compressed = 4, 5, 6, 7
)

// The members of PageType.
const typeV1, typeDictionary, typeV2 = 0, 2, 3

const (
	chunkSpan    = 1 << 38 // the room that a column has in a pageFile
	pageFileSize = 1 << 62
)

// A pageFile is the file that pqarrow sees. Column k starts at k·chunkSpan, and
// has the pages of its open chunk, checked and decompressed. Each is read in order.
type pageFile struct {
	input  *io.SectionReader
	limit  int
	chunks map[int]*chunk
	decompressor
}

// A chunk is the pages of one leaf in one row group.
type chunk struct {
	column     *schema.Column
	codec      int
	values     int64 // still to come
	size       int64 // of all its pages, decompressed
	dictionary int   // values in it

	input        *bufio.Reader
	header, body []byte // what is left to hand out of a page
	page         []byte
}

// open starts on a chunk at an offset of the input, and returns its offset in the pageFile.
func (f *pageFile) open(column int, start int64, c *chunk) int64 {
	if start < 0 || start > f.input.Size() {
		panic(refusal{damaged("column %q lies outside the file", c.column.Path())})
	}
	c.input = bufio.NewReader(io.NewSectionReader(f.input, start, f.input.Size()-start))
	f.chunks[column] = c
	return int64(column) * chunkSpan
}

// ReadAt panics with a refusal, since pqarrow overlooks some errors.
func (f *pageFile) ReadAt(p []byte, offset int64) (n int, err error) {
	c := f.chunks[int(offset/chunkSpan)]
	for n < len(p) {
		switch {
		case len(c.header) > 0:
			copied := copy(p[n:], c.header)
			c.header, n = c.header[copied:], n+copied
		case len(c.body) > 0:
			copied := copy(p[n:], c.body)
			c.body, n = c.body[copied:], n+copied
		case c.values == 0:
			// Zeros follow the last page. pqarrow's buffer fails if it meets the end while it still holds a page.
			clear(p[n:])
			return len(p), nil
		default:
			if err := f.nextPage(c); err != nil {
				panic(refusal{damaged("column %q: %v", c.column.Path(), err)})
			}
		}
	}
	return n, nil
}

func (f *pageFile) nextPage(c *chunk) error {
	header, err := readRecord(c.input, pageV2)
	if err != nil {
		return fmt.Errorf("the header of a page cannot be read (%w)", err)
	}
	size, storedSize := header.integer(pageSize), header.integer(pageStoredSize)
	if size < 0 || storedSize < 0 || int64(size) > c.size || int64(storedSize) > f.input.Size() {
		return errors.New("a page is larger than its column")
	}
	if size > f.limit {
		panic(refusal{tooLarge("a page", float64(size), f.limit)})
	}
	f.stored = grow(f.stored[:0], storedSize)[:storedSize]
	if _, err := io.ReadFull(c.input, f.stored); err != nil {
		return err
	}
	if sum, ok := header[pageChecksum].(int32); ok && uint32(sum) != crc32.ChecksumIEEE(f.stored) {
		return errors.New("a page does not match its checksum")
	}
	codec, levels := c.codec, 0 // the levels of version 2 are not compressed
	if v2 := header.child(pageV2); header.integer(pageType) == typeV2 {
		levels = v2.integer(v2Definitions) + v2.integer(v2Repetitions)
		if v2[v2Compressed] == false {
			codec = uncompressed
		}
	}
	if levels < 0 || levels > min(size, storedSize) {
		return errors.New("the levels of a page are larger than the page")
	}
	c.page, err = f.decompress(append(c.page[:0], f.stored[:levels]...), f.stored[levels:], codec, size-levels)
	if err != nil {
		return fmt.Errorf("a page cannot be decompressed (%w)", err)
	}
	if err := f.checkPage(c, header, levels); err != nil {
		return err
	}
	header[pageSize], header[pageStoredSize] = int32(len(c.page)), int32(len(c.page))
	c.header, c.body = header.bytes(), c.page
	return nil
}

// checkPage checks the counts by which pqarrow allocates, and applies the recoders.
func (f *pageFile) checkPage(c *chunk, header record, levels int) (err error) {
	inner, encodingField := header.child(pageV2), int16(v2Encoding)
	switch header.integer(pageType) {
	case typeDictionary:
		c.dictionary = header.child(pageDictionary).integer(headerValues)
		if c.dictionary < 0 || c.dictionary > 8*len(c.page) {
			return errors.New("a dictionary has fewer values than it claims")
		}
		return nil
	case typeV1:
		inner, encodingField = header.child(pageV1), v1Encoding
		levels = c.levelBytes(inner)
	case typeV2:
	default:
		return errors.New("a page is of no known type")
	}
	count := inner.integer(headerValues)
	if count < 0 || int64(count) > c.values || levels > len(c.page) {
		return errors.New("a page has more values than its column")
	}
	c.values -= int64(count)
	values := c.page[levels:]
	encoding := parquet.Encoding(inner.integer(encodingField))
	if encoding == parquet.Encodings.PlainDict || encoding == parquet.Encodings.RLEDict {
		const harmlessBits = 16 // pqarrow makes room for as many values as an index names
		if len(values) > 0 && int(values[0]) > max(harmlessBits, bits.Len(uint(c.dictionary))) && count > 0 && c.dictionary > 0 {
			return errors.New("the indices of a page are too wide for its dictionary")
		}
	}
	if recode := recoders[encoding]; recode != nil {
		inner[encodingField] = int32(parquet.Encodings.Plain)
		if len(values) > 0 { // a page of nulls may have none
			f.stored = append(grow(f.stored[:0], len(values)), values...)
			c.page, err = recode(f, c.page[:levels], f.stored, c.column, count)
		}
	}
	return err
}

// levelBytes returns how many bytes of a page of version 1 come before its values.
func (c *chunk) levelBytes(header record) (size int) {
	highest := []int16{c.column.MaxRepetitionLevel(), c.column.MaxDefinitionLevel()}
	for k, field := range []int16{v1RepetitionCoding, v1DefinitionCoding} {
		switch {
		case highest[k] == 0:
		case parquet.Encoding(header.integer(field)) != parquet.Encodings.RLE:
			size += (max(0, header.integer(headerValues))*bits.Len16(uint16(highest[k])) + 7) / 8
		case size+4 <= len(c.page):
			size += 4 + int(binary.LittleEndian.Uint32(c.page[size:]))
		}
	}
	return size
}

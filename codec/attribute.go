package codec

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A cellColumn holds the values of an attribute, exactly, until their segment closes.
type cellColumn struct {
	size    int   // of a value, or −1 if that varies
	lengths []int // −1 for a null
	data    []byte
}

func (c *cellColumn) add(cells [][]byte) {
	for _, cell := range cells {
		length := len(cell)
		if cell == nil {
			length = -1
		}
		c.lengths = append(c.lengths, length)
		c.data = append(c.data, cell...)
	}
}

// memory counts the column, a fork of it and its packed form.
func (c *cellColumn) memory() memory.Size { return memory.Size(3 * (8*len(c.lengths) + len(c.data))) }

// take appends the first values to dst, packed, and returns the column of the rest.
func (c cellColumn) take(dst []byte, rows int) ([]byte, cellColumn) {
	var lengths []byte
	used := 0
	for _, n := range c.lengths[:rows] {
		lengths = binary.AppendUvarint(lengths, uint64(n+1))
		used += max(n, 0)
	}
	dst = entropy.AppendPart(dst, entropy.Pack(lengths, 1, 0))
	dst = entropy.AppendPart(dst, entropy.Pack(c.data[:used], max(c.size, 1), max(c.size, 0)))
	return dst, cellColumn{c.size, slices.Clone(c.lengths[rows:]), slices.Clone(c.data[used:])}
}

// readCells undoes take.
func readCells(parts *entropy.Parts, rows, size int) (cells [][]byte, err error) {
	packed, lengthErr := entropy.Unpack(parts.Next(), 1, 0, unpackLimit(lengthsMemoryDivisor))
	data, dataErr := entropy.Unpack(parts.Next(), max(size, 1), max(size, 0), unpackLimit(valuesMemoryDivisor))
	lengths := entropy.Parts{Data: packed, Broken: parts.Broken || lengthErr != nil || dataErr != nil}
	for len(cells) < rows && !lengths.Broken {
		switch n := lengths.Number(len(data)+1) - 1; {
		case n < 0:
			cells = append(cells, nil)
		case size > 0 && n != size:
			lengths.Broken = true
		case n == 0:
			cells = append(cells, []byte{})
		default:
			cells = append(cells, data[:n])
			data = data[n:]
		}
	}
	if lengths.Broken {
		return nil, errors.New("an attribute does not fit its rows")
	}
	return cells, nil
}

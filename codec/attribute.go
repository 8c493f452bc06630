package codec

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// The first byte of an attribute in a segment. Version 1 has none, and only the first kind.
const (
	anyCells    = 0
	seriesCells = 1
)

var errCells = errors.New("an attribute does not fit its rows")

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
	packed, used := c.appendCells([]byte{anyCells}, rows)
	if isWord(c.size) && used == rows*c.size {
		if series := entropy.AppendPart([]byte{seriesCells}, packSeries(c.data[:used], c.size)); len(series) < len(packed) {
			packed = series
		}
	}
	return append(dst, packed...), cellColumn{c.size, slices.Clone(c.lengths[rows:]), slices.Clone(c.data[used:])}
}

// appendCells appends what follows anyCells for the first values, and returns their size too.
func (c cellColumn) appendCells(dst []byte, rows int) (_ []byte, used int) {
	var lengths []byte
	for _, n := range c.lengths[:rows] {
		lengths = binary.AppendUvarint(lengths, uint64(n+1))
		used += max(n, 0)
	}
	dst = entropy.AppendPart(dst, entropy.Pack(lengths, 1, 0))
	return entropy.AppendPart(dst, entropy.Pack(c.data[:used], max(c.size, 1), max(c.size, 0))), used
}

// packCells returns the bytes of all the attributes of a segment.
func packCells(attributes []sketch.Attribute, columns [][][]byte) (data []byte) {
	for i, cells := range columns {
		c := cellColumn{size: arrowipc.CellSize(attributes[i].Format)}
		c.add(cells)
		data, _ = c.take(data, len(cells))
	}
	return data
}

// cellsOf returns the values of each attribute in segment i.
func (a *Archive) cellsOf(i int) (columns [][][]byte, err error) {
	s := a.segments[i]
	data, err := a.attributeBytes(i)
	if errors.Is(err, errChecksum) {
		return nil, rowsError(s.first, s.rows, err)
	} else if err != nil {
		return nil, err
	}
	parts := &entropy.Parts{Data: data}
	for _, attribute := range a.layout.Attributes {
		read := readCells
		if a.frames == nil && parts.Number(seriesCells) == seriesCells {
			read = readSeries
		}
		cells, err := read(parts, s.rows, arrowipc.CellSize(attribute.Format))
		if err != nil {
			return nil, rowsError(s.first, s.rows, err)
		}
		columns = append(columns, cells)
	}
	return columns, nil
}

func (a *Archive) attributeBytes(i int) ([]byte, error) {
	if a.frames == nil {
		return a.segments[i].attributes.read()
	}
	parts, err := a.frames.parts(i)
	if err != nil {
		return nil, err
	}
	return parts[len(a.fields)].data, nil
}

// readCells reads what follows anyCells.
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
		return nil, errCells
	}
	return cells, nil
}

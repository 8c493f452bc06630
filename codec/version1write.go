package codec

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
)

// fitsVersion1 reports whether an archive was begun in that version, and can stay in it.
func (c *contents) fitsVersion1() bool {
	return c.resumesVersion1 && !slices.ContainsFunc(c.segments, func(s storedSegment) bool {
		return slices.ContainsFunc(s.variables, func(v storedVariable) bool { return v.needsVersion2 })
	})
}

func (c *contents) writeVersion1(out io.Writer) error {
	o := c.options
	index := version1Index{Header: version1Header{c.layout, o.Tol, o.Rank, o.PerSnapshot, o.Center, o.RefuseNaN, packWeights(o.Weights)}, Notes: c.notes}
	header, err := json.Marshal(index.Header)
	if err != nil {
		return err
	}
	start := append(archiveStart(1), frameBytes(frame{tag: headerTag, payload: header})...)
	if _, err := out.Write(start); err != nil {
		return err
	}
	index.Start = int64(len(start))
	offset := index.Start
	for i := range c.segments {
		entry, data, err := c.version1Frame(i)
		if err != nil {
			return err
		}
		if _, err := out.Write(data); err != nil {
			return err
		}
		index.Segments = append(index.Segments, entry)
		offset += entry.Size
	}
	listing, err := json.Marshal(index)
	if err != nil {
		return err
	}
	end := frameBytes(frame{tag: indexTag, payload: entropy.Pack(listing, 1, 0)})
	_, err = out.Write(append(end, frameBytes(frame{tag: endTag, number: uint64(offset)})...))
	return err
}

// version1Frame returns the frame of segment i, in which each variable is one brick.
func (c *contents) version1Frame(i int) (entry version1Segment, data []byte, err error) {
	s := c.segments[i]
	entry = version1Segment{First: s.first, Rows: s.rows}
	for _, v := range s.variables {
		entry.Variables = append(entry.Variables, version1Accuracy{v.Rank, v.Norm, v.Error})
	}
	description, err := json.Marshal(entry)
	if err != nil {
		return entry, nil, err
	}
	payload := entropy.AppendPart(nil, description)
	for _, v := range s.variables {
		part, err := v.bricks[0].read()
		if err != nil {
			return entry, nil, err
		}
		payload = entropy.AppendPart(payload, part)
	}
	columns, err := (&Archive{contents: *c}).cellsOf(i)
	if err != nil {
		return entry, nil, err
	}
	for a, cells := range columns {
		column := cellColumn{size: arrowipc.CellSize(c.layout.Attributes[a].Format)}
		column.add(cells)
		payload, _ = column.appendCells(payload, s.rows)
	}
	data = frameBytes(frame{tag: segmentTag, number: uint64(s.first), payload: payload})
	entry.Size = int64(len(data))
	return entry, data, nil
}

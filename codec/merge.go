package codec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/matsketch/matsketch/sketch"
)

// ErrMismatch is wrapped by the error for archives that cannot be merged.
var ErrMismatch = errors.New("the archives do not match")

func mismatchf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMismatch, fmt.Sprintf(format, args...))
}

// MergeArchives writes the archive that joins some others along an axis: 0 is time,
// and 1 the first axis of every variable. It decodes no value, so each comes back as it did.
// The result promises what all of them do: of two bounds it has the looser.
//
// It writes nothing unless all of them are whole and fit together. The error for those
// that do not fit wraps [ErrMismatch]. Errors number the archives from 1.
func MergeArchives(ctx context.Context, out io.Writer, axis int, archives ...*Archive) (ArchiveHeader, error) {
	if len(archives) == 0 || axis < 0 {
		return ArchiveHeader{}, fmt.Errorf("%w: merging takes some archives, and an axis from 0 up", sketch.ErrOptions)
	}
	merged, err := mergedHeader(archives, axis)
	if err != nil {
		return ArchiveHeader{}, err
	}
	parts := make([][]storedSegment, len(archives))
	for i, a := range archives {
		parts[i], err = a.movableSegments()
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return ArchiveHeader{}, fmt.Errorf("archive %d: %w", i+1, err)
		}
	}
	if axis == 0 {
		err = merged.joinInTime(parts)
	} else {
		err = merged.joinInSpace(archives, parts, axis)
	}
	if err != nil {
		return ArchiveHeader{}, err
	}
	return merged.header(), merged.write(contextWriter{ctx, out})
}

// A contextWriter stops writing once its context has ended.
type contextWriter struct {
	ctx context.Context
	io.Writer
}

func (w contextWriter) Write(data []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.Writer.Write(data)
}

// move shifts the bricks of a variable along an axis.
func (v storedVariable) move(axis, by int) {
	for i := range v.bricks {
		v.bricks[i].box = cloneBox(v.bricks[i].box)
		v.bricks[i].box.Origin[axis] += by
	}
}

func (c *contents) joinInTime(parts [][]storedSegment) error {
	for _, s := range slices.Concat(parts...) {
		if s.rows > sketch.MaxDimension-c.rows() {
			return mismatchf("together they have too many snapshots")
		}
		for _, v := range s.variables {
			v.move(0, c.rows()-s.first)
		}
		s.first = c.rows()
		c.segments = append(c.segments, s)
	}
	return nil
}

// joinInSpace ends a segment wherever all the archives do. It uses up parts.
func (c *contents) joinInSpace(archives []*Archive, parts [][]storedSegment, axis int) error {
	for len(parts[0]) > 0 {
		groups := takeAligned(parts)
		last := groups[0][len(groups[0])-1]
		s := storedSegment{first: c.rows(), rows: last.first + last.rows - c.rows()}
		for v := range c.layout.Variables {
			s.variables = append(s.variables, joinVariable(archives, groups, v, axis))
		}
		cells, err := sharedCells(archives, s.first, s.first+s.rows)
		if err != nil {
			return err
		}
		s.attributes = spanOf(packCells(c.layout.Attributes, cells))
		c.segments = append(c.segments, s)
	}
	return nil
}

// takeAligned takes from each list its fewest first segments that all end at one row.
func takeAligned(parts [][]storedSegment) [][]storedSegment {
	groups := make([][]storedSegment, len(parts))
	end := parts[0][0].first + 1
	for moved := true; moved; {
		moved = false
		for i := range parts {
			for len(parts[i]) > 0 && parts[i][0].first < end {
				s := parts[i][0]
				groups[i], parts[i] = append(groups[i], s), parts[i][1:]
				end, moved = max(end, s.first+s.rows), true
			}
		}
	}
	return groups
}

// joinVariable lays the bricks of one variable in each archive's segments side by side.
func joinVariable(archives []*Archive, groups [][]storedSegment, variable, axis int) (joined storedVariable) {
	var accuracies []Accuracy
	offset := 0
	for i, group := range groups {
		for _, s := range group {
			v := s.variables[variable]
			v.move(axis, offset)
			joined.bricks = append(joined.bricks, v.bricks...)
			joined.fills = union(joined.fills, v.fills)
			accuracies = append(accuracies, v.Accuracy)
		}
		offset += archives[i].layout.Variables[variable].Shape[axis-1]
	}
	slices.SortFunc(joined.bricks, func(a, b brick) int { return slices.Compare(a.box.Origin, b.box.Origin) })
	joined.Accuracy = combined(accuracies)
	return joined
}

// sharedCells returns the attributes of some rows, if all archives have the same.
func sharedCells(archives []*Archive, from, to int) (shared [][][]byte, err error) {
	sameCell := func(a, b []byte) bool { return bytes.Equal(a, b) && (a == nil) == (b == nil) }
	for n, a := range archives {
		columns, err := a.cellsBetween(from, to)
		if err != nil {
			return nil, fmt.Errorf("archive %d: %w", n+1, err)
		}
		if n == 0 {
			shared = columns
		}
		for c, cells := range columns {
			for i, cell := range cells {
				if !sameCell(cell, shared[c][i]) {
					return nil, mismatchf("archives 1 and %d differ in %q at snapshot %d, so they are not slabs of one run", n+1, a.layout.Attributes[c].Name, from+i)
				}
			}
		}
	}
	return shared, nil
}

// cellsBetween returns the attributes of the segments between two rows at which segments start or end.
func (a *Archive) cellsBetween(from, to int) ([][][]byte, error) {
	all := make([][][]byte, len(a.layout.Attributes))
	for i := a.segmentOf(from); i < a.segmentOf(to) && len(all) > 0; i++ {
		columns, err := a.cellsOf(i)
		if err != nil {
			return nil, err
		}
		for c := range all {
			all[c] = append(all[c], columns[c]...)
		}
	}
	return all, nil
}

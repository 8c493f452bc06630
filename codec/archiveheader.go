package codec

import "github.com/matsketch/matsketch/sketch"

// An ArchiveHeader describes an archive.
type ArchiveHeader struct {
	Layout   sketch.Layout
	Options  ArchiveOptions
	Segments []Segment
	Notes    Notes
	// Fills lists the fill values that each variable holds, in rising order.
	Fills [][]float64
}

// A Segment is some consecutive snapshots that were compressed together.
type Segment struct {
	First int `json:"first"`
	Rows  int `json:"rows"`
	// Variables has an entry for each variable of the layout.
	Variables []Accuracy `json:"variables"`
}

// Rows returns the number of snapshots.
func (h ArchiveHeader) Rows() int {
	if len(h.Segments) == 0 {
		return 0
	}
	last := h.Segments[len(h.Segments)-1]
	return last.First + last.Rows
}

// Accuracy returns that of a variable over all segments, with their highest rank.
// Like an index, variable must lie within the layout's Variables.
func (h ArchiveHeader) Accuracy(variable int) Accuracy {
	var parts, inTime []Accuracy
	for _, s := range h.Segments {
		parts = append(parts, s.Variables[variable])
		if s.Rows > 1 {
			inTime = append(inTime, s.Variables[variable])
		}
	}
	all := combined(parts)
	all.ChangeLost = combined(inTime).ChangeLost // a single row has no change to keep
	return all
}

// contents are all that an archive holds, with the bricks left where they lie.
type contents struct {
	layout   sketch.Layout
	options  ArchiveOptions // without Memory and Dir
	segments []storedSegment
	notes    Notes
	// resumesVersion1 says that a writer goes on with an archive of that version.
	resumesVersion1 bool
}

// A storedSegment is a run of rows, which bricks tile for each variable.
type storedSegment struct {
	first, rows int
	variables   []storedVariable
	attributes  span // empty if the layout has none
}

type storedVariable struct {
	Accuracy
	fills  []float64
	bricks []brick
	// needsVersion2 says that a writer made a brick or found a fill that version 1 has no place for.
	needsVersion2 bool
}

func (c *contents) rows() int {
	if len(c.segments) == 0 {
		return 0
	}
	last := c.segments[len(c.segments)-1]
	return last.first + last.rows
}

func (c *contents) header() ArchiveHeader {
	h := ArchiveHeader{Layout: c.layout, Options: c.options, Notes: c.notes, Fills: make([][]float64, len(c.layout.Variables))}
	for _, s := range c.segments {
		public := Segment{First: s.first, Rows: s.rows}
		for i, v := range s.variables {
			public.Variables = append(public.Variables, v.Accuracy)
			h.Fills[i] = union(h.Fills[i], v.fills)
		}
		h.Segments = append(h.Segments, public)
	}
	return h
}

// spans returns all the data of a segment, in the order of the file.
func (s *storedSegment) spans() (all []*span) {
	for _, v := range s.variables {
		for i := range v.bricks {
			all = append(all, &v.bricks[i].span)
		}
	}
	return append(all, &s.attributes)
}

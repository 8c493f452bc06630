package files

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/sketch"
)

// minScatteredBytes is the shortest stretch of a stacked variable that is written to its
// place by itself. Shorter ones are interleaved in memory, which takes whole snapshots.
const minScatteredBytes = 1 << 16

// An npyWriter writes a part of an archive as one array: a variable, a stack of
// variables, or an attribute that is a number.
type npyWriter struct {
	archive *codec.Archive
	part    *part
	lost    func(*codec.SegmentError)
	header  npy.Header
	zeroed  bool // a gap was written as 0, in a type that has no NaN
}

func newNPYWriter(f *cli.StoredFile, p *part, layout *sketch.Layout, lost func(*codec.SegmentError)) (*npyWriter, error) {
	n := &npyWriter{archive: f.Archive, part: p, lost: lost, header: npy.Header{Shape: shapeOf(p.arrayIndices())}}
	switch {
	case len(p.variables) > 1 && p.splitAxis == 0:
		return nil, cli.Usagef("%s holds %q, and a .npy takes one; choose with --columns, or write .arrows", f.Name, layout.Names())
	case len(layout.Variables) > 0:
		n.header.Type, n.header.Complex = numeric.Named(layout.Variables[0].Type)
	case len(layout.Attributes) == 1:
		n.header.Type = arrowipc.NumberType(layout.Attributes[0].Format)
	}
	if !n.header.Type.Valid() {
		return nil, cli.Usagef("a .npy takes one column of numbers; write .arrows")
	}
	return n, nil
}

// write gives w the file. Unless anyOrder is set, each write follows the last.
func (n *npyWriter) write(ctx context.Context, w io.WriterAt, anyOrder bool) error {
	head := n.header.Bytes()
	if _, err := w.WriteAt(head, 0); err != nil {
		return err
	}
	body, p := io.NewOffsetWriter(w, int64(len(head))), n.part
	stretch := sizeOf(p.axes[p.splitAxis:]) * n.header.ItemSize()
	switch {
	case sizeOf(p.arrayIndices()) == 0:
		return nil
	case len(p.variables) == 0:
		return n.writeAttribute(ctx, body)
	case len(p.variables) > 1 && (!anyOrder || stretch < minScatteredBytes):
		return n.interleave(ctx, body, stretch)
	}
	for k := range p.variables {
		if err := n.scatter(ctx, body, k, stretch, anyOrder); err != nil {
			return err
		}
	}
	return nil
}

// scatter writes the kth variable, whose stretches of some bytes take turns with the others'.
func (n *npyWriter) scatter(ctx context.Context, w io.WriterAt, k, stretch int, anyOrder bool) error {
	count := len(n.part.variables)
	if count == 1 {
		stretch = math.MaxInt
	}
	selection := codec.Selection{Variable: n.part.variables[k], Axes: n.part.slices(), AnyOrder: anyOrder, Lost: n.lost}
	return n.archive.ReadSelection(ctx, selection, func(c codec.Chunk) error {
		n.zeroed = n.zeroed || slices.Contains(c.Nulls, true)
		for at, data := c.Offset*n.header.ItemSize(), c.Data; len(data) > 0; {
			size := min(len(data), stretch-at%stretch)
			if _, err := w.WriteAt(data[:size], int64((at/stretch*count+k)*stretch+at%stretch)); err != nil {
				return err
			}
			at, data = at+size, data[size:]
		}
		return nil
	})
}

// interleave writes all the variables at once, a stretch of some bytes from each in turn.
func (n *npyWriter) interleave(ctx context.Context, w io.Writer, stretch int) error {
	p, stacked := n.part, []byte(nil)
	options := codec.ReadOptions{Names: p.names, Axes: p.slices(), Raw: true, Lost: n.lost}
	return n.archive.Read(ctx, options, func(s sketch.Snapshots) error {
		n.zeroed = n.zeroed || slices.ContainsFunc(s.Nulls, func(nulls []bool) bool { return slices.Contains(nulls, true) })
		variables := slices.Clone(s.Raw)
		if p.split.Step < 0 {
			slices.Reverse(variables)
		}
		stacked = stacked[:0]
		for at := 0; at < len(variables[0]); at += stretch {
			for _, data := range variables {
				stacked = append(stacked, data[at:at+stretch]...)
			}
		}
		_, err := w.Write(stacked)
		return err
	})
}

func (n *npyWriter) writeAttribute(ctx context.Context, w io.Writer) error {
	t := n.header.Type
	null := make([]byte, t.Size)
	t.Store(null, []float64{math.NaN()})
	return n.archive.Read(ctx, codec.ReadOptions{Names: n.part.names, Axes: n.part.slices(), Lost: n.lost}, func(s sketch.Snapshots) error {
		var data []byte
		for _, cell := range s.Cells[0] {
			if cell == nil {
				cell, n.zeroed = null, t.Class != numeric.Float
			}
			data = append(data, cell...)
		}
		_, err := w.Write(data)
		return err
	})
}

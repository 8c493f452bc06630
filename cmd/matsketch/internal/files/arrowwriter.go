package files

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// writeArrow writes a part of an archive as a table, each batch while the next is decoded.
func writeArrow(ctx context.Context, w io.Writer, file bool, a *codec.Archive, p *part, lost func(*codec.SegmentError)) error {
	options := codec.ReadOptions{Names: p.names, Axes: p.slices(), Raw: true, Lost: lost}
	layout, err := a.ReadLayout(options)
	if err != nil {
		return err
	}
	layout = withoutDroppedAxes(*layout, p.axes[1:])
	dst := stream.NewSnapshotWriter(w, file)
	written := make(chan error, 1)
	written <- nil
	err = a.Read(ctx, options, func(s sketch.Snapshots) error {
		if err := <-written; err != nil {
			written <- err
			return err
		}
		s.Layout = layout
		go func() { written <- dst.Append(s) }()
		return nil
	})
	if err := cmp.Or(<-written, err); err != nil {
		return err
	}
	return dst.Close()
}

// withoutDroppedAxes takes from the variables' shapes the axes that integers have indexed.
// A variable that has none left is a column of numbers.
func withoutDroppedAxes(layout sketch.Layout, axes []index) *sketch.Layout {
	if !slices.ContainsFunc(axes, func(i index) bool { return i.drops }) {
		return &layout
	}
	layout.Variables = slices.Clone(layout.Variables)
	for i, v := range layout.Variables {
		v.Shape = append(shapeOf(axes), v.Shape[len(axes):]...)
		if len(v.Shape) == 0 && v.Columns == nil {
			v.Columns = []string{v.Name}
		}
		layout.Variables[i] = v
	}
	return &layout
}

package files

import (
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/arrowipc"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// npyWriter writes one variable, or one attribute that is a number.
type npyWriter struct {
	w       io.Writer
	header  npy.Header
	pending []byte
	zeroed  bool // a gap was written as 0, in a type that has no NaN
}

func newNPYWriter(w io.Writer, layout *sketch.Layout, rows int) (*npyWriter, error) {
	h := npy.Header{Shape: []int{rows}}
	if len(layout.Variables) > 0 {
		h.Type, h.Complex = numeric.Named(layout.Variables[0].Type)
		h.Shape = append(h.Shape, layout.Variables[0].Shape...)
	} else {
		h.Type = arrowipc.NumberType(layout.Attributes[0].Format)
		if len(layout.Attributes) > 1 || !h.Type.Valid() {
			return nil, cli.Usagef("a .npy takes one column of numbers; write .arrows")
		}
	}
	return &npyWriter{w: w, header: h, pending: h.Bytes()}, nil
}

func (n *npyWriter) Append(s sketch.Snapshots) error {
	t, start := n.header.Type, len(n.pending)
	switch {
	case len(s.Values) == 0:
		for _, cell := range s.Cells[0] {
			if cell == nil {
				n.zeroed = t.Class != numeric.Float
				cell = make([]byte, t.Size)
				t.Store(cell, []float64{math.NaN()})
			}
			n.pending = append(n.pending, cell...)
		}
	case t == numeric.Float64 && start == 0:
		_, err := n.w.Write(memory.View[byte](s.Values[0]))
		return err
	default:
		n.zeroed = n.zeroed || t.Class != numeric.Float && slices.ContainsFunc(s.Values[0], math.IsNaN)
		n.pending = slices.Grow(n.pending, len(s.Values[0])*t.Size)[:start+len(s.Values[0])*t.Size]
		t.Store(n.pending[start:], s.Values[0])
	}
	_, err := n.w.Write(n.pending)
	n.pending = n.pending[:0]
	return err
}

func (n *npyWriter) Close() error { return nil }

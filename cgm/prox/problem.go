package prox

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A Problem is a system A·x ≈ B, and the way that x is measured.
type Problem struct {
	A    cgm.Linear[float64]
	Cols int
	B    []float64
	Norm Norm // nil is the ℓ₁ norm

	// L1Geometry measures steps in a norm near that of x, and not in the Euclidean one. Its
	// guarantees hardly grow with the size of x. GapReduction does not take it.
	L1Geometry bool
	// Smoothed makes GapReduction add a proximal term in x, in place of augmenting the Lagrangian.
	Smoothed bool
}

// Read reads an .npz with the arrays A and b. A may be sparse, as the arrays that scipy.sparse.save_npz
// writes, with or without A_ before their names. If there is an array groups, it becomes the Norm.
func Read(r io.Reader) (*Problem, error) {
	archive, err := npy.ReadArchive(r)
	if err != nil {
		return nil, err
	}
	a, rows, cols, err := linop.Read(archive, "A")
	if err != nil {
		return nil, err
	}
	b, err := archive.ReadFinite("b")
	if err != nil {
		return nil, err
	} else if b.Complex || len(b.Data) != rows || len(b.Shape) > 0 && slices.Max(b.Shape) != rows {
		return nil, fmt.Errorf("array \"b\" must be a real vector with a value for each of the %d rows of A; it has the shape %v", rows, b.Shape)
	}
	p := &Problem{A: a, Cols: cols, B: b.Data}
	if archive.Has("groups") {
		labels, err := archive.ReadIndices("groups", cols)
		if err != nil {
			return nil, err
		}
		groups := make(Groups, len(labels))
		for i, label := range labels {
			groups[i] = int(label)
		}
		p.Norm = groups
	}
	return p, nil
}

func (p *Problem) validate() error {
	switch {
	case p.A == nil || p.Cols < 1 || len(p.B) == 0:
		return model.Invalid("the problem needs a matrix, its columns and a right-hand side")
	case math.IsNaN(0 * vector.Dot(p.B, p.B)):
		return cgm.ErrNotFinite
	case p.Norm != nil:
		return p.Norm.check(p.Cols)
	}
	return nil
}

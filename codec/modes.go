package codec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// Modes returns the leading factors of one variable over the whole run, from the
// segments' own factors and without forming a snapshot. T must be its field. The
// default rank is the archive's.
//
// A centred archive gives factors about the mean. With weights, V is orthonormal
// in the weighted inner product. Places that are NaN in every snapshot are NaN in
// V; other gaps count as the value that came before them.
func Modes[T sketch.Scalar](ctx context.Context, a *Archive, variable int, o reconstruct.Options) (*reconstruct.Factors[T], error) {
	h, field := a.Header(), a.fields[variable]
	accuracy := h.Accuracy(variable)
	if o.Structure != reconstruct.General || o.Rank < 0 || !(o.Tol >= 0) || field.Parts() != dense.Parts[T]() {
		return nil, fmt.Errorf("%w: an archive gives plain factors, in its own field, at a positive rank or tolerance", reconstruct.ErrOptions)
	}
	full := min(h.Rows(), field.Width)
	rank := min(cmp.Or(o.Rank, h.Options.Rank, max(1, accuracy.Rank)), full)
	width := min(max(2*rank+10, min(2*accuracy.Rank, 128)), full)
	if need := memory.Size(5*8*field.Parts()*width) * memory.Size(h.Rows()+field.Width); need > memory.Limit() || full == 0 {
		return nil, fmt.Errorf("%w: factors of %d × %d take %v to compute", sketch.ErrMemory, h.Rows(), field.Width, need)
	}
	m := &modeFinder[T]{ctx: ctx, archive: a, variable: variable, roots: dense.Scalars[T](field.Roots()), present: make([]bool, field.Width)}
	if err := m.survey(h); err != nil {
		return nil, err
	}
	basis, missed, err := m.rowSpace(width, rank)
	if err != nil {
		return nil, err
	}
	images := dense.New[T](h.Rows(), basis.Cols)
	if err := m.each(func(first int, left, right dense.Matrix[T]) error {
		dense.MulAdd(images.RowRange(first, first+left.Rows), 1, left.N(), dense.Product(right.N(), basis.N()).N())
		return nil
	}); err != nil {
		return nil, err
	}
	u, s, turn := dense.SVD(images)
	f := &reconstruct.Factors[T]{Spectrum: s, Norm: math.Hypot(floats.Norm(s, 2), missed), Errors: make([]float64, len(s)+1)}
	for r := range f.Errors {
		if f.Norm > 0 {
			f.Errors[r] = min(1, math.Hypot(math.Hypot(floats.Norm(s[r:], 2), missed), accuracy.Error)/f.Norm)
		}
	}
	if o.Tol > 0 {
		if rank = 1 + slices.IndexFunc(f.Errors[1:], func(e float64) bool { return e <= o.Tol }); rank == 0 {
			rank, f.SuggestedRank = len(s), len(s)+1
		}
	}
	f.S, f.RelativeError = slices.Clone(s[:rank]), f.Errors[rank]
	m.finish(f, u.ColRange(0, rank).Clone(), dense.Product(basis.N(), turn.ColRange(0, rank).N()), h.Layout.ByColumns)
	return f, nil
}

// A modeFinder passes over the segments of a variable.
type modeFinder[T sketch.Scalar] struct {
	ctx      context.Context
	archive  *Archive
	variable int
	roots    []T
	mean     dense.Matrix[T] // one row, or none
	present  []bool          // a place has a number in some snapshot
	only     *lowrank.Segment[T]
}

func (m *modeFinder[T]) eachSegment(do func(first int, s *lowrank.Segment[T]) error) error {
	segments := m.archive.index.Segments
	for i, entry := range segments {
		s, err := m.only, m.ctx.Err()
		if s == nil && err == nil {
			s, err = decodeVariable[T](m.archive, i, m.variable)
		}
		if err != nil {
			return err
		}
		if n := s.Right.Cols; s.Exact && entry.Rows <= n {
			s.Left, s.Exact = dense.Identity[T](entry.Rows, entry.Rows), false
		} else if s.Exact {
			s.Left, s.Right, s.Exact = s.Right, dense.Identity[T](n, n), false
		}
		if len(segments) == 1 {
			m.only = s
		}
		if err := do(entry.First, s); err != nil {
			return err
		}
	}
	return nil
}

// survey finds the places that have numbers, and the mean if it is wanted.
func (m *modeFinder[T]) survey(h ArchiveHeader) error {
	if m.mean = dense.New[T](0, len(m.present)); h.Options.Center {
		m.mean = dense.New[T](1, len(m.present))
	}
	return m.eachSegment(func(_ int, s *lowrank.Segment[T]) error {
		s.MarkPresent(m.present)
		ones := dense.New[T](m.mean.Rows, s.Left.Rows)
		copy(ones.Data, slices.Repeat([]T{1}, ones.Cols))
		dense.MulAdd(m.mean, 1/float64(h.Rows()), dense.Product(ones.N(), s.Left.N()).N(), s.Right.N())
		return nil
	})
}

// each passes every segment as a product: weighted, and less the mean.
func (m *modeFinder[T]) each(do func(first int, left, right dense.Matrix[T]) error) error {
	return m.eachSegment(func(first int, s *lowrank.Segment[T]) error {
		k := s.Left.Cols
		left, right := dense.New[T](s.Left.Rows, k+m.mean.Rows), dense.New[T](k+m.mean.Rows, s.Right.Cols)
		left.CopyFrom(s.Left)
		for i := range left.Rows * m.mean.Rows {
			left.Set(i, k, -1)
		}
		right.CopyFrom(s.Right)
		right.RowRange(k, right.Rows).CopyFrom(m.mean)
		if m.roots != nil {
			right.ScaleColumns(m.roots)
		}
		return do(first, left, right)
	})
}

// rowSpace returns at least rank and at most width orthonormal columns that nearly
// span the rows, and the norm of what they miss.
func (m *modeFinder[T]) rowSpace(width, rank int) (basis dense.Matrix[T], missed float64, err error) {
	thin := sketch.NewThin[T](sketch.ThinOptions{MaxRank: width})
	err = m.each(func(_ int, left, right dense.Matrix[T]) error {
		_, r := dense.QR(left)
		return thin.Add(sketch.Rows[T]{Vectors: sketch.Matrix[T](dense.Product(r.N(), right.N()))})
	})
	_, _, v, missed := thin.Factors()
	if basis = dense.Matrix[T](v); v.Cols < rank {
		basis = dense.New[T](len(m.present), rank)
		basis.CopyFrom(dense.Matrix[T](v))
		basis, _ = dense.QR(basis)
	}
	return basis, missed, err
}

// finish gives the factors the form that they have from a sketch.
func (m *modeFinder[T]) finish(f *reconstruct.Factors[T], u, v dense.Matrix[T], byColumns bool) {
	for j, root := range m.roots {
		v.RowRange(j, j+1).Scale(1 / dense.Real(root))
	}
	space := v
	if byColumns {
		u.Conjugate()
		v.Conjugate()
		u, v = v, u
	}
	u.ScaleColumns(dense.FixPhases(v))
	f.U, f.V, f.Mean = sketch.Matrix[T](u), sketch.Matrix[T](v), m.mean.Data
	nan := dense.Complex[T](math.NaN(), math.NaN())
	for j, present := range m.present {
		if !present {
			copy(space.Row(j), slices.Repeat([]T{nan}, space.Cols))
			if f.Mean != nil {
				f.Mean[j] = nan
			}
		}
	}
}

package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// The basis that Modes works in is wider than the rank that is asked for. A wider
// one comes nearer to the best factors, and takes more time and memory.
const (
	modeOversampling = 10  // beyond twice that rank
	maxSpareModes    = 128 // up to this, twice the archive's own rank
	// basisCopies is about how many matrices of that width are held at once.
	basisCopies = 5
)

// Modes returns the leading factors of one variable over the whole run, from the
// segments' own factors and without forming a snapshot. T must be its field. The
// default rank is the archive's.
//
// A centred archive gives factors about the mean. With weights, V is orthonormal
// in the weighted inner product. Places that are NaN in every snapshot are NaN in
// V; other gaps count as the value that came before them.
//
// variable is an index into the layout's Variables. For any other the error wraps
// [reconstruct.ErrOptions].
func Modes[T sketch.Scalar](ctx context.Context, a *Archive, variable int, o reconstruct.Options) (*reconstruct.Factors[T], error) {
	if variable < 0 || variable >= len(a.fields) {
		return nil, fmt.Errorf("%w: there is no variable %d; the archive has 0 to %d", reconstruct.ErrOptions, variable, len(a.fields)-1)
	}
	h, field := a.Header(), a.fields[variable]
	accuracy := h.Accuracy(variable)
	if o.Structure != reconstruct.General || o.Rank < 0 || !(o.Tol >= 0) || field.Parts() != dense.Parts[T]() {
		return nil, fmt.Errorf("%w: an archive gives plain factors, in its own field, at a positive rank or tolerance", reconstruct.ErrOptions)
	}
	full := min(h.Rows(), field.Width)
	if full == 0 {
		return nil, cmp.Or(a.flaw, errors.New("the archive holds no snapshots"))
	}
	rank := min(cmp.Or(o.Rank, h.Options.Rank, max(1, accuracy.Rank)), full)
	width := min(max(2*rank+modeOversampling, min(2*accuracy.Rank, maxSpareModes)), full)
	if need := memory.Size(basisCopies*8*field.Parts()*width) * memory.Size(h.Rows()+field.Width); need > memory.Limit() {
		return nil, fmt.Errorf("%w: factors of %d × %d take %v to compute", sketch.ErrMemory, h.Rows(), field.Width, need)
	}
	m := &modeFinder[T]{ctx: ctx, archive: a, variable: variable, sqrtWeights: dense.Scalars[T](field.SqrtWeights()), present: make([]bool, field.Width)}
	if err := m.findMeanAndMask(h); err != nil {
		return nil, err
	}
	basis, residual, err := m.rowSpace(width, rank)
	if err != nil {
		return nil, err
	}
	projected := dense.New[T](h.Rows(), basis.Cols)
	if err := m.eachProduct(func(first int, left, right dense.Matrix[T]) error {
		dense.MulAdd(projected.RowRange(first, first+left.Rows), 1, left.N(), dense.Product(right.N(), basis.N()).N())
		return nil
	}); err != nil {
		return nil, err
	}
	u, s, rotation := dense.SVD(projected)
	f := &reconstruct.Factors[T]{Spectrum: s, Norm: math.Hypot(floats.Norm(s, 2), residual), Errors: make([]float64, len(s)+1)}
	for r := range f.Errors {
		if f.Norm > 0 {
			f.Errors[r] = min(1, math.Hypot(math.Hypot(floats.Norm(s[r:], 2), residual), accuracy.Error)/f.Norm)
		}
	}
	if o.Tol > 0 {
		rank = 1 + slices.IndexFunc(f.Errors[1:], func(e float64) bool { return e <= o.Tol })
		if rank == 0 {
			rank, f.SuggestedRank = len(s), len(s)+1
		}
	}
	f.S, f.RelativeError = slices.Clone(s[:rank]), f.Errors[rank]
	m.setVectors(f, u.ColRange(0, rank).Clone(), dense.Product(basis.N(), rotation.ColRange(0, rank).N()), h.Layout.ByColumns)
	return f, nil
}

// A modeFinder passes over the segments of a variable.
type modeFinder[T sketch.Scalar] struct {
	ctx         context.Context
	archive     *Archive
	variable    int
	sqrtWeights []T
	mean        dense.Matrix[T]     // one row, or none
	present     []bool              // a place has a number in some snapshot
	only        segment.Factored[T] // kept between passes, if there is no other segment
}

func (m *modeFinder[T]) eachSegment(do func(first int, s segment.Factored[T]) error) error {
	for i, entry := range m.archive.index.Segments {
		if err := m.ctx.Err(); err != nil {
			return err
		}
		s, err := m.decode(i)
		if err != nil {
			return err
		}
		if err := do(entry.First, s); err != nil {
			return err
		}
	}
	return nil
}

func (m *modeFinder[T]) decode(i int) (segment.Factored[T], error) {
	if m.only != nil {
		return m.only, nil
	}
	decoder, err := m.archive.decodeVariable(i, m.variable)
	if err != nil {
		return nil, err
	}
	s, ok := decoder.(segment.Factored[T])
	if !ok {
		return nil, fmt.Errorf("segment %d holds no factors", i)
	}
	if len(m.archive.index.Segments) == 1 {
		m.only = s
	}
	return s, nil
}

// findMeanAndMask finds the places that have numbers, and the mean if it is wanted.
func (m *modeFinder[T]) findMeanAndMask(h ArchiveHeader) error {
	m.mean = dense.New[T](0, len(m.present))
	if h.Options.Center {
		m.mean = dense.New[T](1, len(m.present))
	}
	return m.eachSegment(func(_ int, s segment.Factored[T]) error {
		s.MarkPresent(m.present)
		if !h.Options.Center {
			return nil
		}
		left, right := s.Factors()
		ones := dense.New[T](1, left.Rows)
		copy(ones.Data, slices.Repeat([]T{1}, ones.Cols))
		dense.MulAdd(m.mean, 1/float64(h.Rows()), dense.Product(ones.N(), left.N()).N(), right.N())
		return nil
	})
}

// eachProduct passes every segment L·R, weighted and less the mean μ, as [L −1]·[R; μ].
func (m *modeFinder[T]) eachProduct(do func(first int, left, right dense.Matrix[T]) error) error {
	return m.eachSegment(func(first int, s segment.Factored[T]) error {
		l, r := s.Factors()
		k := l.Cols
		left, right := dense.New[T](l.Rows, k+m.mean.Rows), dense.New[T](k+m.mean.Rows, r.Cols)
		left.CopyFrom(l)
		for i := range left.Rows * m.mean.Rows {
			left.Set(i, k, -1)
		}
		right.CopyFrom(r)
		right.RowRange(k, right.Rows).CopyFrom(m.mean)
		if m.sqrtWeights != nil {
			right.ScaleColumns(m.sqrtWeights)
		}
		return do(first, left, right)
	})
}

// rowSpace returns at least rank and at most width orthonormal columns that nearly
// span the rows, and the norm of what they miss.
func (m *modeFinder[T]) rowSpace(width, rank int) (basis dense.Matrix[T], residual float64, err error) {
	thin := sketch.NewThin[T](sketch.ThinOptions{MaxRank: width})
	err = m.eachProduct(func(_ int, left, right dense.Matrix[T]) error {
		_, r := dense.QR(left)
		return thin.Add(sketch.Rows[T]{Vectors: sketch.Matrix[T](dense.Product(r.N(), right.N()))})
	})
	_, _, v, residual := thin.Factors()
	basis = dense.Matrix[T](v)
	if v.Cols < rank {
		basis = dense.New[T](len(m.present), rank)
		basis.CopyFrom(dense.Matrix[T](v))
		basis, _ = dense.QR(basis)
	}
	return basis, residual, err
}

// setVectors gives the factors the form that they have from a sketch.
func (m *modeFinder[T]) setVectors(f *reconstruct.Factors[T], u, v dense.Matrix[T], byColumns bool) {
	for j, root := range m.sqrtWeights {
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

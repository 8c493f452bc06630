package codec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	minDecodedModes  = 64  // for rows that are not stored as factors
	// If no rank is given, the basis grows by basisGrowth until it holds what is
	// wanted. By default it stops at maxDefaultModes.
	basisGrowth     = 3
	maxDefaultModes = 576
	// basisCopies is about how many matrices of that width are held at once.
	basisCopies = 5
)

// The spectrum ends where all that follows is within the archive's noise, and the
// value before stands clear of the noise and of the next value. Lower margins would
// cut more spectra that merely fall fast.
const (
	noiseMargin = 2
	gapMargin   = 10
	// roundingNoise, times the norm, is what the arithmetic leaves in a value of 0.
	roundingNoise = 32 * dense.Epsilon
)

// Modes returns the leading factors of one variable over the whole run. T must be its
// field. Rows that are stored as factors are never formed, and others are decoded a
// few at a time. The default rank is the archive's own if it holds only factors, and
// otherwise the least that loses no more than compressing did. A rank above that of
// the data gives the latter.
//
// A centred archive gives factors about the mean. With weights, V is orthonormal
// in the weighted inner product. NaN, infinities and fill values are gaps. Places that
// are gaps in every snapshot are NaN in V; other gaps count as the value before them.
//
// variable is an index into the layout's Variables. For any other the error wraps
// [reconstruct.ErrOptions].
func Modes[T sketch.Scalar](ctx context.Context, a *Archive, variable int, o reconstruct.Options) (*reconstruct.Factors[T], error) {
	if variable < 0 || variable >= len(a.fields) {
		return nil, fmt.Errorf("%w: there is no variable %d; the archive has 0 to %d", reconstruct.ErrOptions, variable, len(a.fields)-1)
	}
	h, field := a.Header(), a.fields[variable]
	if o.Structure != reconstruct.General || o.Rank < 0 || !(o.Tol >= 0) || field.Parts() != dense.Parts[T]() {
		return nil, fmt.Errorf("%w: an archive gives plain factors, in its own field, at a positive rank or tolerance", reconstruct.ErrOptions)
	}
	if h.Rows() == 0 {
		return nil, cmp.Or(a.flaw, errors.New("the archive holds no snapshots"))
	}
	source, err := newModeSource[T](ctx, a, variable)
	if err != nil {
		return nil, err
	}
	m := &modeFinder[T]{modeSource: source, header: h, accuracy: h.Accuracy(variable), rows: h.Rows(), cols: field.Width}
	m.castNoise, _ = field.Type.Rounding()
	return m.find(o)
}

// A modeFinder takes the SVD of a source.
type modeFinder[T sketch.Scalar] struct {
	*modeSource[T]
	header     ArchiveHeader
	accuracy   Accuracy
	rows, cols int
	castNoise  float64 // of the variable's type, relative to a value
}

// A projection is the SVD U·diag(S)·(B·V)ᴴ of the rows' part in a basis B.
type projection[T sketch.Scalar] struct {
	basis, u, v dense.Matrix[T]
	s           []float64
	residual    float64 // the norm of the rest
}

// tail returns the norm of what a rank leaves out.
func (p *projection[T]) tail(rank int) float64 {
	return math.Hypot(floats.Norm(p.s[rank:], 2), p.residual)
}

// leastRank returns the least rank that leaves out no more than a norm, or 0 if none does.
func (p *projection[T]) leastRank(allowed float64) int {
	for rank := 1; rank <= len(p.s); rank++ {
		if p.tail(rank) <= allowed {
			return rank
		}
	}
	return 0
}

func (m *modeFinder[T]) find(o reconstruct.Options) (*reconstruct.Factors[T], error) {
	rank, spare := cmp.Or(o.Rank, m.header.Options.Rank), minDecodedModes
	if m.factored() {
		rank, spare = cmp.Or(rank, max(1, m.accuracy.Rank)), min(2*m.accuracy.Rank, maxSpareModes)
	}
	rank = min(rank, m.rows, m.cols)
	modeSize := memory.Size(basisCopies*8*dense.Parts[T]()) * (memory.Size(m.rows) + memory.Size(m.cols))
	widest := min(int(memory.Limit()/modeSize), m.rows, m.cols)
	if widest < max(1, rank) {
		return nil, fmt.Errorf("%w: factors of %d × %d take %v to compute", sketch.ErrMemory, m.rows, m.cols, modeSize*memory.Size(max(1, rank)))
	}
	if rank == 0 && o.Tol == 0 {
		widest = min(widest, maxDefaultModes)
	}
	if err := m.prepare(m.rows, m.header.Options.Center); err != nil {
		return nil, err
	}
	for width := max(2*rank+modeOversampling, spare); ; width *= basisGrowth {
		p, err := m.project(min(width, widest))
		if err != nil {
			return nil, err
		}
		chosen, mayGain := m.chooseRank(p, rank, o.Tol)
		if !mayGain || width >= widest || len(p.s) < width {
			return m.factorsOf(p, chosen, o.Tol), nil
		}
	}
}

// chooseRank returns the rank for a tolerance, or else for a rank, or else the default.
// It also reports whether that falls short for want of a wider basis.
func (m *modeFinder[T]) chooseRank(p *projection[T], rank int, tol float64) (chosen int, mayGain bool) {
	switch {
	case tol > 0:
		for rank := 1; rank <= len(p.s); rank++ {
			if m.relativeError(p, rank) <= tol {
				return rank, false
			}
		}
		return len(p.s), m.accuracy.Error < tol*p.tail(0)
	case rank > 0:
		return min(rank, m.trueRank(p)), false
	}
	rank = p.leastRank(m.accuracy.Error)
	return min(cmp.Or(rank, len(p.s)), m.trueRank(p)), rank == 0 && m.trueRank(p) == len(p.s)
}

// trueRank counts the singular values that are not rounding, or the noise of compressing.
func (m *modeFinder[T]) trueRank(p *projection[T]) int {
	mean := m.mean.Clone()
	if m.sqrtWeights != nil {
		mean.ScaleColumns(m.sqrtWeights)
	}
	norm := math.Hypot(p.tail(0), mean.Norm()*math.Sqrt(float64(m.rows)))
	noise := (roundingNoise + m.castNoise) * norm
	if m.only == nil && m.header.Options.Rank == 0 { // one brick of factors has no noise outside their span
		noise += m.accuracy.Error
	}
	for rank := 1; rank < len(p.s); rank++ {
		last, next := p.s[rank-1], p.s[rank]
		if next <= roundingNoise*norm || last >= max(noiseMargin*noise, gapMargin*next) && p.tail(rank) <= noise {
			return rank
		}
	}
	return len(p.s)
}

func (m *modeFinder[T]) relativeError(p *projection[T], rank int) float64 {
	if p.tail(0) == 0 {
		return 0
	}
	return min(1, math.Hypot(p.tail(rank), m.accuracy.Error)/p.tail(0))
}

// project takes two passes: one for a basis of at most a width, and one for the rows' part in it.
func (m *modeFinder[T]) project(width int) (p *projection[T], err error) {
	p = new(projection[T])
	p.basis, p.residual, err = m.rowSpace(width)
	if err != nil {
		return nil, err
	}
	projected := dense.New[T](m.rows, p.basis.Cols)
	err = m.eachBlock(func(b rowBlock[T]) error {
		part := dense.Product(b.right.N(), p.basis.N())
		if b.factored {
			part = dense.Product(b.left.N(), part.N())
		}
		projected.RowRange(b.first, m.rows).CopyFrom(part)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if norm := projected.Norm(); math.IsInf(norm, 0) || math.IsNaN(norm) {
		return nil, errors.New("the singular values are beyond the range of float64")
	}
	p.u, p.s, p.v = dense.SVD(projected)
	return p, nil
}

// rowSpace returns from one to width orthonormal columns that nearly span the rows,
// and a bound on the norm of what they miss.
func (m *modeFinder[T]) rowSpace(width int) (basis dense.Matrix[T], residual float64, err error) {
	thin := sketch.NewThin[T](sketch.ThinOptions{MaxRank: width})
	err = m.eachBlock(func(b rowBlock[T]) error {
		if b.factored {
			_, r := dense.QR(b.left)
			b.right = dense.Product(r.N(), b.right.N())
		}
		return thin.Add(sketch.Rows[T]{Vectors: sketch.Matrix[T](b.right)})
	})
	if err != nil {
		return basis, 0, err
	}
	_, _, v, residual := thin.Factors()
	if v.Cols == 0 {
		return dense.Identity[T](m.cols, 1), residual, nil
	}
	return dense.Matrix[T](v), residual, nil
}

func (m *modeFinder[T]) factorsOf(p *projection[T], rank int, tol float64) *reconstruct.Factors[T] {
	f := &reconstruct.Factors[T]{Spectrum: p.s, S: slices.Clone(p.s[:rank]), Norm: p.tail(0)}
	for r := range len(p.s) + 1 {
		f.Errors = append(f.Errors, m.relativeError(p, r))
	}
	f.RelativeError = f.Errors[rank]
	if tol > 0 && f.RelativeError > tol {
		f.SuggestedRank = rank + 1
	}
	m.setVectors(f, p.u.ColRange(0, rank).Clone(), dense.Product(p.basis.N(), p.v.ColRange(0, rank).N()), m.header.Layout.ByColumns)
	return f
}

// setVectors gives the factors the form that they have from a sketch.
func (m *modeSource[T]) setVectors(f *reconstruct.Factors[T], u, v dense.Matrix[T], byColumns bool) {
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

package sketch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/brand"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// ThinOptions say what a [Thin] may discard. The zero value keeps all but rounding error.
type ThinOptions struct {
	// MaxRank, if not zero, is the most singular values that are kept.
	MaxRank int
	// Tol is the error, relative to ‖X‖, up to which small ones are dropped.
	Tol float64
}

// ErrUpdate is the cause of a [RecordError] for an update that its receiver has no way to take.
var ErrUpdate = errors.New("the update is not of a kind that can be taken")

// A Thin is a truncated SVD that is updated in place, by Brand's method (section 2.2.1 of the thesis). Unlike a
// [Sketch] it is not random, and it knows its error. But it is not linear, so it
// cannot be merged, and it takes only appended [Rows] and [RankOne] terms.
//
// It is not safe for concurrent use.
type Thin[T Scalar] struct {
	options      ThinOptions
	svd          *brand.SVD[T]
	scale        float64 // what the stored numbers have been multiplied by; 0 before the first
	earlierError float64 // a bound on the error up to the last rank-one update
	checker      checker[T]
}

// thinBlock is the least number of rows that are absorbed at once. Fewer would take less memory,
// and repeat the SVD of the kept rows more often.
const thinBlock = 64

// thinRange is how far above the first values later ones may lie, and still be safe to square.
const thinRange = 1e100

// thinNoise is the singular value, relative to the largest, that is dropped as rounding error
// whatever the tolerance. A lower one would let such errors raise the rank.
const thinNoise = 8 * dense.Epsilon

// NewThin returns the SVD of a matrix that has no rows yet.
func NewThin[T Scalar](options ThinOptions) *Thin[T] { return &Thin[T]{options: options} }

// Add applies updates in order, or returns a [*RecordError] and applies none. Rows
// must have no Index, Offset, Eta or Nu. At rank k a row costs O(nk), and a batch
// of terms O((m+n)k²).
func (t *Thin[T]) Add(updates ...Update[T]) error {
	rows, cols := t.Dims()
	scale := t.scale
	done := 0
	for _, u := range updates {
		b := u.batch()
		b.mustBeWellFormed()
		if record, err := t.check(&b, &rows, &cols, &scale); err != nil {
			return &RecordError{done + record, err}
		}
		done += b.len
	}
	t.scale = scale
	if t.svd == nil && cols > 0 {
		t.svd = brand.New[T](cols)
	}
	for _, u := range updates {
		if b := u.batch(); b.form == rankOneForm && b.len > 0 {
			t.addTerms(&b)
		} else if b.len > 0 {
			t.appendRows(b.a)
		}
	}
	return nil
}

func (t *Thin[T]) check(b *batch[T], rows, cols *int, scale *float64) (record int, err error) {
	height, width := *rows+b.len, b.a.Cols
	switch {
	case b.len == 0:
		return 0, nil
	case b.form == rankOneForm:
		height, width = b.a.Cols, b.b.Cols
	case b.form != rowsForm || b.gap || b.index != nil || b.offset != nil || b.eta != nil || b.nu != nil:
		return 0, fmt.Errorf("%w: a thin SVD takes appended rows and rank-one terms", ErrUpdate)
	}
	if min(height, width) == 0 || width != cmp.Or(*cols, width) || b.form == rankOneForm && height != cmp.Or(*rows, height) {
		return 0, fmt.Errorf("%w: the update makes %d × %d of %d × %d", ErrWidth, height, width, *rows, *cols)
	}
	*rows, *cols = height, width
	c := &t.checker
	c.a, c.b = c.sumRows(c.a, b.a), c.sumRows(c.b, b.b)
	for r, size := range c.a {
		if b.form == rankOneForm {
			size *= c.b[r] * math.Abs(valueOr(b.nu, r, 1))
		}
		if *scale == 0 && size > 0 {
			*scale = dense.Normaliser(size)
		}
		if !(size**scale < thinRange && math.Abs(valueOr(b.eta, r, 1)) < thinRange) {
			return r, diagnose(b, r, false)
		}
	}
	return 0, nil
}

func (t *Thin[T]) appendRows(rows dense.Matrix[T]) {
	for from := 0; from < rows.Rows; {
		block := max(thinBlock, len(t.svd.S))
		room := t.svd.Stage(min(rows.Rows-from, block-t.svd.Staged().Rows), block)
		room.CopyFrom(rows.RowRange(from, from+room.Rows))
		room.Scale(t.scale)
		if t.svd.Staged().Rows == block {
			t.absorb()
		}
		from += room.Rows
	}
}

func (t *Thin[T]) absorb() { t.svd.Absorb(t.svd.Discarded, t.truncationRank) }

// truncationRank drops the smallest values while the error stays within the tolerance.
func (t *Thin[T]) truncationRank(s []float64, _ dense.Matrix[T]) int {
	k := min(len(s), cmp.Or(t.options.MaxRank, len(s)))
	spent := t.svd.Discarded
	allowed := max(0, t.options.Tol*math.Sqrt(floats.Dot(s, s)+spent)-t.earlierError)
	spent += floats.Dot(s[k:], s[k:])
	for ; k > 0 && (spent+s[k-1]*s[k-1] <= allowed*allowed || s[k-1] <= thinNoise*s[0]); k-- {
		spent += s[k-1] * s[k-1]
	}
	return k
}

// addTerms writes η·U·W + Σ ν·u·vᴴ as [U u…]·[η·W; ν·vᴴ…], and orthogonalises the left factor.
func (t *Thin[T]) addTerms(b *batch[T]) {
	t.absorb()
	k := len(t.svd.S)
	left, right := dense.New[T](b.a.Cols, k+b.len), dense.New[T](k+b.len, b.b.Cols)
	left.CopyFrom(t.svd.U())
	b.a.T().CopyTo(left.ColRange(k, k+b.len))
	right.CopyFrom(t.svd.W())
	b.b.Conj().CopyTo(right.RowRange(k, k+b.len))
	later := 1.0 // the product of the η that follow a term
	for r := b.len - 1; r >= 0; r-- {
		right.RowRange(k+r, k+r+1).Scale(later * valueOr(b.nu, r, 1) * t.scale)
		later *= valueOr(b.eta, r, 1)
	}
	right.RowRange(0, k).Scale(later)
	t.earlierError = math.Abs(later) * (t.earlierError + math.Sqrt(t.svd.Discarded))
	q, r := dense.QR(left)
	discarded := t.svd.Replace(q, dense.Product(r.N(), right.N()), t.truncationRank)
	t.earlierError += math.Sqrt(discarded)
	t.svd.Discarded = 0
}

// Dims returns the shape of X.
func (t *Thin[T]) Dims() (rows, cols int) {
	if t.svd == nil {
		return 0, 0
	}
	return t.svd.Rows + t.svd.Staged().Rows, t.svd.W().Cols
}

// Factors returns X̂ = U·diag(S)·Vᴴ with orthonormal U and V, and ‖X − X̂‖ in the
// Frobenius norm. That is exact if rows were only appended, and otherwise a bound.
func (t *Thin[T]) Factors() (u Matrix[T], s []float64, v Matrix[T], distance float64) {
	if t.svd == nil {
		return u, nil, v, 0
	}
	t.absorb()
	left, s, right := dense.SVD(t.svd.W().Clone())
	s = slices.Clone(s)
	scale := cmp.Or(t.scale, 1)
	floats.Scale(1/scale, s)
	if len(s) == 0 {
		left, right = dense.Matrix[T]{}, dense.Matrix[T]{Rows: t.svd.W().Cols}
	}
	u = Matrix[T](dense.Product(t.svd.U().N(), left.N()))
	distance = (t.earlierError + math.Sqrt(t.svd.Discarded)) / scale
	return u, s, Matrix[T](right), distance
}

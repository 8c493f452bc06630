package reconstruct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/sketch"
)

// Structure is a form that the factors are made to have.
type Structure int

// The structures. With either of the last two V = U, and S holds eigenvalues.
const (
	General   Structure = iota // none, except that a Nyström sketch gives PSD
	Symmetric                  // Hermitian: S is signed, and falls in magnitude
	PSD                        // positive semidefinite
)

// Options choose the factors. The zero value asks for the rank that the sketch
// was sized for.
type Options struct {
	// Rank may be up to the sketch's K. One above the matrix's shorter side is
	// lowered to it.
	Rank int
	// Tol, in place of Rank, asks for the least rank whose estimated relative
	// error is no more than it.
	Tol float64
	// Structure projects the approximation of a square matrix onto a set, before
	// it is truncated.
	Structure Structure
}

// ErrOptions is wrapped by the errors for Options that the sketch cannot meet.
var ErrOptions = errors.New("invalid options")

// Factors approximate an m×n matrix X at rank r as U·diag(S)·Vᴴ. If the sketch
// is centred, X is what is left once Mean is taken from every snapshot.
type Factors[T sketch.Scalar] struct {
	// U (m×r) and V (n×r) have orthonormal columns. The largest entry in each
	// column of V is real and positive. The rows of masked coordinates are NaN.
	U, V sketch.Matrix[T]
	// S holds the singular values, largest first.
	S []float64
	// Mean is the mean row, or the mean column if the snapshots are columns. It
	// is nil unless the sketch is centred.
	Mean []T

	// RelativeError estimates ‖X − U·diag(S)·Vᴴ‖ / ‖X‖, and Norm estimates ‖X‖,
	// in the Frobenius norm.
	RelativeError, Norm float64
	// Spectrum is S at the highest rank that the sketch gives, and Errors[r] is
	// RelativeError at each rank r from 0 to that.
	Spectrum, Errors []float64
	// SuggestedRank is zero unless no rank meets Tol. The factors are then the
	// best that there are, and this is a rank to size the next sketch for.
	SuggestedRank int
}

// FromSketch returns factors of the matrix that s stands for, at a cost of
// O((m+n)k²). The sketch can take further updates afterwards.
func FromSketch[T sketch.Scalar](ctx context.Context, s *sketch.Sketch[T], options Options) (*Factors[T], error) {
	rows, cols := s.Dims()
	rank := min(cmp.Or(options.Rank, s.Options().Rank), rows, cols)
	maxRank := min(s.Options().K, rows, cols)
	if err := options.validate(rows, cols, s.Options().K); err != nil {
		return nil, err
	}
	if maxRank == 0 {
		return &Factors[T]{U: sketch.Matrix[T]{Rows: rows}, V: sketch.Matrix[T]{Rows: cols}, S: []float64{}, Errors: []float64{0}}, nil
	}
	v, err := newView(s)
	if err != nil {
		return nil, err
	}
	x, err := approximate(ctx, v, s.Options().Kind, options.Structure)
	err = cmp.Or(err, ctx.Err())
	if err != nil {
		return nil, err
	}
	f := &Factors[T]{Mean: v.mean()}
	f.Spectrum = slices.Clone(x.s[:maxRank])
	f.Errors = estimateErrors(v, x)[:maxRank+1]
	f.Norm = f.Errors[0] / v.scale
	floats.Scale(1/v.scale, f.Spectrum)
	if f.Errors[0] > v.noise() {
		floats.Scale(1/f.Errors[0], f.Errors)
	} else {
		clear(f.Errors)
	}
	if options.Tol > 0 {
		rank, f.SuggestedRank = rankFor(options.Tol, f.Errors, min(rows, cols))
	}
	f.U, f.V = x.truncate(rank)
	f.S = slices.Clone(f.Spectrum[:rank])
	f.RelativeError = f.Errors[rank]
	v.restoreMasks(f)
	return f, nil
}

func (o Options) validate(rows, cols, k int) error {
	switch {
	case o.Rank < 0 || min(o.Rank, rows, cols) > k:
		return fmt.Errorf("%w: rank %d is not between 1 and the sketch's k = %d", ErrOptions, o.Rank, k)
	case !(o.Tol >= 0) || o.Tol > 0 && o.Rank > 0:
		return fmt.Errorf("%w: give a rank or a positive tolerance, not both", ErrOptions)
	case o.Structure < General || o.Structure > PSD:
		return fmt.Errorf("%w: there is no structure %d", ErrOptions, o.Structure)
	case o.Structure != General && rows != cols:
		return fmt.Errorf("%w: symmetric factors need a square matrix, not %d × %d", ErrOptions, rows, cols)
	}
	return nil
}

// approximate returns the initial approximation, of rank about k.
func approximate[T sketch.Scalar](ctx context.Context, v view[T], kind sketch.Kind, structure Structure) (x spectral[T], err error) {
	switch kind {
	case sketch.Nystrom:
		return nystrom(ctx, v)
	case sketch.TwoComponent:
		x, err = twoComponent(ctx, v)
	default:
		x, err = threeComponent(ctx, v)
	}
	if err == nil && structure != General {
		x = symmetrise(x, structure == PSD)
	}
	return x, err
}

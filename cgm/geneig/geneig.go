package geneig

import (
	"context"
	"fmt"
	"io"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/operand"
	"github.com/matsketch/matsketch/cgm/internal/pose"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/random"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// A Pencil is two symmetric matrices of one Size.
type Pencil struct {
	Size int
	C, D cgm.Linear[float64]
}

// Read reads an .npz with the matrices C and D. Either may be sparse, as the arrays that
// scipy.sparse.save_npz writes with C_ or D_ before their names.
func Read(r io.Reader) (*Pencil, error) {
	archive, err := npy.ReadArchive(r)
	if err != nil {
		return nil, err
	}
	c, m, n, err := operand.Read(archive, "C")
	if err != nil {
		return nil, err
	}
	d, rows, cols, err := operand.Read(archive, "D")
	if err == nil && (m != n || rows != n || cols != n) {
		err = fmt.Errorf("the matrices C and D must be square and of one size, not %d × %d and %d × %d", m, n, rows, cols)
	}
	if err != nil {
		return nil, err
	}
	p := &Pencil{n, c, d}
	return p, p.checkSymmetry()
}

// checkSymmetry compares M·x with Mᵀ·x for a random x, up to the rounding of float32.
func (p *Pencil) checkSymmetry() error {
	x, stream := make([]float64, p.Size), random.NewKey(0, 0).At(0)
	stream.Normals(x)
	for i, m := range []cgm.Linear[float64]{p.C, p.D} {
		y := make([]float64, p.Size)
		m.MulAdd(y, 1, x, false)
		whole := vector.Norm(y)
		if m.MulAdd(y, -1, x, true); vector.Norm(y) > 1e-6*whole {
			return fmt.Errorf("the matrix %c is not symmetric; if its symmetric part is meant, give (%[1]c + %[1]c.T)/2", "CD"[i])
		}
	}
	return nil
}

// A Solution is X = V·Vᵀ. Its Bound is Y + Trace·max(0, λ), with λ at least the greatest eigenvalue of C − Y·D.
type Solution struct {
	cgm.Report
	V        sketch.Matrix[float64]
	Y, Trace float64
}

// Solve bounds the trace of X, or if that is 0 raises a bound until it does not hold the answer back.
func Solve(ctx context.Context, p *Pencil, trace float64, options cgm.Options[float64]) (*Solution, error) {
	result, err := cgm.Solve(ctx, &cgm.Problem[float64]{
		Operator: &quadric{d: p.D, product: make([]float64, max(0, p.Size))}, Cost: p.C, Maximize: true,
		Constraint: cgm.Equal{1}, Domain: cgm.BoundedTrace, Radius: trace,
	}, options)
	if err != nil {
		return nil, err
	}
	return &Solution{result.Report, pose.Root(result), result.Y[0], result.Radius}, nil
}

// A quadric measures ⟨D, X⟩. It is also the last matrix that Adjoint gave.
type quadric struct {
	d       cgm.Linear[float64]
	weight  float64
	product []float64
}

func (q *quadric) Dims() (rows, cols, measurements int) { return len(q.product), len(q.product), 1 }

func (q *quadric) Measure(z, u, _ []float64) {
	clear(q.product)
	q.d.MulAdd(q.product, 1, u, false)
	z[0] = vector.Dot(u, q.product)
}

func (q *quadric) Adjoint(y []float64) cgm.Linear[float64] {
	q.weight = y[0]
	return q
}

func (q *quadric) MulAdd(dst []float64, alpha float64, x []float64, _ bool) {
	q.d.MulAdd(dst, alpha*q.weight, x, false)
}

package dense

import (
	"math"
	"sync"

	"github.com/matsketch/matsketch/internal/sys/memory"
)

// negligible is the squared norm below which a column of a normalised matrix
// needs no reflection. Its reciprocal is safe to compute with.
const negligible = 1e-150

// reflectors is Q = I − V·T·Vᴴ, the compact WY form of a product of Householder
// reflections. V is zero above its diagonal, and its columns are not normalised.
type reflectors[T Scalar] struct {
	v, t Matrix[T]
}

var scratches = sync.Pool{New: func() any { return new([]float64) }}

// borrow returns a matrix of unspecified entries, and the call that returns it.
func borrow[T Scalar](rows, cols int) (Matrix[T], func()) {
	buffer := scratches.Get().(*[]float64)
	*buffer = memory.Resize(*buffer, rows*cols*Parts[T]())
	return Matrix[T]{rows, cols, memory.View[T](*buffer), cols}, func() { scratches.Put(buffer) }
}

// householder factorises A = Q·R a panel of columns at a time. It keeps V in
// A's memory and writes R into r, which is zero and has min(m, n) rows.
func householder[T Scalar](a, r Matrix[T]) reflectors[T] {
	m, n := a.Rows, a.Cols
	count := min(m, n)
	width := lanes / Parts[T]()
	t := New[T](count, count)
	panel, release := borrow[T](m, width)
	defer release()
	products := New[T](width, n)
	for j := 0; j < count; j += width {
		j1 := min(j+width, count)
		below := a.RowRange(j, m)
		p := panel.RowRange(j, m)
		tj := t.Slice(j, j1, j, j1)
		if j1-j < width {
			clear(panel.Data)
		}
		p.CopyFrom(below.ColRange(j, j1))
		reflectPanel(p, r.Slice(j, j1, j, j1), tj)
		v := p.ColRange(0, j1-j)
		below.ColRange(j, j1).CopyFrom(v)

		// Vⱼᴴ times the earlier V extends T, and times the later columns updates them.
		clear(products.Data)
		earlier, later := products.Slice(0, j1-j, 0, j), products.Slice(0, j1-j, j1, n)
		MulAdd(earlier, 1, v.H(), below.ColRange(0, j).N())
		MulAdd(later, 1, v.H(), below.ColRange(j1, n).N())
		MulAdd(t.Slice(0, j, j, j1), -1, t.Slice(0, j, 0, j).N(), Product(earlier.H(), tj.N()).N())
		MulAdd(below.ColRange(j1, n), -1, v.N(), Product(tj.H(), later.N()).N())
		r.Slice(j, j1, j1, n).CopyFrom(a.Slice(j, j1, j1, n))
		a.Slice(j, j1, j1, n).Zero()
	}
	return reflectors[T]{a.ColRange(0, count), t}
}

// reflectPanel factorises the first r.Cols columns of a panel one tile wide. It
// leaves V in the panel and fills r and t. Each column costs two passes of the
// micro-kernel: one for its products with every column, one for the update.
func reflectPanel[T Scalar](p, r, t Matrix[T]) {
	w := New[T](1, p.Cols)
	for j := range r.Cols {
		tail := p.RowRange(j+1, p.Rows)
		x := tail.ColRange(j, j+1)
		top := p.Row(j)
		clear(w.Data)
		MulAdd(w, 1, x.H(), tail.N())

		// H = I − τ·vvᴴ with v = (α − β, x) sends the column (α, x) to (β, 0).
		alpha, beta := top[j], top[j]
		var head, tau T
		if tail2 := Real(w.Data[j]); tail2 > negligible {
			beta = -Phase(alpha) * FromReal[T](math.Sqrt(Abs2(alpha)+tail2))
			head = alpha - beta
			tau = FromReal[T](2 / (Abs2(head) + tail2))
		}
		for l := range w.Data {
			w.Data[l] = tau * (w.Data[l] + Conj(head)*top[l]) // τ·vᴴ·(column l)
		}
		for i := range j {
			var sum T
			for l := i; l < j; l++ {
				sum += t.At(i, l) * Conj(w.Data[l])
			}
			t.Set(i, j, -sum)
		}
		t.Set(j, j, tau)

		clear(w.Data[:j+1]) // V stays as it is, so x may alias the output
		MulAdd(tail, -1, x.N(), w.N())
		r.Set(j, j, beta)
		top[j] = head
		for l := j + 1; l < r.Cols; l++ {
			r.Set(j, l, top[l]-head*w.Data[l])
			top[l] = 0
		}
	}
}

// expand sets dst = Q·C, where Q has as many columns as V. dst may be V itself.
func (q reflectors[T]) expand(dst, c Matrix[T]) {
	v, release := borrow[T](q.v.Rows, q.v.Cols)
	defer release()
	v.CopyFrom(q.v)
	weights := Product(q.t.N(), Product(v.RowRange(0, c.Rows).H(), c.N()).N())
	dst.Zero()
	dst.CopyFrom(c)
	MulAdd(dst, -1, v.N(), weights.N())
}

package dense

import "github.com/matsketch/matsketch/internal/sys/parallel"

const (
	// A matrix whose magnitudes add up to between these is safe to square, and is spared a pass to scale it.
	minUnscaled, maxUnscaled = 1e-20, 1e20

	// A taller leaf falls out of the cache. A shorter one leaves a taller stack of R factors.
	minLeafRows = 768
	leafAspect  = 8 // the least rows for each column
)

// QR overwrites A (m×n) and returns Q (m×p) in its memory and R (p×n), where
// p = min(m, n). Q has orthonormal columns whatever the rank of A.
// It costs about 5mn² operations.
func QR[T Scalar](a Matrix[T]) (q, r Matrix[T]) {
	tree, r := factorTall(a)
	q = a.ColRange(0, r.Rows)
	tree.expand(q, Identity[T](r.Rows, r.Rows))
	return q, r
}

// tallQ is the Q of a tall-skinny QR (Demmel, Grigori, Hoemmen and Langou,
// 2012). Blocks of rows that fit the cache are factorised apart, in parallel,
// and their stacked R factors are factorised in turn.
type tallQ[T Scalar] struct {
	leaves []reflectors[T]
	parent *tallQ[T] // nil if there is one leaf
}

func factorTall[T Scalar](a Matrix[T]) (*tallQ[T], Matrix[T]) {
	scale := 1.0
	if size := a.SumAbs(); size < minUnscaled || size > maxUnscaled {
		scale = Normaliser(size)
	}
	a.Scale(scale)
	q, r := factorTree(a)
	r.Scale(1 / scale)
	return q, r
}

func factorTree[T Scalar](a Matrix[T]) (*tallQ[T], Matrix[T]) {
	m, n := a.Rows, a.Cols
	count := max(1, m/leafRows(n))
	p := min(m, n)
	q := &tallQ[T]{leaves: make([]reflectors[T], count)}
	stack := New[T](count*p, n)
	parallel.For(count, func(i int) {
		q.leaves[i] = householder(a.RowRange(i*m/count, (i+1)*m/count), stack.RowRange(i*p, (i+1)*p))
	})
	if count > 1 {
		q.parent, stack = factorTree(stack)
	}
	return q, stack
}

// expand sets dst = Q·C. dst may be the leading columns of the factorised matrix.
func (q *tallQ[T]) expand(dst, c Matrix[T]) {
	m, p := dst.Rows, c.Rows
	count := len(q.leaves)
	if q.parent != nil {
		stack := New[T](count*p, c.Cols)
		q.parent.expand(stack, c)
		c = stack
	}
	parallel.For(count, func(i int) {
		q.leaves[i].expand(dst.RowRange(i*m/count, (i+1)*m/count), c.RowRange(i*p, (i+1)*p))
	})
}

// lowerFactor returns the L of A = L·Q for a wide A, whose entries are safe to
// square. It copies only a block of columns at a time.
func lowerFactor[T Scalar](a Matrix[T]) Matrix[T] {
	m, n := a.Rows, a.Cols
	count := max(1, n/leafRows(m))
	stack := New[T](count*m, m)
	parallel.For(count, func(i int) {
		block := a.ColRange(i*n/count, (i+1)*n/count)
		leaf, release := borrow[T](block.Cols, m)
		defer release()
		block.H().CopyTo(leaf)
		householder(leaf, stack.RowRange(i*m, (i+1)*m))
	})
	if count > 1 {
		_, stack = factorTree(stack)
	}
	return stack.H().Clone()
}

// leafRows returns the height of the blocks of a tall matrix of a width.
func leafRows(width int) int { return max(minLeafRows, leafAspect*width) }

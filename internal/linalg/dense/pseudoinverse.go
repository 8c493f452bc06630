package dense

// maxCondition is the condition number beyond which PseudoInverse takes a
// direction for rounding error.
const maxCondition = 1e11

// PseudoInverse returns A†, truncated where A is numerically singular. It
// overwrites A.
func PseudoInverse[T Scalar](a Matrix[T]) Matrix[T] {
	q, r := QR(a)
	if r.Rows == r.Cols {
		inverse := New[T](r.Rows, r.Cols)
		invertUpper(inverse, r)
		if r.Norm()*inverse.Norm() < maxCondition { // false for NaN too
			return Product(inverse.N(), q.H())
		}
	}
	u, s, v := SVD(r)
	reciprocals := make([]T, len(s))
	for i, sigma := range s {
		if sigma*maxCondition > s[0] {
			reciprocals[i] = FromReal[T](1 / sigma)
		}
	}
	v.ScaleColumns(reciprocals)
	return Product(Product(v.N(), u.H()).N(), q.H())
}

// invertUpper sets dst, which is zero, to the inverse of an upper triangle.
func invertUpper[T Scalar](dst, r Matrix[T]) {
	n, h := r.Rows, r.Rows/2
	if n <= 1 {
		if n == 1 {
			dst.Set(0, 0, 1/r.At(0, 0))
		}
		return
	}
	first, last := dst.Slice(0, h, 0, h), dst.Slice(h, n, h, n)
	invertUpper(first, r.Slice(0, h, 0, h))
	invertUpper(last, r.Slice(h, n, h, n))
	MulAdd(dst.Slice(0, h, h, n), -1, first.N(), Product(r.Slice(0, h, h, n).N(), last.N()).N())
}

package dense

import "math"

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 0x1p-52

// maxSweeps is far beyond the dozen that quadratic convergence needs.
const maxSweeps = 60

// jacobiSVD factorises a small square matrix, with entries of size about 1, by
// one-sided Jacobi rotations (Hestenes, 1958). It rotates pairs of rows until
// all are orthogonal: Uᴴ·A = diag(S)·Vᴴ. It overwrites A.
func jacobiSVD[T Scalar](a Matrix[T]) (u Matrix[T], s []float64, v Matrix[T]) {
	n := a.Rows
	uh, squares := Identity[T](n, n), make([]float64, n)
	tolerance := Epsilon * math.Sqrt(float64(n))
	for sweep, settled := 0, false; ; sweep++ {
		for i := range n {
			squares[i] = Real(dot(a.Row(i), a.Row(i)))
		}
		if settled || sweep == maxSweeps {
			break
		}
		settled = true
		for i := range n {
			for j := i + 1; j < n; j++ {
				gamma := dot(a.Row(j), a.Row(i))
				size := Abs(gamma)
				if min(squares[i], squares[j]) < negligible || size <= tolerance*math.Sqrt(squares[i]*squares[j]) {
					continue
				}
				settled = false
				zeta := (squares[j] - squares[i]) / (2 * size)
				tan := math.Copysign(1, zeta) / (math.Abs(zeta) + math.Hypot(1, zeta))
				cos := 1 / math.Hypot(1, tan)
				sin := FromReal[T](cos*tan) * Phase(gamma)
				rotate(a.Row(i), a.Row(j), cos, sin)
				rotate(uh.Row(i), uh.Row(j), cos, sin)
				squares[i], squares[j] = squares[i]-tan*size, squares[j]+tan*size
				if squares[i] < 1e-4*squares[j] || squares[j] < 1e-4*squares[i] { // the update cancelled
					squares[i], squares[j] = Real(dot(a.Row(i), a.Row(i))), Real(dot(a.Row(j), a.Row(j)))
				}
			}
		}
	}

	// A QR normalises the rows, and completes them where they are zero.
	order := Falling(squares)
	v, r := QR(a.H().Clone().Columns(order))
	s, phases := make([]float64, n), make([]T, n)
	for j, from := range order {
		s[j], phases[j] = math.Sqrt(squares[from]), Phase(r.At(j, j))
	}
	v.ScaleColumns(phases)
	return uh.H().Clone().Columns(order), s, v
}

// dot returns xᴴy.
func dot[T Scalar](x, y []T) (sum T) {
	y = y[:len(x)]
	for i, v := range x {
		sum += Conj(v) * y[i]
	}
	return sum
}

// rotate sets (x, y) to (cos·x − sin·y, conj(sin)·x + cos·y).
func rotate[T Scalar](x, y []T, cos float64, sin T) {
	c, back := FromReal[T](cos), Conj(sin)
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = c*v-sin*y[i], back*v+c*y[i]
	}
}

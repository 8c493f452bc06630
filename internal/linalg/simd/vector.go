package simd

import "unsafe"

// Dot returns x·y.
func (s *Kernels) Dot(x, y []float64) float64 {
	fast := len(x) &^ 3
	sum := dotOf(x[fast:], y[fast:len(x)])
	if fast > 0 {
		sum += s.dot(&x[0], &y[0], fast)
	}
	return sum
}

// Combine sets dst = a·x + b·y, and returns dst·z. Any of x, y and z may be dst.
func (s *Kernels) Combine(dst []float64, a float64, x []float64, b float64, y, z []float64) float64 {
	n, fast := len(dst), len(dst)&^3
	sum := combineInto(dst[fast:], a, x[fast:n], b, y[fast:n], z[fast:n])
	if fast > 0 {
		sum += s.combine(&dst[0], a, &x[0], b, &y[0], &z[0], fast)
	}
	return sum
}

// AddProducts adds alpha·x[i]·y[i] to each dst[i].
func (s *Kernels) AddProducts(dst []float64, alpha float64, x, y []float64) {
	n, fast := len(dst), len(dst)&^3
	addProductsTo(dst[fast:], alpha, x[fast:n], y[fast:n])
	if fast > 0 {
		s.addProducts(&dst[0], alpha, &x[0], &y[0], fast)
	}
}

func addProductsTo(dst []float64, alpha float64, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += alpha * x[i] * y[i]
	}
}

func addProductsGo(dst *float64, alpha float64, x, y *float64, n int) {
	addProductsTo(unsafe.Slice(dst, n), alpha, unsafe.Slice(x, n), unsafe.Slice(y, n))
}

func dotOf(x, y []float64) float64 {
	var even, odd float64
	for ; len(x) >= 2 && len(y) >= 2; x, y = x[2:], y[2:] {
		even, odd = even+x[0]*y[0], odd+x[1]*y[1]
	}
	if len(x) == 1 {
		even += x[0] * y[0]
	}
	return even + odd
}

func combineInto(dst []float64, a float64, x []float64, b float64, y, z []float64) float64 {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
	return dotOf(dst, z)
}

func dotGo(x, y *float64, n int) float64 { return dotOf(unsafe.Slice(x, n), unsafe.Slice(y, n)) }

func combineGo(dst *float64, a float64, x *float64, b float64, y, z *float64, n int) float64 {
	return combineInto(unsafe.Slice(dst, n), a, unsafe.Slice(x, n), b, unsafe.Slice(y, n), unsafe.Slice(z, n))
}

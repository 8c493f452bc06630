package transform

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// MaxLearntLength is the longest axis with a learnt basis. It is part of the format.
const MaxLearntLength = 512

const (
	// patience is how many vectors in a row may fail to repay their bits.
	patience = 6
	// bitsOverhead is what an entry of a vector costs beyond ½·log₂(1 + 12x²).
	bitsOverhead = 0.35
	// chanceBits is what each entry saves by fitting the noise of the data (Akaike, 1974).
	// That does not come again when they are repeated.
	chanceBits = 0.5 / math.Ln2
	// With fewer than fibresPerVector that saving is far larger, and a sample tells nothing.
	fibresPerVector = 8
)

// learntBasis returns the matrix Hᵣ⋯H₁C. C is the DCT, and Hₖ takes row k of the
// reflections to the k-th axis. It is orthonormal however coarse the rows are.
func learntBasis(reflections []float64, n int) []float64 {
	basis := append(cosineBasis(n), make([]float64, n)...) // with a spare row
	for k := range len(reflections) / n {
		reflect(basis, householder(reflections[k*n+k:][:n-k]), n)
	}
	return basis[:n*n]
}

// householder returns u such that I − uuᵀ takes v to a multiple of the first axis.
func householder(v []float64) []float64 {
	squares := 0.0
	for _, x := range v {
		squares += float64(x * x)
	}
	u, norm := slices.Clone(v), math.Sqrt(squares)
	if squares == 0 {
		return u
	}
	if v[0] < 0 { // not its sign bit, as the coder makes −0 into 0
		u[0] -= norm
	} else {
		u[0] += norm
	}
	divisor := math.Sqrt(norm * math.Abs(u[0]))
	for i := range u {
		u[i] /= divisor
	}
	return u
}

// reflect multiplies the last rows of an n × n matrix by I − uuᵀ. A spare row follows m.
func reflect(m, u []float64, n int) {
	first := n - len(u)
	ordered.Product(matrix(m[n*n:], n), matrix(u, len(u)), matrix(m[first*n:], n), 1, len(u), n)
	for i, x := range u {
		row := (first + i) * n
		ordered.Filter(m[row:][:n], m, 0, []int{row, n * n}, []float64{1, -x})
	}
}

// Learn returns the basis for an axis in which the data take the fewest bits at a step of
// the quantiser, those of the basis included, and an estimate of the latter. It may be the DCT.
// The data count as if they came a number of times.
func Learn[T ordered.Float](data []T, shape grid.Shape, axis int, step, repeats float64, s *Scratch[T]) (_ Axis, bits float64) {
	n := shape[axis]
	c := covarianceOf(data, shape, axis, step, s)
	learnt := Axis{Kind: Learnt}
	most := n - 1
	if repeats > 1 {
		most = min(most, int(c.fibres/fibresPerVector))
	}
	c.fibres *= repeats
	if c.fibres == 0 {
		return Axis{Kind: Cosine}, 0
	}
	values, vectors := dense.Eigen(c.matrix)
	// Both are kept in the basis so far: the covariance on both sides, the vectors on one.
	covariance, pending, spare := make([]float64, n*n+n), make([]float64, n*n+n), make([]float64, n*n+n)
	copy(covariance, c.matrix.Data)
	copy(pending, vectors.Compact().Data)
	best, rank, spent := c.bits(covariance, n), 0, 0.0
	for k := 0; k < most && k < rank+patience && values[k] > c.noise; k++ {
		// An error δ in an entry leaks δ²·values[k] into the later components, whose
		// harmonic mean variance it should match over one fibre.
		precision := 0.0
		for _, value := range values[k+1:] {
			precision += 1 / (max(value, 0) + c.noise) / float64(n-k-1)
		}
		scale := math.Sqrt(values[k] * c.fibres * precision / 12)
		row := make([]float64, n)
		for j := k; j < n; j++ {
			row[j] = math.Round(pending[j*n+k] * scale)
			spent += math.Log2(1+12*row[j]*row[j])/2 + bitsOverhead + (repeats-1)*chanceBits
		}
		learnt.Reflections = append(learnt.Reflections, row...)
		u := householder(row[k:])
		reflect(pending, u, n)
		reflect(covariance, u, n)
		ordered.Transpose(matrix(spare, n), matrix(covariance, n), n, n)
		covariance, spare = spare, covariance
		reflect(covariance, u, n)
		if total := spent + c.bits(covariance, n); total < best {
			best, rank, bits = total, k+1, spent
		}
	}
	if rank == 0 {
		return Axis{Kind: Cosine}, 0
	}
	learnt.Reflections = learnt.Reflections[:rank*n]
	return learnt, bits
}

// A covariance is that of the DCT of the fibres that stand above the quantiser's noise.
type covariance struct {
	matrix dense.Matrix[float64]
	fibres float64
	noise  float64 // what quantising would add to the diagonal
}

// bits estimates the size of the fibres in the basis of a covariance matrix.
func (c covariance) bits(matrix []float64, n int) (bits float64) {
	for j := range n {
		bits += c.fibres * math.Log2(1+max(matrix[j*n+j], 0)/c.noise) / 2
	}
	return bits
}

func covarianceOf[T ordered.Float](data []T, shape grid.Shape, axis int, step float64, s *Scratch[T]) covariance {
	const batch = 256 // fibres in one product
	n, noise := shape[axis], step*step/12
	c, fibres := covariance{matrix: dense.New[float64](n, n)}, dense.New[float64](batch, n)
	held := 0
	flush := func() {
		dense.MulAddSerial(c.matrix, 1, fibres.RowRange(0, held).T(), fibres.RowRange(0, held).N())
		held = 0
	}
	for p := range panels(shape, axis) {
		lines := data[p.start:]
		if p.stride > 1 {
			s.in = grid.Resize(s.in, n*p.width)
			ordered.Transpose(matrix(s.in, n), matrix(lines, p.stride), n, p.width)
			lines = s.in
		}
		for j := range p.width {
			fibre := lines[j*n:][:n]
			_, _, squares := ordered.Survey(fibre)
			if squares < max(float64(n)*noise/4, step*step) {
				continue
			}
			ordered.Normalise(fibres.Row(held), fibre, 0, 1)
			c.fibres++
			c.noise += noise
			held++
			if held == batch {
				flush()
			}
		}
	}
	if held > 0 {
		flush()
	}
	cosines := dense.Matrix[float64]{Rows: n, Cols: n, Data: cosineBasis(n), Stride: n}
	c.matrix = dense.Product(dense.Product(cosines.N(), c.matrix.N()).N(), cosines.T()).Compact()
	return c
}

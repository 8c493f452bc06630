package entries

import (
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// An operator measures ⟨Fᵢ, X⟩ in two steps. It first samples X: the diagonal, the entries above
// it that any Fᵢ has, and aᵀXa for each Fᵢ of rank one. A sparse matrix of coefficients then
// combines the samples.
type operator struct {
	n            int
	upper        sparse.Pattern // the sampled entries above the diagonal
	rankOneAt    int            // the first sample aᵀXa
	coefficients *sparse.Matrix // from samples to measurements
	transposed   *sparse.Matrix // from multipliers to the weights of the adjoint
	samples      []float64
	weights      []float64 // one for each sample
	adjoint      sparse.Symmetric
}

// New returns the operator of matrices F₁ to F_d of size n. The entries are in order, each place once.
func New(n, d int, entries []Entry) cgm.Operator[float64] {
	if diagonal := asDiagonal(n, d, entries); diagonal != nil {
		return diagonal
	}
	general, terms := splitRankOne(entries)
	o := &operator{n: n}
	rows, samples, values := o.indexSamples(general)
	o.rankOneAt = n + len(o.upper.Index)
	for k, weight := range terms.weights {
		rows = append(rows, terms.measurements[k])
		samples = append(samples, int32(o.rankOneAt+k))
		values = append(values, weight)
	}
	o.samples = make([]float64, o.rankOneAt+len(terms.weights))
	o.coefficients = sparse.Assemble(d, len(o.samples), rows, samples, values)
	o.transposed = o.coefficients.T()
	for e := o.transposed.Starts[n]; e < o.transposed.Starts[o.rankOneAt]; e++ {
		o.transposed.Values()[e] /= 2 // a value above the diagonal counts twice in ⟨F, X⟩, and once in F
	}
	if len(terms.weights) > 0 {
		o.adjoint.Terms = sparse.NewTerms(sparse.Assemble(len(terms.weights), n, terms.rows, terms.cols, terms.values))
	}
	o.adjoint.Off = o.symmetricPattern()
	return o
}

// rankOneTerms are matrices weight·a·aᵀ.
type rankOneTerms struct {
	measurements []int32 // to which each term belongs
	weights      []float64
	rows, cols   []int32 // of the nonzeros of a matrix that has the vectors a for rows
	values       []float64
}

// splitRankOne separates the matrices of rank one from the entries of the others.
func splitRankOne(entries []Entry) (general []Entry, terms rankOneTerms) {
	for matrix := range ByMatrix(entries) {
		support, a, weight := rankOne(matrix)
		if support == nil {
			general = append(general, matrix...)
			continue
		}
		row := int32(len(terms.weights))
		terms.rows = append(terms.rows, slices.Repeat([]int32{row}, len(support))...)
		terms.cols = append(terms.cols, support...)
		terms.values = append(terms.values, a...)
		terms.measurements = append(terms.measurements, matrix[0].Matrix-1)
		terms.weights = append(terms.weights, weight)
	}
	return general, terms
}

// indexSamples sets o.upper, and returns the coefficient of each entry as (measurement, sample, value).
func (o *operator) indexSamples(general []Entry) (rows, samples []int32, values []float64) {
	rows = make([]int32, len(general))
	samples = make([]int32, len(general))
	values = make([]float64, len(general))
	var i, j, offDiagonal []int32
	for k, e := range general {
		rows[k] = e.Matrix - 1
		if e.Row == e.Col {
			samples[k] = e.Row
			values[k] = e.Value
			continue
		}
		i = append(i, e.Row)
		j = append(j, e.Col)
		offDiagonal = append(offDiagonal, int32(k))
		values[k] = 2 * e.Value
	}
	var order []int32
	o.upper, order = sparse.Arrange(o.n, o.n, i, j)
	for e, distinct := range o.upper.Distinct() {
		samples[offDiagonal[order[e]]] = int32(o.n) + distinct
	}
	return rows, samples, values
}

// symmetricPattern returns the matrix that has the samples above the diagonal in both triangles.
func (o *operator) symmetricPattern() *sparse.Matrix {
	if len(o.upper.Index) == 0 {
		return nil
	}
	rows := o.upper.RowIndex()
	both, source := sparse.Arrange(o.n, o.n, slices.Concat(rows, o.upper.Index), slices.Concat(o.upper.Index, rows))
	for e := range source {
		source[e] %= int32(len(rows))
	}
	return sparse.NewMatrix(both, source)
}

// Dims implements [cgm.Operator].
func (o *operator) Dims() (rows, cols, measurements int) { return o.n, o.n, o.coefficients.Rows() }

// Measure implements [cgm.Operator].
func (o *operator) Measure(z, u, _ []float64) { o.MeasureThin(z, sparse.Column(u), sparse.Column(u)) }

// MeasureThin sets z = A(U·Uᵀ).
func (o *operator) MeasureThin(z []float64, u, _ sparse.Thin) {
	sparse.RowSquares(o.samples[:o.n], u)
	if u.Stride == 1 {
		o.upper.SampleOuter(o.samples[o.n:], u.Data, u.Data)
	} else {
		o.upper.Sample(o.samples[o.n:], u, u)
	}
	o.adjoint.Measure(o.samples[o.rankOneAt:], u)
	clear(z)
	o.coefficients.MulAdd(z, 1, o.samples)
}

// Adjoint implements [cgm.Operator].
func (o *operator) Adjoint(y []float64) cgm.Linear[float64] {
	if o.weights == nil {
		o.weights = make([]float64, len(o.samples))
	}
	clear(o.weights)
	o.transposed.MulAdd(o.weights, 1, y)
	o.adjoint.Diagonal = o.weights[:o.n]
	o.adjoint.Weights = o.weights[o.rankOneAt:]
	if o.adjoint.Off != nil {
		o.adjoint.Off.Set(o.weights[o.n:])
	}
	return &o.adjoint
}

// Bytes is about the most memory that o takes.
func (o *operator) Bytes() float64 {
	return o.coefficients.Bytes() + o.transposed.Bytes() + o.adjoint.Bytes() + 16*float64(len(o.samples))
}

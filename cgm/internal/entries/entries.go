// Package entries makes the operator and the cost of a problem over symmetric matrices
// out of the entries of its data.
package entries

import (
	"iter"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/sdpa"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// An Entry is a value in the upper triangle of a numbered matrix.
type Entry = sdpa.Entry

// An operator measures ⟨Fᵢ, X⟩ in two steps. It reads the places of X that any Fᵢ has (the
// diagonal, entries above it, and aᵀXa for an Fᵢ of rank one), and mixes them.
type operator struct {
	n          int
	upper      sparse.Pattern
	mix, unmix *sparse.Matrix
	places     []float64
	adjoint    sparse.Symmetric
	termsAt    int
	weights    []float64 // of the places, in the adjoint
}

// leastTerm is the size from which a dense matrix of rank one is held as its vector.
const leastTerm = 8

// New returns the operator of matrices F₁ to F_d of size n. The entries are in order, each place once.
func New(n, d int, entries []Entry) cgm.Operator[float64] {
	if diagonal := asDiagonal(n, d, entries); diagonal != nil {
		return diagonal
	}
	var plain []Entry
	var term, termColumn, owners []int32
	var termValues, weights []float64
	for group := range ByMatrix(entries) {
		support, vector, weight := rankOne(group)
		if support == nil {
			plain = append(plain, group...)
			continue
		}
		term = append(term, slices.Repeat([]int32{int32(len(weights))}, len(support))...)
		termColumn, termValues = append(termColumn, support...), append(termValues, vector...)
		owners, weights = append(owners, group[0].Matrix-1), append(weights, weight)
	}
	o := &operator{n: n}
	rows, places, values := o.number(plain)
	o.termsAt = n + len(o.upper.Index)
	for k := range weights {
		places = append(places, int32(o.termsAt+k))
	}
	o.places = make([]float64, o.termsAt+len(weights))
	o.mix = sparse.Assemble(d, len(o.places), append(rows, owners...), places, append(values, weights...))
	o.unmix = o.mix.T()
	for e := o.unmix.Starts[n]; e < o.unmix.Starts[o.termsAt]; e++ {
		o.unmix.Values()[e] /= 2 // a value above the diagonal counts twice in ⟨F, X⟩, and once in F
	}
	if len(weights) > 0 {
		o.adjoint.Terms = sparse.NewTerms(sparse.Assemble(len(weights), n, term, termColumn, termValues))
	}
	o.adjoint.Off = o.mirrored()
	return o
}

// number finds the places above the diagonal, and returns the entries of the mixing matrix.
func (o *operator) number(plain []Entry) (rows, places []int32, values []float64) {
	var i, j, above []int32
	rows, places, values = make([]int32, len(plain)), make([]int32, len(plain)), make([]float64, len(plain))
	for k, e := range plain {
		if rows[k], places[k], values[k] = e.Matrix-1, e.Row, e.Value; e.Row != e.Col {
			i, j, above, values[k] = append(i, e.Row), append(j, e.Col), append(above, int32(k)), 2*e.Value
		}
	}
	var source []int32
	o.upper, source = sparse.Arrange(o.n, o.n, i, j)
	for e, place := range o.upper.Distinct() {
		places[above[source[e]]] = int32(o.n) + place
	}
	return rows, places, values
}

// mirrored returns the matrix that has the places above the diagonal in both triangles.
func (o *operator) mirrored() *sparse.Matrix {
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

// ByMatrix yields the entries of each matrix that has any.
func ByMatrix(entries []Entry) iter.Seq[[]Entry] {
	return func(yield func([]Entry) bool) {
		for from, to := 0, 0; from < len(entries); from = to {
			for to < len(entries) && entries[to].Matrix == entries[from].Matrix {
				to++
			}
			if !yield(entries[from:to]) {
				return
			}
		}
	}
}

// rankOne returns a matrix as weight·a·aᵀ, with the places and values of a, if it is that to rounding.
func rankOne(entries []Entry) (support []int32, a []float64, weight float64) {
	k := int(math.Sqrt(2 * float64(len(entries))))
	if k < leastTerm || k*(k+1)/2 != len(entries) {
		return nil, nil, 0
	}
	weight = entries[0].Value
	for _, e := range entries[:k] {
		support, a = append(support, e.Col), append(a, e.Value/weight)
	}
	for i := range k {
		for j := i; j < k; j++ {
			e := entries[0]
			if e.Row != support[i] || e.Col != support[j] || !(math.Abs(weight*a[i]*a[j]-e.Value) <= 1e-14*math.Abs(e.Value)) {
				return nil, nil, 0
			}
			entries = entries[1:]
		}
	}
	return support, a, weight
}

// Matrix returns the matrix of size n that has some entries of one number.
func Matrix(n int, entries []Entry) *sparse.Symmetric {
	m := new(sparse.Symmetric)
	if support, a, weight := rankOne(entries); support != nil {
		m.Terms = sparse.NewTerms(sparse.Assemble(1, n, make([]int32, len(a)), support, a))
		m.Weights[0] = weight
		return m
	}
	var i, j []int32
	var values []float64
	m.Diagonal = make([]float64, n)
	for _, e := range entries {
		if e.Row == e.Col {
			m.Diagonal[e.Row] = e.Value
		} else {
			i, j, values = append(i, e.Row, e.Col), append(j, e.Col, e.Row), append(values, e.Value, e.Value)
		}
	}
	m.Off = sparse.Assemble(n, n, i, j, values)
	return m
}

// Dims implements [cgm.Operator].
func (o *operator) Dims() (rows, cols, measurements int) { return o.n, o.n, o.mix.Rows() }

// Measure implements [cgm.Operator].
func (o *operator) Measure(z, u, _ []float64) { o.MeasureThin(z, sparse.Column(u), sparse.Column(u)) }

// MeasureThin sets z = A(U·Uᵀ).
func (o *operator) MeasureThin(z []float64, u, _ sparse.Thin) {
	sparse.RowSquares(o.places[:o.n], u)
	if u.Stride == 1 {
		o.upper.SampleOuter(o.places[o.n:], u.Data, u.Data)
	} else {
		o.upper.Sample(o.places[o.n:], u, u)
	}
	o.adjoint.Measure(o.places[o.termsAt:], u)
	clear(z)
	o.mix.MulAdd(z, 1, o.places)
}

// Adjoint implements [cgm.Operator].
func (o *operator) Adjoint(y []float64) cgm.Linear[float64] {
	if o.weights == nil {
		o.weights = make([]float64, len(o.places))
	}
	clear(o.weights)
	o.unmix.MulAdd(o.weights, 1, y)
	o.adjoint.Diagonal, o.adjoint.Weights = o.weights[:o.n], o.weights[o.termsAt:]
	if o.adjoint.Off != nil {
		o.adjoint.Off.Set(o.weights[o.n:])
	}
	return &o.adjoint
}

// Bytes is about the most memory that o takes.
func (o *operator) Bytes() float64 {
	return o.mix.Bytes() + o.unmix.Bytes() + o.adjoint.Bytes() + 16*float64(len(o.places))
}

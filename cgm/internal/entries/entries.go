// Package entries makes the operator and the cost of a problem over symmetric matrices
// out of the entries of its data.
package entries

import (
	"iter"

	"github.com/matsketch/matsketch/internal/format/sdpa"
	"github.com/matsketch/matsketch/internal/linalg/sparse"
)

// An Entry is a value in the upper triangle of a numbered matrix.
type Entry = sdpa.Entry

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

// Matrix returns the symmetric matrix of size n with the given entries, which are in order.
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
			i = append(i, e.Row, e.Col)
			j = append(j, e.Col, e.Row)
			values = append(values, e.Value, e.Value)
		}
	}
	m.Off = sparse.Assemble(n, n, i, j, values)
	return m
}

package sketch

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/reference"
	"github.com/matsketch/matsketch/internal/state"
)

// eachCombination runs a test for every kind, map and field.
func eachCombination(t *testing.T, onReal, onComplex func(*testing.T, Options)) {
	for kind := range Kind(len(kindNames)) {
		for m := range Map(len(mapNames)) {
			o := Options{Kind: kind, Map: m, Rank: 2, Seed: 7}
			t.Run(fmt.Sprint(kind, "/", m, "/real"), func(t *testing.T) { onReal(t, o) })
			t.Run(fmt.Sprint(kind, "/", m, "/complex"), func(t *testing.T) { onComplex(t, o) })
		}
	}
}

type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func mustSketch[T Scalar](t fataler, o Options, updates ...Update[T]) *Sketch[T] {
	t.Helper()
	s, err := New[T](o)
	for i := 0; err == nil && i < len(updates); i++ {
		err = s.Add(updates[i])
	}
	if err != nil {
		t.Fatalf("%v", err)
	}
	return s
}

// contents returns every component of a sketch, the core as one matrix.
func contents[T Scalar](s *Sketch[T]) map[string]dense.Matrix[T] {
	held, _ := state.Of[T](s)
	all := map[string]dense.Matrix[T]{}
	for _, c := range held.Strips() {
		all[c.Name] = c.Strip.Dense(held.Height(c.Strip), 1)
	}
	if transposed, ok := all["T"]; ok {
		all["Z"].Add(1, reference.Transpose[T](transposed))
		delete(all, "T")
	}
	return all
}

func sameBits[T Scalar](a, b *Sketch[T]) bool {
	other := contents(b)
	for name, m := range contents(a) {
		if !slices.Equal(m.Data, other[name].Data) {
			return false
		}
	}
	return a.state.Extents == b.state.Extents && a.Records() == b.Records()
}

// mustBeSketchOf compares each component with its definition, by plain products.
func mustBeSketchOf[T Scalar](t fataler, s *Sketch[T], x reference.Matrix[T]) {
	t.Helper()
	if rows, cols := s.Dims(); rows != x.Rows || cols != x.Cols {
		t.Fatalf("the sketch is of %d×%d, want %d×%d", rows, cols, x.Rows, x.Cols)
	}
	want := map[string]reference.Matrix[T]{}
	for axis, a := range []reference.Matrix[T]{x, reference.Transpose(x)} {
		for _, c := range s.state.Sides[axis].Components {
			want[c.Name] = reference.Mul[T](a, c.Test.Rows(a.Cols))
		}
	}
	if phi, psi := s.state.Sides[0].CoreTest, s.state.Sides[1].CoreTest; phi != nil {
		want["Z"] = reference.Mul(reference.Transpose[T](phi.Rows(x.Rows)), reference.Mul[T](x, psi.Rows(x.Cols)))
	}
	for name, got := range contents(s) {
		if d := reference.Distance[T](got, want[name]); !(d <= 1e-12*max(reference.Norm(want[name]), reference.Norm(x))) {
			t.Fatalf("%s is off by %g of %g", name, d, reference.Norm(want[name]))
		}
	}
}

// A model applies random updates to a dense matrix, and returns them.
type model[T Scalar] struct {
	*rand.Rand
	x        reference.Matrix[T]
	weighted bool
}

func (m *model[T]) weights(count int) (eta, nu []float64) {
	if !m.weighted || m.IntN(3) == 0 {
		return nil, nil
	}
	for range count {
		eta = append(eta, []float64{1, 1, 1, 0.9, 0.99, -0.8, 1.1}[m.IntN(7)])
		nu = append(nu, m.NormFloat64())
	}
	return eta, nu
}

// apply does X ← η·X + ν·H for record r.
func (m *model[T]) apply(eta, nu []float64, r int, h func(i, j int) T) {
	m.x = reference.Combine(valueOr(eta, r, 1), m.x, valueOr(nu, r, 1), reference.Build(m.x.Rows, m.x.Cols, h))
}

func (m *model[T]) block(byColumns bool, count int) Update[T] {
	across, along := m.x.Rows, m.x.Cols
	if byColumns {
		across, along = along, across
	}
	var u Rows[T]
	width, pieces := along, m.IntN(2) == 0
	if pieces {
		width = 1 + m.IntN(along)
	}
	u.Vectors = reference.Normal[T](m.Rand, count, width)
	u.Eta, u.Nu = m.weights(count)
	for r := range count {
		if u.Index = append(u.Index, m.IntN(across)); pieces {
			u.Offset = append(u.Offset, m.IntN(2)*(along-width))
		}
		m.apply(u.Eta, u.Nu, r, func(i, j int) T {
			if byColumns {
				i, j = j, i
			}
			if j -= valueOr(u.Offset, r, 0); i != u.Index[r] || j < 0 || j >= width {
				return 0
			}
			return u.Vectors.At(r, j)
		})
	}
	if byColumns {
		return Columns[T](u)
	}
	return u
}

func (m *model[T]) rankOne(count int) Update[T] {
	u := RankOne[T]{U: reference.Normal[T](m.Rand, count, m.x.Rows)}
	v := u.U
	if m.x.Rows != m.x.Cols || m.IntN(2) == 0 {
		v = reference.Normal[T](m.Rand, count, m.x.Cols)
		u.V = v
	}
	u.Eta, u.Nu = m.weights(count)
	vh := Matrix[T](reference.Adjoint[T](v))
	for r := range count {
		m.apply(u.Eta, u.Nu, r, func(i, j int) T { return u.U.At(r, i) * vh.At(j, r) })
	}
	return &u
}

func (m *model[T]) entries(count int) Update[T] {
	u := Entries[T]{Value: reference.Normal[T](m.Rand, 1, count).Data}
	u.Eta, u.Nu = m.weights(count)
	for r := range count {
		u.I, u.J = append(u.I, m.IntN(m.x.Rows)), append(u.J, m.IntN(m.x.Cols))
		m.apply(u.Eta, u.Nu, r, func(i, j int) T {
			if i != u.I[r] || j != u.J[r] {
				return 0
			}
			return u.Value[r]
		})
	}
	return u
}

func (m *model[T]) update() Update[T] {
	count := []int{1, 2, 5, 40}[m.IntN(4)]
	switch m.IntN(4) {
	case 1:
		return m.entries(count)
	case 0:
		return m.rankOne(count)
	default:
		return m.block(m.IntN(2) == 0, count)
	}
}

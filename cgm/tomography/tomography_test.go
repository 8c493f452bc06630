package tomography

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/reference"
)

var letters = map[rune][2][2]complex128{'I': {{1, 0}, {0, 1}}, 'X': {{0, 1}, {1, 0}}, 'Y': {{0, -1i}, {1i, 0}}, 'Z': {{1, 0}, {0, -1}}}

// applyWord multiplies by a Kronecker product, one factor at a time.
func applyWord(word string, u []complex128) []complex128 {
	for k, letter := range word {
		bit, next := len(word)-1-k, make([]complex128, len(u))
		for j := range next {
			row := letters[letter][j>>bit&1]
			next[j] = row[0]*u[j&^(1<<bit)] + row[1]*u[j|1<<bit]
		}
		u = next
	}
	return u
}

func TestOperatorIsTheKroneckerProduct(t *testing.T) {
	r := reference.Rand(1)
	for _, qubits := range []int{1, 2, 4, 5, 7, 9} {
		words := make([]Measurement, 700)
		for i := range words {
			for k := range qubits {
				words[i].Pauli += string("IZXY"[r.IntN(2+2*min(1, i%2+k%2))])
			}
			words[i].Value = float64(i)
		}
		p, order := newPaulis(words)
		u, y := reference.Normal[complex128](r, p.n, 1).Data, reference.Normal[float64](r, len(words), 1).Data
		z, product := make([]float64, len(words)), make([]complex128, p.n)
		p.Measure(z, u, u)
		p.Adjoint(y).MulAdd(product, 3, u, false)
		for m, i := range order {
			for j, x := range applyWord(words[int(i)].Pauli, u) {
				z[m] -= real(cmplx.Conj(u[j]) * x)
				product[j] -= complex(3*y[m], 0) * x
			}
			if math.Abs(z[m]) > 1e-10 {
				t.Fatalf("%s is off by %g", words[int(i)].Pauli, z[m])
			}
		}
		for j, x := range product {
			if cmplx.Abs(x) > 1e-10 {
				t.Fatalf("%d qubits: entry %d of the product is off by %g", qubits, j, x)
			}
		}
	}
}

// With every expectation of one qubit, the best state has the nearest Bloch vector of length at most 1.
func TestNearestState(t *testing.T) {
	all, err := Read(strings.NewReader("pauli,value\nx,0.4\nY,0.8\nZ,-0.8\n"))
	if err != nil {
		t.Fatal(err)
	}
	s, err := Solve(t.Context(), all, cgm.Options[complex128]{Tol: 1e-8})
	if err != nil {
		t.Fatal(err)
	}
	want := reference.Matrix[complex128]{Rows: 2, Cols: 2, Stride: 2, Data: []complex128{1.0 / 6, (1 - 2i) / 6, (1 + 2i) / 6, 5.0 / 6}}
	miss := reference.Distance(reference.Compose[complex128](s.U, s.S, s.U), want)
	if !(miss <= 1e-3 && math.Abs(s.Objective-0.02) <= 1e-6) {
		t.Errorf("the state is off by %g, and the objective is %g", miss, s.Objective)
	}
}

func TestReadRefuses(t *testing.T) {
	for content, want := range map[string]string{
		"XX,1\nXQ,0\n": "line 2", "XX,1\nZ,0\n": "1 letters", "XX,1\nZZ,-30\n": "between −1 and 1", "XX,one\nZZ,1\nYY,0\n": "XX has no number",
	} {
		if _, err := Read(strings.NewReader(content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("pauli,value\nXI,0.5\nzz,-1e-2\n")
	f.Fuzz(func(t *testing.T, text string) {
		all, err := Read(strings.NewReader(text))
		for _, m := range all {
			if err != nil || m.check(len(all[0].Pauli)) != nil {
				t.Fatalf("%+v came with %v", m, err)
			}
		}
	})
}

func Example() {
	bell, _ := Read(strings.NewReader("XX,1\nYY,-1\nZZ,1\n"))
	state, err := Solve(context.Background(), bell, cgm.Options[complex128]{})
	for j := range 4 {
		fmt.Printf("%.2f ", cmplx.Abs(state.U.Row(j)[0]))
	}
	fmt.Println(state.Status, err)
	// Output: 0.71 0.00 0.00 0.71 solved <nil>
}

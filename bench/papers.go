package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/prox"
	"github.com/matsketch/matsketch/internal/linalg/fft"
	"github.com/matsketch/matsketch/internal/linalg/simd"
)

// papers repeats the thesis's experiments that need public data.
func papers(b *bench) { b.onPublicData("papers.py") }

// tomography recovers a pure state from 2n·ln n expectations (thesis 3.4.1).
func (b *bench) tomography(qubits int) {
	c := b.solver("tomography " + b.generated(fmt.Sprintf("paulis%d.csv", qubits), fmt.Sprint("problems.py paulis ", qubits)))
	r := c.report()
	_, text := b.peer(fmt.Sprintf("papers.py %d @answer.npz", qubits)).run()
	fidelity, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	check(err)
	fmt.Println("| qubits | status | fidelity | time | peak memory | target |\n|---|---|---|---|---|---|")
	fmt.Printf("| %d | %s | %.6f | %.1f s | %v | 0.99 in 200 MB%s |\n", qubits, r.Status, fidelity, c.median(), c.peak, metOrMissed(fidelity >= 0.99 && c.peak <= 200e6))
}

// partialFourier is the real and imaginary parts of some rows of the unitary DFT.
type partialFourier struct {
	grid   *fft.Grid
	places []int
	cells  []simd.Cell
}

func (f partialFourier) MulAdd(dst []float64, alpha float64, x []float64, adjoint bool) {
	const re, im = 0, simd.CellLanes
	alpha /= math.Sqrt(float64(len(f.cells)))
	clear(f.cells)
	if adjoint {
		for i, place := range f.places {
			f.cells[place][re], f.cells[place][im] = x[2*i], -x[2*i+1]
		}
		f.grid.Transposed(f.cells)
		for j := range dst {
			dst[j] += alpha * f.cells[j][re]
		}
		return
	}
	for j, value := range x {
		f.cells[j][re] = value
	}
	f.grid.Transform(f.cells)
	for i, place := range f.places {
		dst[2*i] += alpha * f.cells[place][re]
		dst[2*i+1] += alpha * f.cells[place][im]
	}
}

// fourier is the last line of Nesterov and Nemirovski's table 1.1. They do not give their signal. This one has
// 16 entries and the ℓ₁ norm 1, and its noise has the length δ.
func fourier(*bench) {
	const rows, cols, entries, delta = 8192, 16384, 16, 0.006
	r := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // the problem must be the same each time
	a := partialFourier{grid: fft.NewGrid(1, cols), cells: fft.NewCells(cols)}
	for _, k := range r.Perm(cols)[:rows/2] {
		a.places = append(a.places, a.grid.Place(0, k))
	}
	x, b := make([]float64, cols), make([]float64, rows)
	for _, j := range r.Perm(cols)[:entries] {
		x[j] = r.NormFloat64()
	}
	for i := range b {
		b[i] = r.NormFloat64()
	}
	floats.Scale(1/floats.Norm(x, 1), x)
	floats.Scale(delta/floats.Norm(b, 2), b)
	a.MulAdd(b, 1, x, false)
	fmt.Println("| method, to 1e-3 | status | ‖x‖₁ | bound | products | time |\n|---|---|---|---|---|---|")
	for _, c := range []struct {
		name   string
		method cgm.Method
		l1     bool
	}{{"Mirror Prox, ℓ₁ geometry", prox.MirrorProx, true}, {"Mirror Prox", prox.MirrorProx, false}, {"`auto`", cgm.Auto, false}} {
		s, err := prox.Dantzig(context.Background(), &prox.Problem{A: a, Cols: cols, B: b, L1Geometry: c.l1}, delta, 2, cgm.Options[float64]{Method: c.method, Tol: 1e-3})
		check(err)
		fmt.Printf("| %s | %s | %.4f | %.4f | %d | %.2f s |\n", c.name, s.Status, s.Objective, s.Bound, s.OracleCalls, s.Elapsed.Seconds())
	}
}

package tomography

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// paulis measures words. It takes vectors as matrices of some width, so that the signs of a word are those
// of the row times those of the column, and the words of one x take a small matrix product. It is also the
// last matrix that Adjoint gave.
type paulis struct {
	n, width, height int
	words            []word    // in the order of x%width, x and part
	hadamard         []float64 // (−1)^(j·z) for j and z below the width
	workers          [tasks]worker
	weights          []float64
}

const (
	// tasks share the words, whatever the threads. More would use more cores, and each holds nine vectors.
	tasks = 8
	// maxRunLength is the most words in one matrix product. Longer runs share more work, and need more scratch.
	maxRunLength = 48
	// maxWidth is the most columns that a vector is folded into. The Hadamard matrix has its square, and should stay in the cache.
	maxWidth = 128
)

// A worker's arrays hold the real part and then the imaginary part of a vector.
type worker struct {
	words            []word
	first            int          // the measurement of words[0]
	flip             int          // the x%width of the present run
	u, permuted      [2][]float64 // the input, and permuted[j] = u[j⊕flip]
	sum, permutedSum [2][]float64 // the parts of the output in each of those orders
	rows             []int        // one row of each pair i, i⊕x, whose terms are equal
	rowSigns         []float64    // of each word of a run, on those rows
	lines            []float64    // a row for each word of a run
	shared           []float64    // a row for each of those rows, which the words of a run share
}

// pauliBytes is the memory of the operator: nine real vectors for each task, and three numbers for each word.
func pauliBytes(n, words int) float64 { return tasks*9*8*float64(n) + 3*8*float64(words) }

// newPaulis also returns the values in the order of its measurements.
func newPaulis(measurements []Measurement) (p *paulis, values []float64) {
	qubits := len(measurements[0].Pauli)
	p = &paulis{n: 1 << qubits, width: max(simd.Lanes, min(maxWidth, 1<<(qubits-1)))}
	p.height = max(1, p.n/p.width)
	words, order := make([]word, len(measurements)), make([]int, len(measurements))
	for i, m := range measurements {
		words[i] = parseWord(m.Pauli)
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := words[i], words[j]
		return cmp.Or(a.x%p.width-b.x%p.width, a.x-b.x, a.part()-b.part())
	})
	for _, i := range order {
		p.words = append(p.words, words[i])
		values = append(values, measurements[i].Value)
	}
	for j := range p.width * p.width {
		p.hadamard = append(p.hadamard, parity(j/p.width&j))
	}
	for t := range p.workers {
		w := &p.workers[t]
		w.first = t * len(words) / tasks
		w.words = p.words[w.first : (t+1)*len(words)/tasks]
		w.shared = memory.Make[float64](p.width * p.height)
		w.rowSigns = make([]float64, maxRunLength*p.height)
		w.lines = memory.Make[float64](maxRunLength * p.width)
		for _, pair := range []*[2][]float64{&w.u, &w.permuted, &w.sum, &w.permutedSum} {
			pair[0] = memory.Make[float64](p.width * p.height)
			pair[1] = memory.Make[float64](p.width * p.height)
		}
	}
	return p, values
}

func (p *paulis) Dims() (rows, cols, measurements int) { return p.n, p.n, len(p.words) }
func (p *paulis) Bytes() float64                       { return pauliBytes(p.n, len(p.words)) }

func (p *paulis) row(x []float64, i int) []float64 { return x[i*p.width : (i+1)*p.width] }

// eachRun visits the runs of a worker's words that have one x and one part. It sets permuted[j] = u[j⊕flip],
// the rows, and the signs of the words on them. Where a row stands for two, its sign is doubled.
func (p *paulis) eachRun(w *worker, u []complex128, visit func(run []word, first int)) {
	for j, value := range u {
		w.u[0][j], w.u[1][j] = real(value), imag(value)
	}
	for from, to := 0, 0; from < len(w.words); from = to {
		lead := w.words[from]
		for to < len(w.words) && to < from+maxRunLength && w.words[to].x == lead.x && w.words[to].part() == lead.part() {
			to++
		}
		if from == 0 || lead.x%p.width != w.flip {
			w.permute(lead.x % p.width)
		}
		w.rows = w.rows[:0]
		flipped := lead.x / p.width
		for i := range p.height {
			if i <= i^flipped {
				w.rows = append(w.rows, i)
			}
		}
		for m, word := range w.words[from:to] {
			factor := word.sign() * float64(p.height/len(w.rows))
			high := word.z / p.width
			signs := w.rowSigns[m*p.height:][:len(w.rows)]
			both := [2]float64{factor, -factor}
			for k, i := range w.rows {
				signs[k] = both[bits.OnesCount(uint(i&high))&1]
			}
		}
		visit(w.words[from:to], w.first+from)
	}
}

// permute adds permutedSum into sum, and takes another flip.
func (w *worker) permute(flip int) {
	for part := range 2 {
		for j := range w.permuted[part] {
			w.sum[part][j^w.flip] += w.permutedSum[part][j]
			w.permutedSum[part][j] = 0
			w.permuted[part][j] = w.u[part][j^flip]
		}
	}
	w.flip = flip
}

func (p *paulis) Measure(z []float64, u, _ []complex128) {
	parallel.ForSpinning(tasks, func(t int) {
		w, kernels := &p.workers[t], simd.Active
		p.eachRun(w, u, func(run []word, first int) {
			part := run[0].part()
			high := run[0].x / p.width
			products := w.shared
			lines := w.lines[:len(run)*p.width]
			clear(products[:len(w.rows)*p.width])
			for k, i := range w.rows {
				other := i ^ high
				out := p.row(products, k)
				kernels.AddProducts(out, 1, p.row(w.permuted[0], other), p.row(w.u[part], i))
				kernels.AddProducts(out, float64(1-2*part), p.row(w.permuted[1], other), p.row(w.u[1-part], i))
			}
			clear(lines)
			for c := 0; c < p.width; c += simd.Lanes {
				kernels.Mul(lines[c:], p.width, len(run), len(w.rows), 1, simd.Strided{Data: w.rowSigns, Row: p.height, Col: 1}, products[c:], p.width, nil)
			}
			for m, word := range run {
				z[first+m] = kernels.Dot(p.row(lines, m), p.row(p.hadamard, word.z%p.width))
			}
		})
	})
}

func (p *paulis) Adjoint(y []float64) cgm.Linear[complex128] {
	p.weights = y
	return p
}

// MulAdd is the gradient of Σ y·Measure in u, halved.
func (p *paulis) MulAdd(dst []complex128, alpha float64, x []complex128, _ bool) {
	parallel.ForSpinning(tasks, func(t int) {
		w, kernels := &p.workers[t], simd.Active
		clear(w.sum[0])
		clear(w.sum[1])
		p.eachRun(w, x, func(run []word, first int) {
			part := run[0].part()
			high := run[0].x / p.width
			factors := w.shared
			for m, word := range run {
				signs := p.row(p.hadamard, word.z%p.width)
				kernels.Combine(p.row(w.lines, m), p.weights[first+m], signs, 0, signs, signs)
			}
			clear(factors[:len(w.rows)*p.width])
			for c := 0; c < p.width; c += simd.Lanes {
				kernels.Mul(factors[c:], p.width, len(w.rows), len(run), alpha/2, simd.Strided{Data: w.rowSigns, Row: 1, Col: p.height}, w.lines[c:], p.width, nil)
			}
			for k, i := range w.rows {
				other := i ^ high
				f := p.row(factors, k)
				sign := float64(1 - 2*part)
				kernels.AddProducts(p.row(w.sum[part], i), 1, f, p.row(w.permuted[0], other))
				kernels.AddProducts(p.row(w.permutedSum[0], other), 1, f, p.row(w.u[part], i))
				kernels.AddProducts(p.row(w.sum[1-part], i), sign, f, p.row(w.permuted[1], other))
				kernels.AddProducts(p.row(w.permutedSum[1], other), sign, f, p.row(w.u[1-part], i))
			}
		})
		w.permute(0)
	})
	for t := range p.workers {
		for j, sum := range p.workers[t].sum[0][:p.n] {
			dst[j] += complex(sum, p.workers[t].sum[1][j])
		}
	}
}

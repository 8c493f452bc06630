package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

const (
	trials     = 20
	targetRank = 10
	// closeFactor is how far from the true error an estimate may be, and count as close.
	closeFactor = 1.5
)

// storages are the sizes of the sketches, in numbers for each row and column.
var storages = []int{24, 48, 96}

// snapshots prints how near the best rank 10 each map comes on public data.
func snapshots(b *bench) { b.onPublicData("snapshots.py") }

func (b *bench) hasData() bool {
	if b.data == "" {
		fmt.Println("skipped: MATSKETCH_DATA is not set")
	}
	return b.data != ""
}

// onPublicData prints the table of a script that runs matsketch itself.
func (b *bench) onPublicData(script string) {
	if !b.hasData() {
		return
	}
	command := b.peer(script)
	command.args = append(command.args, b.binary, b.data, b.dir)
	_, table := command.run()
	_, err := os.Stdout.Write(table)
	check(err)
}

// A class is a test matrix of thesis 6.4.3. Gaussian maps are blind to rotation,
// so the diagonal matrix of its singular values stands for it.
type class struct {
	Name    string
	Rows    int
	Complex bool
	Values  []float64
}

// boundChecks gather, over all trials, what the theorems and the estimate promise.
type boundChecks struct {
	worst            map[string]float64 // the largest mean over bound, by theorem
	estimates, close int
}

// thesis repeats the experiments of thesis 6.4: error against storage.
func thesis(b *bench) {
	command := b.peer("spectra.py")
	command.args = append(command.args, b.data)
	_, text := command.run()
	var classes []class
	check(json.Unmarshal(text, &classes))
	if b.data == "" {
		fmt.Print("MATSKETCH_DATA is not set, so the two real spectra are left out.\n\n")
	}
	t := boundChecks{worst: map[string]float64{}}
	kinds := []sketch.Kind{sketch.ThreeComponent, sketch.TwoComponent, sketch.Nystrom}
	fmt.Printf("| matrix | three, T/(m+n) = %v | two | nystrom | largest mean over bound |\n|---|---|---|---|---|\n", storages)
	for _, c := range classes {
		cells, worst := []string{c.Name}, 0.0
		for _, kind := range kinds {
			var excesses []string
			for _, storage := range storages {
				run := experiment[float64]
				if c.Complex {
					run = experiment[complex128]
				}
				excess, ratios := run(c, kind, storage, &t)
				for theorem, ratio := range ratios {
					t.worst[theorem] = max(t.worst[theorem], ratio)
					worst = max(worst, ratio)
				}
				excesses = append(excesses, fmt.Sprintf("%.2g", math.Round(excess*1e6)/1e6+0))
			}
			cells = append(cells, strings.Join(excesses, ", "))
		}
		fmt.Printf("| %s | %.2f |\n", strings.Join(cells, " | "), worst)
	}
	fmt.Println()
	for _, theorem := range []string{"6.1", "6.2", "6.4", "6.5"} {
		fmt.Printf("Theorem %s: every mean is at most %.2f of its bound%s\n", theorem, t.worst[theorem], metOrMissed(t.worst[theorem] <= 1))
	}
	fmt.Printf("The estimate is within a factor 1.5 in %d of %d trials%s\n", t.close, t.estimates, metOrMissed(20*t.close >= 19*t.estimates))
}

// experiment returns the mean excess of the rank-10 error over the best (thesis
// 6.36), and each theorem's mean over its bound.
func experiment[T sketch.Scalar](c class, kind sketch.Kind, storage int, t *boundChecks) (excess float64, ratios map[string]float64) {
	n, parts := len(c.Values), dense.Parts[T]()
	o := sketch.Options{Kind: kind, Map: sketch.Gaussian, Rank: targetRank, Rows: c.Rows, Cols: n}
	o.Budget = int64(8 * parts * (storage*(o.Rows+n) + 10*n))
	if kind == sketch.Nystrom {
		o.Rows, o.Budget, o.K = n, 0, storage
	}
	omega := func(u, v int) float64 { return float64(u) / float64(v-u-2+parts) }
	best, bestNuclear := floats.Norm(c.Values[targetRank:], 2), floats.Sum(c.Values[targetRank:])
	ratios = map[string]float64{}
	for o.Seed = range trials {
		f, k, s := diagonalFactors[T](c, o)
		truncated, initial := distance(c, f, targetRank), distance(c, f, k)
		relative := truncated / best
		switch kind {
		case sketch.TwoComponent:
			ratios["6.1"] += initial * initial / ((1 + omega(targetRank, k)) * (1 + omega(k, s)) * best * best) / trials
			ratios["6.2"] += relative / (math.Sqrt(1+omega(targetRank, k)) * (1 + 2*math.Sqrt(omega(k, s)))) / trials
		case sketch.ThreeComponent:
			ratios["6.4"] += initial * initial / ((1 + omega(k, s)) * (1 + 2*omega(targetRank, k)) * best * best) / trials
		case sketch.Nystrom: // what it leaves is semidefinite, so its nuclear norm is its trace
			relative = (floats.Sum(c.Values) - floats.Sum(f.S[:targetRank])) / bestNuclear
			ratios["6.5"] += relative / (1 + omega(targetRank, k)) / trials
		}
		excess += (relative - 1) / trials
		off := f.Errors[targetRank] * floats.Norm(c.Values, 2) / truncated
		t.estimates++
		if off > 1/closeFactor && off < closeFactor {
			t.close++
		}
	}
	return excess, ratios
}

// diagonalFactors returns the factors of rank k, and the sizes of their sketch.
func diagonalFactors[T sketch.Scalar](c class, o sketch.Options) (f *reconstruct.Factors[T], k, s int) {
	var diagonal sketch.Entries[T]
	for i, x := range c.Values {
		diagonal.I = append(diagonal.I, i)
		diagonal.Value = append(diagonal.Value, dense.FromReal[T](x))
	}
	diagonal.J = diagonal.I
	held, err := sketch.New[T](o)
	check(err)
	check(held.Add(diagonal))
	f, err = reconstruct.FromSketch(context.Background(), held, reconstruct.Options{Rank: held.Options().K})
	check(err)
	return f, held.Options().K, held.Options().S
}

// distance returns ‖X − X̂ᵣ‖, as √(‖X‖² − 2·Re⟨X, X̂ᵣ⟩ + ‖X̂ᵣ‖²).
func distance[T sketch.Scalar](c class, f *reconstruct.Factors[T], rank int) float64 {
	square := floats.Dot(c.Values, c.Values) + floats.Dot(f.S[:rank], f.S[:rank])
	for i, x := range c.Values {
		for j, sigma := range f.S[:rank] {
			square -= 2 * x * sigma * dense.Real(f.U.At(i, j)*dense.Conj(f.V.At(i, j)))
		}
	}
	return math.Sqrt(max(0, square))
}

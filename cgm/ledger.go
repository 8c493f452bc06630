package cgm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/sketch"
)

// A ledger saves or restores named arrays of float64, so that one function describes a
// piece of state for both. It keeps the first error.
type ledger struct {
	saved  []npy.Array
	source *npy.Archive // nil when saving
	err    error
}

func (l *ledger) restoring() bool { return l.source != nil }

func (l *ledger) fail(err error) { l.err = cmp.Or(l.err, err) }

// floats saves x without a copy, or fills it.
func (l *ledger) floats(name string, x []float64) {
	if !l.restoring() {
		l.saved = append(l.saved, npy.NewArray(name, x, len(x)))
		return
	}
	v, err := l.source.Read(name)
	if l.fail(err); len(v.Data) != len(x) {
		l.fail(fmt.Errorf("array %q has %d values, want %d", name, len(v.Data), len(x)))
	}
	copy(x, v.Data)
}

func (l *ledger) numbers(name string, numbers ...*float64) {
	x := make([]float64, len(numbers))
	for i, p := range numbers {
		x[i] = *p
	}
	l.floats(name, x)
	for i, p := range numbers {
		*p = x[i]
	}
}

func (l *ledger) counts(name string, counts ...*int) {
	x := make([]float64, len(counts))
	for i, p := range counts {
		x[i] = float64(*p)
	}
	l.floats(name, x)
	for i, p := range counts {
		if !(x[i] >= 0 && x[i] <= math.MaxInt32) {
			l.fail(fmt.Errorf("array %q holds %g, which is no count", name, x[i]))
			return
		}
		*p = int(x[i])
	}
}

// sized saves x, or replaces it by an array of the length that was saved.
func (l *ledger) sized(name string, x *[]float64) {
	if !l.restoring() {
		l.floats(name, *x)
		return
	}
	v, err := l.source.Read(name)
	l.fail(err)
	*x = v.Data
}

// persistFactors saves or restores factors whose columns have some lengths. cols is 0 if V is unused.
func persistFactors[T sketch.Scalar](l *ledger, name string, f *factors[T], rows, cols int) {
	if l.sized(name+"_S", &f.s); len(f.s) > rows {
		l.fail(fmt.Errorf("array %q is too long", name+"_S"))
	} else if l.restoring() {
		f.u, f.v = dense.New[T](rows, len(f.s)), dense.New[T](cols, len(f.s))
	}
	f.u, f.v = f.u.Compact(), f.v.Compact()
	l.floats(name+"_U", dense.Floats(f.u.Data))
	l.floats(name+"_V", dense.Floats(f.v.Data))
}

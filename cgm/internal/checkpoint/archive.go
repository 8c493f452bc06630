// Package checkpoint saves and restores a solver's state as an .npz of float64 arrays.
// The names and the order of the arrays are a file format, which docs/formats.md lists.
package checkpoint

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/npy"
)

// ErrCheckpoint is the cause of every failure to restore.
var ErrCheckpoint = errors.New("the checkpoint cannot be resumed")

// An Archive either saves named arrays or restores them, so that one function describes a piece of
// state for both. It keeps the first error. The zero value saves.
type Archive struct {
	saved  []npy.Array
	source *npy.Archive // nil when saving
	err    error
}

// Open returns an Archive that restores from a checkpoint, whose kind is known by the name of one of its arrays.
func Open(r io.Reader, kind string) (*Archive, error) {
	source, err := npy.ReadArchive(r)
	if err != nil || !source.Has(kind) {
		return nil, fmt.Errorf("%w: it is damaged, or another kind of file", ErrCheckpoint)
	}
	return &Archive{source: source}, nil
}

// Restoring reports whether the archive fills the values that it is given.
func (a *Archive) Restoring() bool { return a.source != nil }

// Fail records an error, unless it is nil or there is one already.
func (a *Archive) Fail(err error) { a.err = cmp.Or(a.err, err) }

// Err returns the first error.
func (a *Archive) Err() error {
	if a.err != nil && a.Restoring() {
		return fmt.Errorf("%w: %w", ErrCheckpoint, a.err)
	}
	return a.err
}

// Write writes the arrays that were saved, as they are at the time of the call.
func (a *Archive) Write(w io.Writer) error { return npy.WriteArchive(w, a.saved...) }

// Floats saves x without a copy, or fills it.
func (a *Archive) Floats(name string, x []float64) {
	if !a.Restoring() {
		a.saved = append(a.saved, npy.NewArray(name, x, len(x)))
		return
	}
	v, err := a.source.Read(name)
	a.Fail(err)
	if len(v.Data) != len(x) {
		a.Fail(fmt.Errorf("array %q has %d values, want %d", name, len(v.Data), len(x)))
	}
	copy(x, v.Data)
}

// Slice saves x, or replaces it by an array of the length that was saved.
func (a *Archive) Slice(name string, x *[]float64) {
	if !a.Restoring() {
		a.Floats(name, *x)
		return
	}
	v, err := a.source.Read(name)
	a.Fail(err)
	*x = v.Data
}

// Numbers saves or restores some numbers as one array.
func (a *Archive) Numbers(name string, numbers ...*float64) {
	x := make([]float64, len(numbers))
	for i, p := range numbers {
		x[i] = *p
	}
	a.Floats(name, x)
	for i, p := range numbers {
		*p = x[i]
	}
}

// Counts is Numbers for integers from 0 to 2³¹ − 1.
func (a *Archive) Counts(name string, counts ...*int) {
	x := make([]float64, len(counts))
	for i, p := range counts {
		x[i] = float64(*p)
	}
	a.Floats(name, x)
	for i, p := range counts {
		if !(x[i] >= 0 && x[i] <= math.MaxInt32) {
			a.Fail(fmt.Errorf("array %q holds %g, which is no count", name, x[i]))
			return
		}
		*p = int(x[i])
	}
}

// Flag returns the count that stands for a boolean.
func Flag(b bool) int {
	if b {
		return 1
	}
	return 0
}

// CheckVersion fails unless the format version that was restored is the one that this program writes.
func (a *Archive) CheckVersion(restored, current int) {
	if restored != current {
		a.Fail(fmt.Errorf("it has format version %d, and this matsketch reads up to %d; upgrade it", restored, current))
	}
}

// fingerprintTolerance lets a checkpoint go to a machine that rounds differently. A change
// to the problem that is smaller than this goes unnoticed.
const fingerprintTolerance = 1e-10

// Fingerprint saves some numbers that any change to the problem would move, or fails unless they are those that were saved.
func (a *Archive) Fingerprint(numbers []float64) {
	saved := slices.Clone(numbers)
	a.Floats("problem", saved)
	for i, x := range numbers {
		if math.Abs(saved[i]-x) > fingerprintTolerance*math.Abs(x) {
			a.Fail(errors.New("it was made for another problem"))
		}
	}
}

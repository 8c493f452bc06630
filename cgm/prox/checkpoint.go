package prox

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A checkpoint is an .npz with the best x and y, from which any method restarts.
const (
	checkpointName    = "matsketch_prox_checkpoint"
	checkpointVersion = 1
)

// fingerprint returns some numbers that any change to the problem would move.
func (r *run) fingerprint() []float64 {
	x, product := make([]float64, r.Cols), make([]float64, len(r.B))
	for i := range x {
		x[i] = math.Sin(float64(i + 1))
	}
	r.A.MulAdd(product, 1, x, false)
	return []float64{r.lambda, r.delta, min(r.p, 3), value(r.geometry, x), vector.Norm(product), vector.Norm(r.B), vector.Combine(product, 1, product, -1, r.B)}
}

func (r *run) checkpoint() error {
	array := func(name string, x ...float64) npy.Array { return npy.NewArray(name, x, len(x)) }
	return r.options.Checkpoint(func(w io.Writer) error {
		return npy.WriteArchive(w, array(checkpointName, checkpointVersion, float64(r.iteration)), array("problem", r.fingerprint()...), array("x", r.x...), array("y", r.y...))
	})
}

func (r *run) resume() error {
	archive, err := npy.ReadArchive(r.options.Resume)
	if err != nil || !archive.Has(checkpointName) {
		return fmt.Errorf("%w: it is damaged, or another kind of file", cgm.ErrCheckpoint)
	}
	another := errors.New("it was made for another problem")
	read := func(name string, n int) []float64 {
		v, readErr := archive.ReadFinite(name)
		if err == nil && (readErr != nil || len(v.Data) != n) {
			err = cmp.Or(readErr, another)
		}
		return v.Data
	}
	head, want := read(checkpointName, 2), r.fingerprint()
	saved, x, y := read("problem", len(want)), read("x", r.Cols), read("y", len(r.B))
	switch {
	case err != nil:
	case head[0] != checkpointVersion || head[1] < 0 || head[1] > math.MaxInt32:
		err = fmt.Errorf("it has format version %g, and this matsketch reads up to %d; upgrade it", head[0], checkpointVersion)
	case !slices.EqualFunc(saved, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }):
		err = another
	}
	if err != nil {
		return fmt.Errorf("%w: %w", cgm.ErrCheckpoint, err)
	}
	r.iteration = int(head[1])
	r.offer(x, r.apply(make([]float64, len(r.B)), x))
	r.pull(y)
	return nil
}

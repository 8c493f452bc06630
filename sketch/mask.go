package sketch

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/state"
)

// ErrMask is the cause of a [RecordError] for a vector whose NaNs are not where
// the earlier ones were.
var ErrMask = errors.New("the mask has moved")

// along returns the axis that the vectors a or b of a batch run along.
func (f form) along(which int) state.Axis {
	if f == rankOneForm {
		return state.Axis(which)
	}
	return f.axis().Other()
}

// sumMasked is sumRows for a sketch that masks: NaN counts for nothing, and must
// lie where the mask says. Coordinates that the mask does not know yet extend it.
func (s *Sketch[T]) sumMasked(t *state.Metadata, b *batch[T], which int, sums []float64) (record int, err error) {
	axis := b.form.along(which)
	vectors := [...]dense.Matrix[T]{b.a, b.b}[which]
	for r := range vectors.Rows {
		x := vectors.Row(r)
		first := s.options.origin()[axis] + valueOr(b.offset, r, 0)
		var fits bool
		sums[r], fits = sumUnmasked(t.Masks[axis], x, first)
		if fits {
			continue
		}
		union, conflict := t.Masks[axis].Union(maskOf(x, first))
		if conflict >= 0 {
			was := map[bool]string{false: "NaN", true: "a number"}[dense.IsNaN(x[conflict-first])]
			return r, fmt.Errorf("%w: value %d is %v, where earlier records had %s", ErrMask, conflict-first, x[conflict-first], was)
		}
		t.Masks[axis] = union
		sums[r], _ = sumUnmasked(union, x, first)
	}
	return 0, nil
}

// sumUnmasked returns Σ|x| outside a mask, and whether the mask knows every
// coordinate of x and has its NaNs exactly.
func sumUnmasked[T Scalar](mask state.Mask, x []T, first int) (sum float64, fits bool) {
	seen := 0
	for _, run := range mask.Within(first, first+len(x)) {
		part := partIn(run, x, first)
		seen += len(part)
		if !run.Masked {
			sum += simd.Active.SumAbs(dense.Floats(part))
		} else if slices.ContainsFunc(part, func(v T) bool { return !dense.IsNaN(v) }) {
			return 0, false
		}
	}
	return sum, seen == len(x) && !math.IsNaN(sum)
}

// partIn returns the values of a vector that lie in a run.
func partIn[T Scalar](run state.Run, x []T, first int) []T {
	return x[max(run.From-first, 0):min(run.To-first, len(x))]
}

func maskOf[T Scalar](x []T, first int) (mask state.Mask) {
	for j, v := range x {
		if j == 0 || dense.IsNaN(v) != dense.IsNaN(x[j-1]) {
			mask = append(mask, state.Run{From: first + j, To: first + j, Masked: dense.IsNaN(v)})
		}
		mask[len(mask)-1].To++
	}
	return mask
}

// clearMasked puts zeros in place of the NaNs of a panel's vectors.
func clearMasked[T Scalar](mask state.Mask, vectors dense.Matrix[T], first int) {
	mask = mask.Within(first, first+vectors.Cols)
	for r := range vectors.Rows {
		for _, run := range mask {
			if run.Masked {
				clear(partIn(run, vectors.Row(r), first))
			}
		}
	}
}

// hasMasked reports whether any coordinate is masked. Runs that touch differ, so
// this looks at few of them.
func hasMasked(masks [2]state.Mask) bool {
	masked := func(run state.Run) bool { return run.Masked }
	return slices.ContainsFunc(masks[state.Rows], masked) || slices.ContainsFunc(masks[state.Cols], masked)
}

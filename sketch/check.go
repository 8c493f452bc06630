package sketch

import (
	"fmt"
	"math"

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/state"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// maxBound is the most that Σ|xᵢⱼ| may reach. Two test matrices and the running
// scale then cannot carry a component past the largest float64.
const maxBound = 1e295

var errTooLarge = fmt.Errorf("%w: the magnitudes would add up to more than %g; scale the data down", ErrOverflow, maxBound)

// check advances t past a batch, or returns its first bad record and the cause.
func (s *Sketch[T]) check(t *state.Metadata, b *batch[T]) (record int, err error) {
	if b.len == 0 {
		return 0, nil
	}
	record, err = s.place(t, b)
	if err != nil {
		return record, err
	}
	if err := s.fits(t.Extents, b); err != nil {
		return highest(b), err
	}
	t.Records += int64(b.len)
	if b.gap {
		return 0, nil
	}
	c := &s.checker
	masking := s.options.MaskNaN && b.form != entriesForm
	if !masking {
		c.a, c.b = c.sumRows(c.a, b.a), c.sumRows(c.b, b.b)
		return c.addToBound(t, b, masking)
	}
	c.a, c.b = memory.Resize(c.a, b.a.Rows), memory.Resize(c.b, b.b.Rows)
	for which, sums := range [][]float64{c.a, c.b} {
		record, err = s.sumMasked(t, b, which, sums)
		if err != nil {
			return record, err
		}
	}
	return c.addToBound(t, b, masking)
}

// highest returns the record with the highest explicit index, or else the first.
func highest[T Scalar](b *batch[T]) (record int) {
	for r, i := range b.index {
		if i > b.index[record] {
			record = r
		}
	}
	return record
}

// A checker looks at every value of a batch before any is applied.
type checker[T Scalar] struct {
	team    parallel.Team
	vectors dense.Matrix[T]
	sums    []float64
	chunk   int
	a, b    []float64 // Σ|x| for each of a batch's vectors a and b
}

// addToBound finds NaN and infinity in the sums, and adds the batch to the bound on Σ|xᵢⱼ|.
// Counting each vector as at least 1 bounds the weights and the factors too.
func (c *checker[T]) addToBound(t *state.Metadata, b *batch[T], masking bool) (record int, err error) {
	for r := range b.len {
		eta, nu := valueOr(b.eta, r, 1), valueOr(b.nu, r, 1)
		size := max(1, c.a[r])
		if b.form == rankOneForm {
			size *= max(1, c.b[r])
		}
		t.Bound = max(1, math.Abs(eta)*t.Bound+math.Abs(nu)*size)
		if !(t.Bound <= maxBound && size <= maxBound) {
			return r, diagnose(b, r, masking)
		}
		t.Scaled = t.Scaled || eta != 1
	}
	return 0, nil
}

// sumRows returns Σ|x| for each row, in dst's memory.
func (c *checker[T]) sumRows(dst []float64, vectors dense.Matrix[T]) []float64 {
	const taskValues = 1 << 16 // enough to pay for handing out a task
	c.vectors = vectors
	c.sums = memory.Resize(dst, vectors.Rows)
	c.chunk = 1 + taskValues/max(1, vectors.Cols)
	c.team.Run(parallel.Threads(), (vectors.Rows+c.chunk-1)/c.chunk, c)
	c.vectors = dense.Matrix[T]{}
	return c.sums
}

// Do sums one chunk of rows.
func (c *checker[T]) Do(_, task int) {
	for r := task * c.chunk; r < min((task+1)*c.chunk, c.vectors.Rows); r++ {
		c.sums[r] = simd.Active.SumAbs(dense.Floats(c.vectors.Row(r)))
	}
}

// diagnose tells why a record broke the bound.
func diagnose[T Scalar](b *batch[T], r int, masking bool) error {
	bad := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	if eta, nu := valueOr(b.eta, r, 1), valueOr(b.nu, r, 1); bad(eta) || bad(nu) {
		return fmt.Errorf("%w: eta is %v and nu is %v", ErrNotFinite, eta, nu)
	}
	for which, vectors := range []dense.Matrix[T]{b.a, b.b} {
		for j := 0; j < vectors.Cols; j++ {
			if x := vectors.At(r, j); (bad(dense.Real(x)) || bad(dense.Imag(x))) && (!masking || !dense.IsNaN(x)) {
				name := fmt.Sprint("value ", j)
				switch b.form {
				case rankOneForm:
					name += [...]string{" of u", " of v"}[which]
				case entriesForm:
					name = fmt.Sprintf("entry (%d, %d)", b.index[r], b.offset[r])
				}
				return fmt.Errorf("%w: %s is %v", ErrNotFinite, name, x)
			}
		}
	}
	return errTooLarge
}

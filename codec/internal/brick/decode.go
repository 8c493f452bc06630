package brick

import (
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/predict"
	"github.com/matsketch/matsketch/codec/internal/rans"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/codec/internal/transform"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// Open returns the decoder of what Encode made of some rows of a field.
func Open(f *segment.Field, rows int, data []byte) (segment.BrickDecoder, error) {
	if len(data) < 2 || data[0] < quantisedBrick || data[0] > verbatimBrick+1 || rows < 1 || f.RowFloats() > MaxValues/rows {
		return nil, errDamaged
	}
	return &decoder{f, newLayout(extentOf(f, rows), (data[0]-quantisedBrick)%2 == 1), data}, nil
}

type decoder struct {
	field *segment.Field
	layout
	data []byte
}

func (*decoder) Incremental() bool { return false }

func (d *decoder) Read(dst segment.Values, strides []int, part segment.Box) error {
	w := NewWorkspace()
	defer w.Release()
	strides, extent := append(slices.Clip(strides), 1), append(slices.Clip(part.Extent), d.field.Parts())
	first := grid.Offset(part.Origin, d.strides)
	if !d.field.Single() {
		values, err := decode[float64](d, w)
		if err == nil {
			grid.Copy(dst.Double, strides, values[first:], d.strides, extent)
		}
		return err
	}
	values, err := decode[float32](d, w)
	switch {
	case err != nil:
	case dst.Single != nil:
		grid.Copy(dst.Single, strides, values[first:], d.strides, extent)
	default:
		w.double.output = grid.Resize(w.double.output, len(values))
		ordered.Normalise(w.double.output, values, 0, 1)
		grid.Copy(dst.Double, strides, w.double.output[first:], d.strides, extent)
	}
	return err
}

// decode returns the brick's values on its grid, in the workspace's memory.
func decode[S ordered.Float](d *decoder, w *Workspace) ([]S, error) {
	if d.data[0] >= verbatimBrick {
		return decodeVerbatim[S](d.data[1:], d.shape)
	}
	b := buffersOf[S](w)
	b.output = grid.Resize(b.output, d.shape.Size())
	if d.data[1]&isDouble != 0 {
		return b.output, decodeQuantised[S, float64](b.output, d, w)
	}
	return b.output, decodeQuantised[S, float32](b.output, d, w)
}

func decodeQuantised[S, T ordered.Float](dst []S, d *decoder, w *Workspace) error {
	r, single := &reader{data: d.data[2:]}, isSingle[S]()
	s := &stages[T]{header: header{flags: d.data[1]}, buffers: buffersOf[T](w), shape: d.shape}
	if s.has(hasMask) {
		s.readMask(r, single, w)
	}
	s.least, s.greatest = r.number(single), r.number(single)
	if r.err != nil || !(s.least <= s.greatest) || s.has(hasDominant) && len(s.specials) == 0 {
		return errDamaged
	}
	if s.least == s.greatest {
		restore(dst, s, d.field.Type)
		return nil
	}
	s.readStages(r, &w.coder)
	s.readIndices(r, &w.coder)
	if r.err != nil {
		return r.err
	}
	restore(dst, s, d.field.Type)
	for at := 0; len(r.data) > 0 && r.err == nil; at++ {
		at += r.count(len(dst) - at - 1)
		if value := S(r.number(single)); at < len(dst) {
			dst[at] = value
		}
	}
	return r.err
}

func (s *stages[T]) readMask(r *reader, single bool, w *Workspace) {
	for range r.count(maxSpecials) {
		s.specials = append(s.specials, r.number(single))
	}
	data := r.bytes(r.count(len(r.data)))
	if r.err != nil || len(s.specials) == 0 {
		r.err = errDamaged
		return
	}
	w.marks = grid.Resize(w.marks, s.shape.Size())
	s.marks = w.marks
	entropy.DecodeMarks(s.marks, data, s.shape, uint8(len(s.specials)))
}

// readGrid reads some whole numbers.
func readGrid[T ordered.Float](dst []T, r *reader, c *rans.Coder, shape grid.Shape, skip []uint8) {
	if r.err == nil {
		r.data, r.err = rans.Decode(dst, c, r.data, shape, skip)
	}
}

// readStages undoes appendStages.
func (s *stages[T]) readStages(r *reader, c *rans.Coder) {
	if s.has(hasLattice) {
		s.lattice, s.step = lattice{origin: r.number(false), spacing: r.number(false)}, 1
		if count := r.count(s.shape.Size() / valuesPerPoint); count > 0 {
			s.lattice.corrections = make([]float64, count)
			readGrid(s.lattice.corrections, r, c, grid.Shape{1, 1, 1, count}, nil)
		}
		return
	}
	s.step = float32(r.number(true))
	if s.has(hasResidual) {
		s.fineStep = float32(r.number(true))
	}
	if s.has(hasRowSteps) {
		s.rowExponents = make([]float64, s.shape[0])
		readGrid(s.rowExponents, r, c, grid.Shape{1, 1, 1, s.shape[0]}, nil)
		for t := 1; t < s.shape[0]; t++ {
			s.rowExponents[t] += s.rowExponents[t-1]
		}
	}
	kinds := r.bytes(2)
	for axis, n := range s.shape {
		a := &s.axes[axis]
		a.Kind = transform.Kind(kinds[axis/2] >> (axis % 2 * 4) & 15)
		if a.Kind >= transform.Kinds || a.Kind == transform.Learnt && n > transform.MaxLearntLength {
			r.err = errDamaged
			return
		}
		if a.Kind == transform.Learnt {
			rank := 1 + r.count(n-1)
			a.Reflections = make([]float64, rank*n)
			readGrid(a.Reflections, r, c, grid.Shape{1, 1, rank, n}, belowDiagonal(rank, n))
		}
	}
}

// belowDiagonal marks the entries that the reflections do not have.
func belowDiagonal(rank, n int) []uint8 {
	marks := make([]uint8, rank*n)
	for k := range rank {
		for j := range k {
			marks[k*n+j] = 1
		}
	}
	return marks
}

// readIndices sets the decoded values.
func (s *stages[T]) readIndices(r *reader, c *rans.Coder) {
	var model *predict.Model
	if s.has(isPredicted) && r.err == nil {
		model, r.data, r.err = predict.Read(r.data, s.shape, c)
	}
	if r.err != nil {
		return
	}
	skip := s.coefficientMarks()
	s.decoded = grid.Resize(s.decoded, s.shape.Size())
	readGrid(s.decoded, r, c, s.shape, skip)
	if r.err != nil {
		return
	}
	if model != nil {
		s.runLoop(model, skip, s.decoded, nil)
	} else {
		s.dequantise(s.decoded)
	}
	s.invert()
	if s.has(hasResidual) {
		s.residuals = grid.Resize(s.residuals, s.shape.Size())
		readGrid(s.residuals, r, c, s.shape, s.marks)
		s.correct(s.residuals)
	}
}

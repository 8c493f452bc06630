package lowrank

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/format/numeric"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

var errImpossible = errors.New("a segment describes no possible rows")

// What a decoder checks before it allocates. Looser limits let a small damaged file
// claim more memory, and tighter ones would refuse sound files.
const (
	maxIntegersPerByte    = 8000 // no integer takes less than a thousandth of a bit
	factoredBytesPerValue = 16   // for each number of the factors
	verbatimBytesPerValue = 32   // as byte planes, as raw rows and as float64
	maskMemoryDivisor     = 4    // the mask may take this part of the memory
)

// fillChunk is the columns that one task multiplies out, which stay in the cache.
const fillChunk = 512

// A decoder holds the rows of a variable as left·right, and the places of their
// NaNs. Verbatim rows are right alone, with zeros for NaN.
type decoder[T dense.Scalar] struct {
	left, right dense.Matrix[T]
	verbatim    bool
	changes     []maskChange
}

func decode[T dense.Scalar](f *segment.Field, rows int, data []byte) (segment.Factored[T], error) {
	switch {
	case len(data) == 0:
		return nil, errImpossible
	case data[0] == verbatim:
		return decodeVerbatim[T](f, rows, nil, data[1:])
	case data[0] == maskedVerbatim && f.Type.Class != numeric.Float:
		parts := entropy.Parts{Data: data[1:]}
		changes, ok := readMaskLog(parts.Next(), rows, f.Width)
		if ok && !parts.Broken {
			return decodeVerbatim[T](f, rows, changes, parts.Data)
		}
	case data[0] == factored:
		return decodeFactors[T](f, rows, data[1:])
	}
	return nil, errImpossible
}

// decodeFactors undoes encodeFactors.
func decodeFactors[T dense.Scalar](f *segment.Field, rows int, data []byte) (segment.Factored[T], error) {
	parts := entropy.Parts{Data: data}
	numbers, masks, exponents := parts.Next(), parts.Next(), parts.Next()
	rank := len(numbers)/8 - 2
	if parts.Broken || rank < 0 || rank > min(rows, f.Width) {
		return nil, errImpossible
	}
	integers := float64(rank*f.Parts()) * (float64(rows) + float64(f.Width))
	if len(exponents) > 0 {
		integers += float64(rows)
	}
	if integers > maxIntegersPerByte*float64(1+len(data)) {
		return nil, errImpossible
	}
	if err := checkMemory(factoredBytesPerValue * integers); err != nil {
		return nil, err
	}
	size := groupSize(rows, f.Width)
	groups := make([][]byte, (rank+size-1)/size)
	for i := range groups {
		groups[i] = parts.Next()
	}
	log, err := entropy.Unpack(masks, 1, 0, int(memory.Limit()/maskMemoryDivisor))
	if err != nil || parts.Broken {
		return nil, errImpossible
	}
	changes, ok := readMaskLog(log, rows, f.Width)
	if !ok {
		return nil, errImpossible
	}
	values := make([]float64, 2+rank)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(numbers[8*i:]))
	}
	step, scale, sigma := values[0], values[1], values[2:]

	s := &decoder[T]{left: dense.New[T](rows, rank), right: dense.New[T](rank, f.Width), changes: changes}
	sqrtWeights := f.SqrtWeights()
	parallel.Ranges(rank, size, func(from, to int) {
		s.decodeGroup(entropy.NewReader(groups[from/size]), f, from, to, step, sigma)
		for j := from; j < to; j++ {
			row := s.right.RowRange(j, j+1)
			for c, root := range sqrtWeights {
				row.Data[c] /= dense.FromReal[T](root)
			}
			row.Scale(scale)
		}
	})
	if len(exponents) > 0 {
		s.scaleRows(entropy.NewReader(exponents))
	}
	if sum := s.left.SumAbs() + s.right.SumAbs(); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil, errImpossible
	}
	return s, nil
}

// scaleRows reads the rows' exponents, and multiplies each row by its scale.
func (s *decoder[T]) scaleRows(r *entropy.Columns) {
	exponents := make([]int64, s.left.Rows)
	r.Code(exponents, 0)
	for i, exponent := range exponents {
		s.left.RowRange(i, i+1).Scale(rowScale(exponent))
	}
}

func checkMemory(bytes float64) error {
	if memory.Size(bytes) > memory.Limit() {
		return fmt.Errorf("%w: a segment takes %v, and there is %v", segment.ErrMemory, memory.Size(bytes), memory.Limit())
	}
	return nil
}

func (s *decoder[T]) decodeGroup(r *entropy.Columns, f *segment.Field, from, to int, step float64, sigma []float64) {
	parts, u := f.Parts(), s.left.Floats()
	left, right := make([]int64, u.Rows), make([]int64, f.Width)
	for c := from * parts; c < to*parts; c++ {
		r.Code(left, 0)
		r.Code(right, f.Line)
		leftStep, row := step/sigma[c/parts], dense.Floats(s.right.Row(c/parts))
		for i, x := range left {
			u.Set(i, c, float64(x)*leftStep)
		}
		for j, x := range right {
			row[j*parts+c%parts] = float64(x) * step
		}
	}
}

func decodeVerbatim[T dense.Scalar](f *segment.Field, rows int, changes []maskChange, packed []byte) (segment.Factored[T], error) {
	if err := checkMemory(verbatimBytesPerValue * float64(rows) * float64(f.RowFloats())); err != nil {
		return nil, err
	}
	raw, err := entropy.Unpack(packed, f.Type.Size, f.RowBytes(), rows*f.RowBytes())
	if err != nil || len(raw) != rows*f.RowBytes() {
		return nil, errImpossible
	}
	s := &decoder[T]{right: dense.New[T](rows, f.Width), verbatim: true}
	f.Type.Convert(dense.Floats(s.right.Data), raw)
	if f.Type.Class != numeric.Float {
		s.changes = changes
		return s, nil
	}
	for i := range rows {
		if row := s.right.Row(i); math.IsNaN(s.right.RowRange(i, i+1).SumAbs()) || len(s.changes) > 0 {
			s.changes = append(s.changes, maskChange{i, runsOf(row)})
			s.rowGaps(i, func(from, to int) { clear(row[from:to]) })
		}
	}
	return s, nil
}

// rowGaps calls do for each run of NaN in a row.
func (s *decoder[T]) rowGaps(row int, do func(from, to int)) {
	if i := sort.Search(len(s.changes), func(i int) bool { return s.changes[i].row > row }); i > 0 {
		eachGap(s.changes[i-1].runs, s.right.Cols, do)
	}
}

func (s *decoder[T]) Fill(dst []float64, first int) {
	n := s.right.Cols
	x := dense.Matrix[T]{Rows: len(dst) / dense.Parts[T]() / n, Cols: n, Data: memory.View[T](dst), Stride: n}
	if s.verbatim {
		x.CopyFrom(s.right.RowRange(first, first+x.Rows))
	} else {
		parallel.Ranges(n, fillChunk, func(from, to int) {
			x.ColRange(from, to).Zero()
			dense.MulAddSerial(x.ColRange(from, to), 1, s.left.RowRange(first, first+x.Rows).N(), s.right.ColRange(from, to).N())
		})
	}
	for i := 0; i < x.Rows && len(s.changes) > 0; i++ {
		s.rowGaps(first+i, func(from, to int) {
			for j := from; j < to; j++ {
				x.Set(i, j, dense.Complex[T](math.NaN(), math.NaN()))
			}
		})
	}
}

// Factors pairs verbatim rows with the smaller of the two identities.
func (s *decoder[T]) Factors() (left, right dense.Matrix[T]) {
	rows, cols := s.right.Rows, s.right.Cols
	switch {
	case !s.verbatim:
		return s.left, s.right
	case rows <= cols:
		return dense.Identity[T](rows, rows), s.right
	}
	return s.right, dense.Identity[T](cols, cols)
}

func (s *decoder[T]) MarkPresent(present []bool) {
	changes := s.changes
	if len(changes) == 0 || changes[0].row > 0 {
		changes = []maskChange{{}}
	}
	for _, change := range changes {
		at := 0
		mark := func(from, to int) {
			for ; at < from; at++ {
				present[at] = true
			}
			at = to
		}
		eachGap(change.runs, len(present), mark)
		mark(len(present), 0)
	}
}

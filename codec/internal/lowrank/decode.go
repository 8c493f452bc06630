package lowrank

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sort"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

var errImpossible = errors.New("a segment describes no possible rows")

// ErrMemory is wrapped by the error for a segment that this machine cannot hold.
var ErrMemory = errors.New("too little memory")

// A Segment is the rows of a variable, as Left·Right with NaN in their places.
// Rows that were stored exactly are Right alone, with zeros for NaN.
type Segment[T dense.Scalar] struct {
	Left, Right dense.Matrix[T]
	Exact       bool
	changes     []maskChange
}

// Decode reads what a Compressor's Close returned for a number of rows.
func Decode[T dense.Scalar](f *Field, rows int, data []byte) (*Segment[T], error) {
	if len(data) == 0 || data[0] > verbatim {
		return nil, errImpossible
	}
	if data[0] == verbatim {
		return decodeVerbatim[T](f, rows, data[1:])
	}
	parts := entropy.Parts{Data: data[1:]}
	numbers, masks, codes := parts.Next(), parts.Next(), parts.Next()
	rank := len(numbers)/8 - 2
	if parts.Broken || rank < 0 || rank > min(rows, f.Width) {
		return nil, errImpossible
	}
	// No integer takes less than a thousandth of a bit.
	count := float64(rank*f.Parts()+min(1, len(codes))) * float64(rows)
	if count += float64(rank*f.Parts()) * float64(f.Width); count > 8000*float64(len(data)) {
		return nil, errImpossible
	} else if err := affordable(16 * count); err != nil {
		return nil, err
	}
	number := func(i int) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(numbers[8*i:])) }
	size := groupSize(rows, f.Width)
	groups := make([][]byte, (rank+size-1)/size)
	for i := range groups {
		groups[i] = parts.Next()
	}
	log, err := entropy.Unpack(masks, 1, 0, int(memory.Limit()/4))
	s := &Segment[T]{Left: dense.New[T](rows, rank), Right: dense.New[T](rank, f.Width)}
	var ok bool
	if s.changes, ok = readMaskLog(log, rows, f.Width); !ok || err != nil || parts.Broken {
		return nil, errImpossible
	}
	roots := f.Roots()
	parallel.Ranges(rank, size, func(from, to int) {
		s.decodeGroup(entropy.NewReader(groups[from/size]), f, from, to, func(j int) float64 { return number(0) / number(2+j) }, number(0))
		for j := from; j < to; j++ {
			row := s.Right.RowRange(j, j+1)
			for c, root := range roots {
				row.Data[c] /= dense.FromReal[T](root)
			}
			row.Scale(number(1))
		}
	})
	if len(codes) > 0 {
		sizes := make([]int64, rows)
		entropy.NewReader(codes).Code(sizes, 0)
		for i, code := range sizes {
			s.Left.RowRange(i, i+1).Scale(sizeOf(code))
		}
	}
	if size := s.Left.SumAbs() + s.Right.SumAbs(); math.IsNaN(size) || math.IsInf(size, 0) {
		return nil, errImpossible
	}
	return s, nil
}

func affordable(bytes float64) error {
	if memory.Size(bytes) > memory.Limit() {
		return fmt.Errorf("%w: a segment takes %v, and there is %v", ErrMemory, memory.Size(bytes), memory.Limit())
	}
	return nil
}

func (s *Segment[T]) decodeGroup(r *entropy.Columns, f *Field, from, to int, leftStep func(int) float64, rightStep float64) {
	parts, u := f.Parts(), s.Left.Floats()
	left, right := make([]int64, u.Rows), make([]int64, f.Width)
	for c := from * parts; c < to*parts; c++ {
		r.Code(left, 0)
		r.Code(right, f.Line)
		step, row := leftStep(c/parts), dense.Floats(s.Right.Row(c/parts))
		for i, x := range left {
			u.Set(i, c, float64(x)*step)
		}
		for j, x := range right {
			row[j*parts+c%parts] = float64(x) * rightStep
		}
	}
}

func decodeVerbatim[T dense.Scalar](f *Field, rows int, packed []byte) (*Segment[T], error) {
	if err := affordable(32 * float64(rows) * float64(f.Width*f.Parts())); err != nil {
		return nil, err
	}
	raw, err := entropy.Unpack(packed, f.Type.Size, f.RowBytes(), rows*f.RowBytes())
	if err != nil || len(raw) != rows*f.RowBytes() {
		return nil, errImpossible
	}
	s := &Segment[T]{Right: dense.New[T](rows, f.Width), Exact: true}
	f.Type.Convert(dense.Floats(s.Right.Data), raw)
	for i := range rows {
		if row := s.Right.Row(i); math.IsNaN(s.Right.RowRange(i, i+1).SumAbs()) || len(s.changes) > 0 {
			s.changes = append(s.changes, maskChange{i, runsOf(row)})
			s.Gaps(i, func(from, to int) { clear(row[from:to]) })
		}
	}
	return s, nil
}

// Gaps calls do for each run of NaN in a row.
func (s *Segment[T]) Gaps(row int, do func(from, to int)) {
	if i := sort.Search(len(s.changes), func(i int) bool { return s.changes[i].row > row }); i > 0 {
		eachGap(s.changes[i-1].runs, s.Right.Cols, do)
	}
}

// Fill writes the rows from the first on into dst, with complex parts interleaved.
func (s *Segment[T]) Fill(dst []float64, first int) {
	n := s.Right.Cols
	x := dense.Matrix[T]{Rows: len(dst) / dense.Parts[T]() / n, Cols: n, Data: memory.View[T](dst), Stride: n}
	if s.Exact {
		x.CopyFrom(s.Right.RowRange(first, first+x.Rows))
	} else {
		const chunk = 512
		parallel.Ranges(n, chunk, func(from, to int) {
			x.ColRange(from, to).Zero()
			dense.MulAddSerial(x.ColRange(from, to), 1, s.Left.RowRange(first, first+x.Rows).N(), s.Right.ColRange(from, to).N())
		})
	}
	for i := 0; i < x.Rows && len(s.changes) > 0; i++ {
		s.Gaps(first+i, func(from, to int) {
			for j := from; j < to; j++ {
				x.Set(i, j, dense.Complex[T](math.NaN(), math.NaN()))
			}
		})
	}
}

// MarkPresent sets present[j] for each place that has a number in some row.
func (s *Segment[T]) MarkPresent(present []bool) {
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

package codec

import (
	"context"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/parallel"
	"github.com/matsketch/matsketch/sketch"
)

// gapChunk is the columns in one task, whose last values stay in the cache.
const gapChunk = 2048

// A modeSource passes over the rows of a variable, as the matrix whose modes are
// wanted: without gaps, less its mean, and weighted.
type modeSource[T sketch.Scalar] struct {
	ctx      context.Context
	archive  *Archive
	variable int
	name     string
	fills    []float64

	stretches   []stretch
	only        segment.BrickDecoder // kept between passes, if there is no other brick
	sqrtWeights []T
	mean        dense.Matrix[T] // one row, or none
	present     []bool          // a place has a number in some row that has been passed
}

// A stretch is some rows that are one brick of factors, or else have to be decoded.
type stretch struct {
	from, to int
	factors  *brick
}

// A rowBlock is the rows from first on: left·right if they are factored, and otherwise right.
type rowBlock[T sketch.Scalar] struct {
	first       int
	factored    bool
	left, right dense.Matrix[T]
}

func newModeSource[T sketch.Scalar](ctx context.Context, a *Archive, variable int) (*modeSource[T], error) {
	h, field := a.Header(), a.fields[variable]
	m := &modeSource[T]{
		ctx: ctx, archive: a, variable: variable, name: h.Layout.Variables[variable].Name,
		mean: dense.New[T](0, field.Width),
	}
	if variable < len(h.Fills) {
		m.fills = h.Fills[variable]
	}
	done := 0
	for _, b := range a.bricks(variable) {
		if b.box.Size() != b.box.Extent[0]*field.Width {
			continue
		}
		decoder, err := a.openBrick(variable, b)
		if err != nil {
			return nil, err
		}
		if !lowrank.Factored(decoder) {
			continue
		}
		first := b.box.Origin[0]
		if first > done {
			m.stretches = append(m.stretches, stretch{from: done, to: first})
		}
		done = first + b.box.Extent[0]
		m.stretches = append(m.stretches, stretch{first, done, &b})
		if first == 0 && done == h.Rows() {
			m.only = decoder
		}
	}
	if done < h.Rows() {
		m.stretches = append(m.stretches, stretch{from: done, to: h.Rows()})
	}
	return m, nil
}

// factored reports whether every row is stored as factors.
func (m *modeSource[T]) factored() bool {
	return !slices.ContainsFunc(m.stretches, func(s stretch) bool { return s.factors == nil })
}

// prepare allocates what is as wide as a snapshot, and finds the mean if it is wanted.
func (m *modeSource[T]) prepare(rows int, center bool) error {
	field := m.archive.fields[m.variable]
	m.present, m.sqrtWeights = make([]bool, field.Width), dense.Scalars[T](field.SqrtWeights())
	if !center {
		return nil
	}
	m.mean = dense.New[T](1, field.Width)
	return m.eachStored(func(b rowBlock[T]) error {
		sums := columnOf[T](b.right.Rows, 1)
		if b.factored {
			sums = dense.Product(b.left.T(), columnOf[T](b.left.Rows, 1).N())
		}
		dense.MulAdd(m.mean, 1/float64(rows), sums.T(), b.right.N())
		return nil
	})
}

func columnOf[T sketch.Scalar](rows int, value T) dense.Matrix[T] {
	return dense.Matrix[T]{Rows: rows, Cols: 1, Data: slices.Repeat([]T{value}, rows), Stride: 1}
}

// eachBlock passes all rows in order. Factors L·R less the mean μ come as [L −1]·[R; μ].
func (m *modeSource[T]) eachBlock(do func(rowBlock[T]) error) error {
	return m.eachStored(func(b rowBlock[T]) error {
		switch {
		case b.factored:
			k := b.left.Cols
			left, right := dense.New[T](b.left.Rows, k+m.mean.Rows), dense.New[T](k+m.mean.Rows, b.right.Cols)
			left.CopyFrom(b.left)
			right.CopyFrom(b.right)
			if m.mean.Rows > 0 {
				left.ColRange(k, k+1).CopyFrom(columnOf[T](left.Rows, -1))
				right.RowRange(k, k+1).CopyFrom(m.mean)
			}
			b.left, b.right = left, right
		case m.mean.Rows > 0:
			for i := range b.right.Rows {
				b.right.RowRange(i, i+1).Add(-1, m.mean)
			}
		}
		if m.sqrtWeights != nil {
			b.right.ScaleColumns(m.sqrtWeights)
		}
		return do(b)
	})
}

// eachStored passes all rows in order, without gaps. do may change those that are not factored.
func (m *modeSource[T]) eachStored(do func(rowBlock[T]) error) error {
	above := make([]T, len(m.present))
	for _, s := range m.stretches {
		pass := m.passDecoded
		if s.factors != nil {
			pass = m.passFactors
		}
		if err := pass(s, above, do); err != nil {
			return err
		}
	}
	return nil
}

func (m *modeSource[T]) passFactors(s stretch, above []T, do func(rowBlock[T]) error) error {
	decoder, err := m.only, m.ctx.Err()
	if decoder == nil && err == nil {
		decoder, err = m.archive.openBrick(m.variable, *s.factors)
	}
	if err != nil {
		return err
	}
	left, right, err := lowrank.Factors[T](decoder, m.present)
	if err != nil {
		return m.archive.brickError(*s.factors, err)
	}
	copy(above, dense.Product(left.RowRange(left.Rows-1, left.Rows).N(), right.N()).Data)
	return do(rowBlock[T]{s.from, true, left, right})
}

func (m *modeSource[T]) passDecoded(s stretch, above []T, do func(rowBlock[T]) error) error {
	first, width := s.from, len(above)
	return m.archive.Read(m.ctx, ReadOptions{From: s.from, To: s.to, Names: []string{m.name}}, func(batch sketch.Snapshots) error {
		rows := dense.Matrix[T]{Rows: batch.Count, Cols: width, Data: memory.View[T](batch.Values[0]), Stride: width}
		m.fillGaps(rows, above)
		b := rowBlock[T]{first: first, right: rows}
		first += batch.Count
		return do(b)
	})
}

// fillGaps replaces NaN, infinities and fills by the values above them, which it keeps up to date.
func (m *modeSource[T]) fillGaps(rows dense.Matrix[T], above []T) {
	parallel.Ranges(rows.Cols, gapChunk, func(from, to int) {
		above, present := above[from:to], m.present[from:to]
		for i := range rows.Rows {
			row := rows.Row(i)[from:to]
			for j, x := range row {
				if lowrank.InGap(x, m.fills) {
					row[j] = above[j]
				} else {
					above[j], present[j] = x, true
				}
			}
		}
	})
}

package stream

import (
	"errors"

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// ErrField is the cause when complex data follows real data.
var ErrField = errors.New("complex values cannot go into a real sketch")

// An updater presents batches as updates, without allocating.
type updater[T sketch.Scalar] struct {
	dst      Sink[T]
	updates  []sketch.Update[T]
	blocks   []sketch.Rows[T]
	rankOnes []sketch.RankOne[T]
	entries  sketch.Entries[T]
}

func (u *updater[T]) add(b *batch, from, to int) error {
	if err := u.promote(b); err != nil {
		return err
	}
	return u.dst.Add(u.of(b, from, to)...)
}

func (u *updater[T]) skip(b *batch, from, to int, cause error) bool {
	gap := sketch.Gap[T]{Records: to - from}
	if suspect := errors.Is(cause, sketch.ErrIndex) || errors.Is(cause, sketch.ErrMemory); !b.lostIndex && (!suspect || !b.index.present) {
		gap.Side, gap.Index = map[form]sketch.Side{rowsForm: sketch.RowSide, columnsForm: sketch.ColumnSide}[b.form], b.index.slice(from, to)
	}
	return u.dst.Add(gap) == nil
}

// promote brings a batch's vectors into the field of T.
func (*updater[T]) promote(b *batch) error {
	_, wantComplex := any(T(0)).(complex128)
	for _, v := range []*vectors{&b.a, &b.b} {
		if v == &b.b && !b.hasV || v.complex == wantComplex {
			continue
		}
		if v.complex {
			return ErrField
		}
		v.promoted = memory.Resize(v.promoted, 2*len(v.values))
		for i, x := range v.values {
			v.promoted[2*i], v.promoted[2*i+1] = x, 0
		}
		v.values, v.complex = v.promoted, true
	}
	return nil
}

// of returns records from to to−1, as one update for each run of vectors of one length.
func (u *updater[T]) of(b *batch, from, to int) []sketch.Update[T] {
	u.updates, u.blocks, u.rankOnes = u.updates[:0], u.blocks[:0], u.rankOnes[:0]
	if b.form == entriesForm {
		u.entries = sketch.Entries[T]{
			I: b.index.slice(from, to), J: b.offset.slice(from, to), Value: matrixOf[T](&b.a, from, to).Data,
			Eta: b.eta.slice(from, to), Nu: b.nu.slice(from, to),
		}
		u.updates = append(u.updates, &u.entries)
		return u.updates
	}
	var end int
	for ; from < to; from = end {
		end = b.a.runEnd(from, to)
		if b.hasV {
			end = b.b.runEnd(from, end)
		}
		a := matrixOf[T](&b.a, from, end)
		eta := b.eta.slice(from, end)
		nu := b.nu.slice(from, end)
		if b.form != rankOneForm {
			u.blocks = append(u.blocks, sketch.Rows[T]{
				Vectors: a, Index: b.index.slice(from, end), Offset: b.offset.slice(from, end), Eta: eta, Nu: nu,
			})
			continue
		}
		term := sketch.RankOne[T]{U: a, Eta: eta, Nu: nu}
		if b.hasV {
			term.V = matrixOf[T](&b.b, from, end)
		}
		u.rankOnes = append(u.rankOnes, term)
	}
	for i := range u.rankOnes {
		u.updates = append(u.updates, &u.rankOnes[i])
	}
	for i := range u.blocks {
		if b.form == columnsForm {
			u.updates = append(u.updates, (*sketch.Columns[T])(&u.blocks[i]))
		} else {
			u.updates = append(u.updates, &u.blocks[i])
		}
	}
	return u.updates
}

func matrixOf[T sketch.Scalar](v *vectors, from, to int) sketch.Matrix[T] {
	return sketch.NewMatrix(to-from, v.length(from), memory.View[T](v.values)[v.start(from):v.start(to)])
}

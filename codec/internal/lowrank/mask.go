package lowrank

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"sort"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A gap is a run of columns with one value that is kept apart from the factors: NaN,
// an infinity or a fill. A complex value is in a gap if either of its parts is such.
type gap struct {
	from, to int
	value    gapValue
}

// A gapValue is a real and an imaginary part.
type gapValue [2]float64

var notANumber = gapValue{math.NaN(), math.NaN()}

func (v gapValue) same(w gapValue) bool {
	return math.Float64bits(v[0]) == math.Float64bits(w[0]) && math.Float64bits(v[1]) == math.Float64bits(w[1])
}

func gapValueOf[T dense.Scalar](x T) gapValue {
	if dense.IsNaN(x) {
		return notANumber
	}
	return gapValue{dense.Real(x), dense.Imag(x)}
}

// InGap reports whether a value is NaN, infinite or one of some fills.
func InGap[T dense.Scalar](x T, fills []float64) bool {
	if !segment.Finite(dense.Real(x)) || !segment.Finite(dense.Imag(x)) {
		return true
	}
	return slices.Contains(fills, dense.Real(x)) || dense.Parts[T]() == 2 && slices.Contains(fills, dense.Imag(x))
}

// runsOf describes a row's gaps as pairs of varints: the columns before a gap, and
// those in it. Gaps are NaN, until an empty one is followed by another value, as float64.
func runsOf[T dense.Scalar](row []T, fills []float64) (runs []byte) {
	end, current := 0, notANumber
	for j := 0; j < len(row); j++ {
		if !InGap(row[j], fills) {
			continue
		}
		from, value := j, gapValueOf(row[j])
		for j+1 < len(row) && gapValueOf(row[j+1]).same(value) {
			j++
		}
		if !value.same(current) {
			runs, _ = binary.Append(append(runs, 0, 0), binary.LittleEndian, value[:dense.Parts[T]()]) // its size is fixed
			current = value
		}
		runs = binary.AppendUvarint(runs, uint64(from-end))
		end = j + 1
		runs = binary.AppendUvarint(runs, uint64(end-from))
	}
	return runs
}

// eachGap calls do for each gap of a row, and reports whether the runs fit its width.
func eachGap(runs []byte, width, parts int, do func(gap)) bool {
	in := entropy.Parts{Data: runs}
	for g := (gap{value: notANumber}); len(in.Data) > 0 && !in.Broken; {
		g.from = g.to + in.Number(width-g.to)
		g.to = g.from + in.Number(width-g.from)
		if g.to > g.from {
			do(g)
			continue
		}
		for p := range parts {
			g.value[p] = in.Float()
		}
	}
	return !in.Broken
}

// fillGaps replaces a row's gaps by the values above them, or by zeros if above is nil.
func fillGaps[T dense.Scalar](row, above []T, runs []byte) {
	eachGap(runs, len(row), dense.Parts[T](), func(g gap) {
		if above == nil {
			clear(row[g.from:g.to])
		} else {
			copy(row[g.from:g.to], above[g.from:g.to])
		}
	})
}

// A maskLog records the gaps in the rows of a segment. A row is a count of rows
// since the last change, and then its runs, if it differs from the one before.
type maskLog struct {
	data, last []byte
	same       int
}

func (m *maskLog) add(runs []byte) {
	if !bytes.Equal(runs, m.last) {
		m.data = binary.AppendUvarint(m.data, uint64(m.same))
		m.data = entropy.AppendPart(m.data, runs)
		m.last, m.same = runs, 0
	}
	m.same++
}

// A mask is a log that has been read: the runs from each change on, in order.
type mask []maskChange

type maskChange struct {
	row  int
	runs []byte
}

func readMask(log []byte, rows, width, parts int) (m mask, err error) {
	const changeBytes = 96 // of a maskChange, in a slice that grows
	if err := checkMemory(changeBytes * float64(min(rows, len(log)/2))); err != nil {
		return nil, err
	}
	in := entropy.Parts{Data: log}
	for row := 0; len(in.Data) > 0; {
		since := in.Number(rows - row)
		runs := in.Next()
		if in.Broken || since == 0 && m != nil || !eachGap(runs, width, parts, func(gap) {}) {
			return nil, errImpossible
		}
		row += since
		m = append(m, maskChange{row, runs})
	}
	return m, nil
}

// restore writes the gaps that lie in a region.
func (m mask) restore(r *region, width int) {
	if len(m) == 0 {
		return
	}
	runs := r.runs(nil, 0, r.cells)
	parallel.Ranges(r.rows, 1+taskValues/r.cells, func(from, to int) {
		for row := from; row < to; {
			next := sort.Search(len(m), func(i int) bool { return m[i].row > r.first+row })
			end := to
			if next < len(m) {
				end = min(to, m[next].row-r.first)
			}
			if next > 0 {
				restoreRows(r, runs, m[next-1].runs, width, row, end)
			}
			row = end
		}
	})
}

// restoreRows writes the same gaps to some rows of a region, which has these runs.
func restoreRows(r *region, runs []run, gaps []byte, width, from, to int) {
	eachGap(gaps, width, r.parts, func(g gap) {
		for len(runs) > 0 && runs[0].column+runs[0].n <= g.from {
			runs = runs[1:]
		}
		for _, run := range runs {
			start, end := max(g.from, run.column), min(g.to, run.column+run.n)
			if start >= end {
				break
			}
			for row := from; row < to; row++ {
				r.repeat(row, run.offset+(start-run.column)*r.stride, end-start, g.value)
			}
		}
	})
}

// markPresent sets present[j] for each column that is outside the gaps in some row.
func (m mask) markPresent(present []bool, parts int) {
	if len(m) == 0 || m[0].row > 0 {
		m = mask{{}}
	}
	for _, change := range m {
		at := 0
		markUpTo := func(g gap) {
			for ; at < g.from; at++ {
				present[at] = true
			}
			at = g.to
		}
		eachGap(change.runs, len(present), parts, markUpTo)
		markUpTo(gap{from: len(present)})
	}
}

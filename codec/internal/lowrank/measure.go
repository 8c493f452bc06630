package lowrank

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// measureChunk is about the values in one task: fewer balance the threads
	// better, and cost more to hand out.
	measureChunk = 1 << 16
	// A sum of squares in this range has lost nothing to underflow or overflow. Any
	// other is summed again, scaled, and several times more slowly.
	minSafeSquare, maxSafeSquare = 1e-250, 1e250
	// maxFactoredNorm leaves the factors, and any sum of their entries, room to be finite.
	maxFactoredNorm = 1e290
	// changeColumns is the sample that estimates the change in time. More miss less
	// of what happens in few places, and cost a load from memory each.
	changeColumns = 96
)

// norms are the Frobenius norms and the ranges of some rows. Gaps count for nothing.
type norms struct {
	rows      int
	weighted  float64          // with the roots of the weights, as the SVD sees them
	reference float64          // what the tolerance is relative to
	ranges    [2]segment.Range // of the real parts and the imaginary ones
}

func (s norms) plus(t norms) norms {
	return norms{
		rows:      s.rows + t.rows,
		weighted:  math.Hypot(s.weighted, t.weighted),
		reference: math.Hypot(s.reference, t.reference),
		ranges:    [2]segment.Range{s.ranges[0].Union(t.ranges[0]), s.ranges[1].Union(t.ranges[1])},
	}
}

// largest returns the greatest magnitude of any part of a value.
func (s norms) largest() float64 {
	return max(-s.ranges[0].Min, s.ranges[0].Max, -s.ranges[1].Min, s.ranges[1].Max)
}

// diameter bounds the distance between any two values.
func (s norms) diameter() float64 {
	return math.Hypot(s.ranges[0].Max-s.ranges[0].Min, s.ranges[1].Max-s.ranges[1].Min)
}

// A block is what has been measured of the staged rows.
type block struct {
	norms
	rowNorms []norms
	runs     [][]byte  // of the gaps in each row, which hold NaN in the meantime
	fills    []float64 // that the rows hold
	extreme  bool      // the values are too large or too small to factor
}

// measure looks at the staged rows, once.
func (e *encoder[T]) measure() *block {
	if e.staged != nil {
		return e.staged
	}
	x := e.svd.Staged()
	if e.goal.FindFills && slices.ContainsFunc(e.surveys[:x.Rows], survey.mayHoldFill) {
		e.goal.Fills = segment.FindFills(dense.Floats(x.Data[:x.Rows*x.Cols]), e.goal.Fills, e.goal.Earlier)
	}
	b := &block{rowNorms: make([]norms, x.Rows), runs: make([][]byte, x.Rows)}
	parallel.Ranges(x.Rows, 1+measureChunk/x.Cols, func(from, to int) {
		for r := from; r < to; r++ {
			b.rowNorms[r], b.runs[r] = e.measureRow(x.Row(r), e.surveys[r])
		}
	})
	for _, row := range b.rowNorms {
		b.norms = b.plus(row)
	}
	e.goal.Earlier = e.goal.Earlier.Union(b.ranges[0]).Union(b.ranges[1])
	b.fills = e.fillsIn(b.runs)
	safe := b.weighted <= maxFactoredNorm*min(1, e.leastRoot)
	b.extreme = !safe || b.weighted == 0 && b.largest() > 0
	switch {
	case e.goal.Center && b.extreme:
		b.reference = 0 // leaving rows out can only lower the norm about the mean
	case e.goal.Center:
		b.reference = e.mean.add(x, e.field.Weights)
	}
	e.staged = b
	return b
}

// mayHoldFill reports whether a row is worth searching for a well-known fill.
func (s survey) mayHoldFill() bool {
	return !segment.Finite(s.squares) || segment.IsWellKnownFill(s.least) || segment.IsWellKnownFill(s.greatest)
}

// measureRow also puts NaN in the row's gaps.
func (e *encoder[T]) measureRow(row []T, s survey) (n norms, runs []byte) {
	least, greatest, square := s.least, s.greatest, s.squares
	mayHoldFill := slices.ContainsFunc(e.goal.Fills, func(fill float64) bool { return least <= fill && fill <= greatest })
	if !segment.Finite(square) || mayHoldFill {
		runs = runsOf(row, e.goal.Fills)
		setGaps(row, runs, func(gap) gapValue { return notANumber })
	}
	n = norms{rows: 1, weighted: math.Sqrt(square), reference: math.Sqrt(square)}
	n.ranges[0] = segment.Range{Min: least, Max: greatest, Valid: true}
	if runs != nil || e.field.Complex {
		for p := range e.field.Parts() {
			n.ranges[p] = rangeOf(dense.Floats(row)[p:], e.field.Parts())
		}
	}
	if runs != nil || e.sqrtWeights != nil || square <= minSafeSquare || square >= maxSafeSquare {
		n.weighted, n.reference = e.scaledNorms(row, dense.Normaliser(n.largest()))
	}
	return n, runs
}

// setGaps writes a value to each gap of a row.
func setGaps[T dense.Scalar](row []T, runs []byte, value func(gap) gapValue) {
	eachGap(runs, len(row), dense.Parts[T](), func(g gap) {
		parts := value(g)
		for j := g.from; j < g.to; j++ {
			row[j] = dense.Complex[T](parts[0], parts[1])
		}
	})
}

// rangeOf returns the range of the numbers at a stride, but for NaN.
func rangeOf(values []float64, stride int) segment.Range {
	least, greatest := math.Inf(1), math.Inf(-1)
	for i := 0; i < len(values); i += stride {
		if values[i] < least {
			least = values[i]
		}
		if values[i] > greatest {
			greatest = values[i]
		}
	}
	if least > greatest {
		return segment.Range{}
	}
	return segment.Range{Min: least, Max: greatest, Valid: true}
}

// scaledNorms returns the norms of a row, whose values a scale makes safe to square.
func (e *encoder[T]) scaledNorms(row []T, scale float64) (weighted, reference float64) {
	for j, x := range row {
		square := dense.Abs2(x * dense.FromReal[T](scale))
		switch {
		case math.IsNaN(square):
		case e.sqrtWeights == nil:
			weighted += square
			reference += square
		default:
			weighted += square * e.sqrtWeights[j] * e.sqrtWeights[j]
			reference += square * e.field.Weights[j]
		}
	}
	return math.Sqrt(weighted) / scale, math.Sqrt(reference) / scale
}

// fillsIn returns the fills that the gaps of some rows hold.
func (e *encoder[T]) fillsIn(rows [][]byte) (found []float64) {
	parts := e.field.Parts()
	for r := 0; r < len(rows) && len(found) < len(e.goal.Fills); r++ {
		eachGap(rows[r], e.field.Width, parts, func(g gap) {
			for _, x := range g.value[:parts] {
				if slices.Contains(e.goal.Fills, x) && !slices.Contains(found, x) {
					found = append(found, x)
				}
			}
		})
	}
	return found
}

// sampleChange returns about the norm that some rows add to the segment's change in
// time. The sample's columns step by the golden ratio, so that no axis aliases with them.
func (e *encoder[T]) sampleChange(x dense.Matrix[T]) float64 {
	sample, weights := dense.New[T](x.Rows, min(changeColumns, x.Cols)), []float64(nil)
	for c := range sample.Cols {
		j := c
		if sample.Cols < x.Cols {
			_, place := math.Modf(float64(c) * math.Phi)
			j = int(place * float64(x.Cols))
		}
		sample.ColRange(c, c+1).CopyFrom(x.ColRange(j, j+1))
		if e.field.Weights != nil {
			weights = append(weights, e.field.Weights[j])
		}
	}
	return e.sampleMean.add(sample, weights) * math.Sqrt(float64(x.Cols)/float64(sample.Cols))
}

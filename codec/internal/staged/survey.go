package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

// A sum of squares in this range has lost nothing to underflow or overflow.
const minSafeSquare, maxSafeSquare = 1e-250, 1e250

// A tally describes some numbers. Those that are fills or not finite count for nothing.
type tally struct {
	norm     float64
	values   segment.Range
	fills    []float64 // that are among them
	rowNorms []float64 // under a tolerance for each row
}

// hypot is a norm that stops at the greatest number. A bound from it is only tighter for that.
func hypot(a, b float64) float64 { return min(math.Hypot(a, b), math.MaxFloat64) }

func (t *tally) add(u tally) {
	t.norm, t.values, t.rowNorms = hypot(t.norm, u.norm), t.values.Union(u.values), append(t.rowNorms, u.rowNorms...)
	if len(u.fills) > 0 {
		t.fills = sorted(t.fills, u.fills)
	}
}

// survey adds a block to the tally, and its range and new fills to the goal.
func (h *held[S]) survey(block []S) {
	t := h.tallyBlock(block)
	if h.goal.FindFills && t.values.Valid && (segment.IsWellKnownFill(t.values.Min) || segment.IsWellKnownFill(t.values.Max)) {
		if fills := segment.FindFills(block, h.goal.Fills, h.goal.Earlier); len(fills) > len(h.goal.Fills) {
			h.goal.Fills = fills
			t = h.tallyBlock(block)
		}
	}
	h.tally.add(t)
	h.goal.Earlier = h.goal.Earlier.Union(t.values)
}

// tallyBlock cuts a block into pieces of whole rows, or of one row.
func (h *held[S]) tallyBlock(block []S) (all tally) {
	n := h.field.RowFloats()
	rows, piecesPerRow, rowsPerPiece := len(block)/n, (n+taskNumbers-1)/taskNumbers, max(1, taskNumbers/n)
	pieces := make([]tally, (rows+rowsPerPiece-1)/rowsPerPiece*piecesPerRow)
	parallel.For(len(pieces), func(i int) {
		row, column := i/piecesPerRow*rowsPerPiece, i%piecesPerRow*taskNumbers
		numbers := block[row*n+column : (min(row+rowsPerPiece, rows)-1)*n+min(column+taskNumbers, n)]
		if !h.goal.PerRow && h.weights == nil {
			pieces[i] = h.tallyRun(numbers, column)
			return
		}
		for run := range slices.Chunk(numbers, n) {
			t := h.tallyRun(run, column)
			if h.goal.PerRow && piecesPerRow == 1 {
				t.rowNorms = []float64{t.norm}
			}
			pieces[i].add(t)
		}
	})
	for group := range slices.Chunk(pieces, piecesPerRow) {
		var t tally
		for _, piece := range group {
			t.add(piece)
		}
		if h.goal.PerRow && piecesPerRow > 1 {
			t.rowNorms = []float64{t.norm}
		}
		all.add(t)
	}
	return all
}

// tallyRun describes some numbers from a column on. With weights, they are of one row.
func (h *held[S]) tallyRun(numbers []S, column int) (t tally) {
	least, greatest, squares := ordered.Survey(numbers)
	t.values = segment.Range{Min: float64(least), Max: float64(greatest), Valid: true}
	within := func(fill float64) bool { return t.values.Min <= fill && fill <= t.values.Max }
	if !segment.Finite(squares) || slices.ContainsFunc(h.goal.Fills, within) {
		t.values = segment.RangeOf(numbers, h.goal.Fills)
	} else if h.weights == nil && (squares > minSafeSquare && squares < maxSafeSquare || least == 0 && greatest == 0) {
		t.norm = math.Sqrt(squares)
		return t
	}
	scale, shift := dense.Normaliser(max(-t.values.Min, t.values.Max)), h.field.Parts()-1
	squares = 0
	for j, number := range numbers {
		switch x := float64(number); {
		case !segment.Finite(x):
		case slices.Contains(h.goal.Fills, x):
			if !slices.Contains(t.fills, x) {
				t.fills = append(t.fills, x)
			}
		case h.weights != nil:
			squares += h.field.Weights[(column+j)>>shift] * (x * scale) * (x * scale)
		default:
			squares += (x * scale) * (x * scale)
		}
	}
	t.norm = min(math.Sqrt(squares)/scale, math.MaxFloat64)
	return t
}

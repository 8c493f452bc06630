package lowrank

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A block of rows is stacked under the k kept ones. The SVD of the stack costs its
// height cubed, and a short block pays for the kept rows more often.
const (
	minBlockRows = 64
	// A stack that is taller than wide costs little more for being taller. Its block
	// is tallBlockRatio times the width, within limits that spare time and memory.
	tallBlockRatio                     = 4
	minTallBlockRows, maxTallBlockRows = 1024, 4096
	// maxBlockShrink is how far a block may fall below the rank to fit the memory.
	// Beyond it a new segment, which must store its basis again, is the cheaper.
	maxBlockShrink = 8

	// maxRank ends a segment: a higher one would compress better, and more slowly.
	maxRank = 768
	// A segment of this rank that has discarded under a tenth of its rows' count
	// gains nothing by growing.
	incompressibleRank = 384
	// maxPerRowRows ends a segment under a tolerance for each row, where U is
	// multiplied out at every block. It trades a second basis for that quadratic cost.
	maxPerRowRows = 1 << 13
)

func (e *encoder[T]) BlockRows(limit memory.Size) int {
	k, n := max(len(e.svd.S), e.workingRank()), e.field.Width
	if e.full(k) {
		return 0
	}
	rows := max(minBlockRows, k/32*16) // half the rank, in whole tiles
	if k+rows >= n {
		rows = min(max(tallBlockRatio*n, minTallBlockRows), maxTallBlockRows)
	}
	least := max(1, min(rows, k)/maxBlockShrink)
	for ; rows >= least; rows /= 2 {
		height := rows
		if e.rows == 0 && e.goal.Rank == 0 {
			height += rows // a first block leaves room for a basis
		}
		if e.memoryFor(k, height) <= limit {
			return rows
		}
	}
	return 0
}

// full reports whether a segment of rank k should close, whatever the memory.
func (e *encoder[T]) full(k int) bool {
	if e.goal.PerRow && e.rows >= maxPerRowRows {
		return true
	}
	incompressible := e.field.Width > maxRank && k >= incompressibleRank && 10*k >= 9*e.rows
	return e.goal.Rank == 0 && (k > maxRank || incompressible)
}

// memoryFor predicts the memory for a block of rows at rank k.
func (e *encoder[T]) memoryFor(k, rows int) memory.Size {
	const (
		copies      = 3  // of the stack or the raw rows: their own, a fork's, and the coded form
		scratchRows = 5  // as wide as a snapshot, such as the mean and the last row
		leftCopies  = 6  // of U and the small SVD, while a segment closes
		rowRecord   = 14 // numbers for each row that has a tolerance of its own
	)
	height, n := float64(k+rows), float64(e.field.Width)
	left := float64(max(e.svd.LeftSize(), e.rows*k)) + height*min(height, n)
	numbers := float64(dense.Parts[T]()) * ((copies*height+scratchRows)*n + leftCopies*left)
	if e.goal.PerRow {
		numbers += float64(e.rows+rows) * (rowRecord + 2*height)
	}
	if !e.rawDropped && e.goal.Rank == 0 {
		numbers += copies * float64(e.rows+rows) * float64(e.field.RowBytes()) / 8
	}
	return memory.Size(8*numbers + 2*float64(len(e.masks.data)))
}

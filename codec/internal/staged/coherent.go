package staged

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/brick"
	"github.com/matsketch/matsketch/codec/internal/lowrank"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

const (
	// The rank is estimated on so many rows and columns. More see higher ranks, more slowly.
	sampleRows, sampleColumns = 256, 512
	// Factors are tried if that rank is at most this share of the sample's.
	coherentShare = 0.5
	// Up to cheapRank, factoring a brick takes no longer than searching for its plan.
	cheapRank = 256

	// A segment is handed over once it has handOverNumbers and handOverRows, if its second
	// half has raised the rank by at most a factor. Doing so earlier would save time and
	// memory, and lose on short runs, where bricks compress the modes better.
	handOverNumbers, handOverRows = 1 << 23, 64
	settledGrowth                 = 1.3
	fullGrowth                    = 1.7 // for a full segment, whose basis would otherwise be stored again
	// With so many rows for each mode, factors win on speed, and on size if the run goes on.
	rowsPerMode = 8
	// With fewer, they may be this many times the size of the bricks, as the rows to come will share their basis.
	basisCredit = 2
	// comparedBricks give the estimate of that size.
	comparedBricks = 2
)

// mayFactor reports whether package lowrank can keep the goal's promises by itself.
func (h *held[S]) mayFactor() bool { return h.goal.Tol > 0 && h.goal.Abs == 0 && h.goal.Rel == 0 }

// sampleRank estimates the rank that some first rows need for an error, which is relative to
// their norm. It also returns the most that it could have found.
func (h *held[S]) sampleRank(rows int, relative float64) (rank, most int) {
	columns := h.sampleColumns(sampleColumns)
	sample := dense.New[float64](min(rows, sampleRows), len(columns))
	scale := dense.Normaliser(max(-h.goal.Earlier.Min, h.goal.Earlier.Max))
	for i := range sample.Rows {
		row := h.row(i * rows / sample.Rows)
		for c, j := range columns {
			if x := float64(row[j]); segment.Finite(x) && !slices.Contains(h.goal.Fills, x) {
				sample.Set(i, c, x*scale)
			}
		}
	}
	most = min(sample.Rows, sample.Cols)
	return pivotedRank(sample, relative*sample.Norm(), int(coherentShare*float64(most))+1), most
}

// pivotedRank returns the steps, up to a limit, that Gram–Schmidt on the longest row takes
// to bring a matrix below a norm. It spoils the matrix.
func pivotedRank(a dense.Matrix[float64], norm float64, limit int) int {
	for rank := range limit {
		longest, most, sum := 0, 0.0, 0.0
		for i := range a.Rows {
			squares := dense.SumSquares(a.Row(i))
			if sum += squares; squares > most {
				longest, most = i, squares
			}
		}
		if sum <= norm*norm {
			return rank
		}
		pivot := a.RowRange(longest, longest+1).Clone()
		dense.MulAddSerial(a, -1/most, dense.Product(a.N(), pivot.T()).N(), pivot.N())
	}
	return limit
}

// factor gives the rows to a new low-rank encoder, or returns nil if they do not make one segment of it.
func (h *held[S]) factor(goal segment.Goal) lowrank.Encoder {
	factors, n := lowrank.NewEncoder(h.field, goal), h.field.RowFloats()
	factors.DropRaw()
	room := available(2*(h.limit()-memory.Size(h.rows*len(memory.View[byte](h.row(0)))))) / 2 // bricks may be coded meanwhile
	for t := 0; t < h.rows; {
		height := factors.BlockRows(room)
		if height == 0 {
			return nil
		}
		for end := min(t+height, h.rows); t < end; {
			b := h.blockOf(t)
			rows := h.blocks[b][(t-h.firsts[b])*n:]
			rows = rows[:min(len(rows), (end-t)*n)]
			factors.Stage(asValues(rows), height)
			t += len(rows) / n
		}
		if !factors.Fits() || !factors.Absorb() {
			return nil
		}
	}
	return factors
}

func asValues[S float32 | float64](numbers []S) (values segment.Values) {
	values.Single, _ = any(numbers).([]float32)
	values.Double, _ = any(numbers).([]float64)
	return values
}

// tryFactors returns the segment as factors, if its rank seems low for a tolerance relative to a
// norm. A small segment is factored whatever its rank, if that is cheap: each mode has a
// predictor of its own there, which sometimes wins.
func (h *held[S]) tryFactors(norm float64, small bool) ([]byte, segment.Summary) {
	if h.tally.values.Min == h.tally.values.Max {
		return nil, segment.Summary{}
	}
	if !h.mayFactor() {
		return h.factorPointwise(norm)
	}
	if !small || h.hurried() || min(h.rows, h.field.Width) > cheapRank {
		if rank, most := h.sampleRank(h.rows, h.goal.Tol*norm/h.tally.norm); float64(rank) > coherentShare*float64(most) {
			return nil, segment.Summary{}
		}
	}
	if factors := h.factor(h.goal); factors != nil {
		return factors.Close()
	}
	return nil, segment.Summary{}
}

// handOver returns a low-rank encoder with the segment's rows, if their rank has settled
// and bricks would not be much smaller. It looks each time that the rows have doubled.
func (h *held[S]) handOver() lowrank.Encoder {
	full := h.rows >= h.capacity(h.limit())
	due := h.rows >= max(h.nextTest, handOverRows, handOverNumbers/h.field.RowFloats()) && h.goal.Effort != segment.MaxEffort
	if !h.mayFactor() || h.nextTest == math.MaxInt || !due && !full || h.tally.values.Min == h.tally.values.Max {
		return nil
	}
	h.nextTest = 2 * h.rows
	norm, growth := h.tally.norm, settledGrowth
	if h.goal.Center {
		norm = h.change()
	}
	if full {
		growth = fullGrowth
	}
	relative := h.goal.Tol * norm / h.tally.norm
	rank, most := h.sampleRank(h.rows, relative)
	if rank == 0 || float64(rank) > coherentShare*float64(most) {
		return nil
	}
	if earlier, _ := h.sampleRank(h.rows/2, relative); float64(rank) > growth*float64(earlier) {
		return nil
	}
	h.nextTest = math.MaxInt
	factors := h.factor(h.goal)
	if factors == nil || rowsPerMode*rank <= h.rows {
		return factors
	}
	h.nextTest = 2 * h.rows
	if data, _ := factors.Fork().Close(); float64(len(data)) > basisCredit*h.estimateBricks(norm) {
		return nil
	}
	return factors
}

// estimateBricks returns about the size of the segment as bricks, from a few of them.
func (h *held[S]) estimateBricks(norm float64) float64 {
	boxes := h.tile()
	jobs := h.jobs(boxes, norm)
	var someBoxes []segment.Box
	var someJobs []brick.Job
	size, covered := 0, 0
	for k := range min(comparedBricks, len(boxes)) {
		i := (2*k + 1) * len(boxes) / (2 * min(comparedBricks, len(boxes)))
		jobs[i].Effort = segment.DefaultEffort
		someBoxes, someJobs = append(someBoxes, boxes[i]), append(someJobs, jobs[i])
		covered += boxes[i].Size()
	}
	for r := range h.code(someBoxes, someJobs, norm) {
		size += len(r.Data)
	}
	return float64(size) * float64(h.rows*h.field.Width) / float64(covered)
}

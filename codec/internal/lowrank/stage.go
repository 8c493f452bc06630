package lowrank

import (
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
	"github.com/matsketch/matsketch/internal/linalg/simd"
	"github.com/matsketch/matsketch/internal/sys/parallel"
)

const (
	// copyChunk is the values that one task copies: fewer balance the threads
	// better, and cost more to hand out.
	copyChunk = 1 << 17
	// pieceValues of a row are surveyed at a time, while their copy is in the cache.
	pieceValues = 1 << 12
	// With minPiecesAcross a row, there are tasks enough for each to take whole columns,
	// and so to sum their energies too. That spares a pass over the block.
	minPiecesAcross = 4
)

// A survey is what [ordered.Survey] finds.
type survey struct{ least, greatest, squares float64 }

func (s survey) plus(t survey) survey {
	return survey{min(s.least, t.least), max(s.greatest, t.greatest), s.squares + t.squares}
}

func (e *encoder[T]) Stage(rows segment.Values, blockRows int) {
	n := e.field.RowFloats()
	count, across := rows.Len()/n, (n+pieceValues-1)/pieceValues
	rankToCome := max(0, e.workingRank()-len(e.svd.S))
	room := dense.Floats(e.svd.Stage(count, blockRows+rankToCome).Data)
	pieces := make([]survey, count*across)
	copyAt := func(p int) (from, to int) {
		row := p / across * n
		from = row + p%across*pieceValues
		to = min(from+pieceValues, row+n)
		pieces[p] = copyPiece(room[from:to], rows.Slice(from, to))
		return from, to
	}
	if across < minPiecesAcross {
		parallel.Ranges(len(pieces), copyChunk/min(n, pieceValues), func(first, end int) {
			for p := first; p < end; p++ {
				copyAt(p)
			}
		})
	} else {
		if e.stagedEnergies == nil {
			e.stagedEnergies = make([]float64, n)
		}
		parallel.For(across, func(column int) {
			for p := column; p < len(pieces); p += across {
				from, to := copyAt(p)
				simd.Active.AddProducts(e.stagedEnergies[column*pieceValues:][:to-from], 1, room[from:to], room[from:to])
			}
		})
	}
	for p, piece := range pieces {
		if last := len(e.surveys) - 1; p%across > 0 {
			e.surveys[last] = e.surveys[last].plus(piece)
		} else {
			e.surveys = append(e.surveys, piece)
		}
	}
}

func copyPiece(dst []float64, src segment.Values) (s survey) {
	if src.Single != nil {
		ordered.Normalise(dst, src.Single, 0, 1)
	} else {
		copy(dst, src.Double)
	}
	s.least, s.greatest, s.squares = ordered.Survey(dst)
	return s
}

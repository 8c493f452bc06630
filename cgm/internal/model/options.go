package model

import "cmp"

// Options are those of cgm.Options that a method or its store reads. Tol, MaxIter and Memory are not zero.
type Options struct {
	Store      string
	Schedule   string
	Rank       int
	Tol        float64
	MaxIter    int
	Memory     int64
	Seed       uint64
	LineSearch bool
}

// LimitRank lowers a rank to the most terms that an answer may have.
func (p *Problem[T]) LimitRank(rank int, o Options) int {
	return min(rank, cmp.Or(o.Rank, rank), cmp.Or(p.AnswerRank, rank), p.Rows, p.Cols)
}

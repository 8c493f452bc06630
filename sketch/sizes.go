package sketch

import "cmp"

const (
	defaultRank = 10
	// errorWidth is q, the width of the error sketch. The estimate's variance falls as 1/q,
	// and its memory and time grow as q. It is part of the file format.
	errorWidth = 10
	// widthPerRank is k/r of thesis (6.27). More columns bring the error nearer to the
	// best of rank r, and each takes m + n numbers.
	widthPerRank = 4
	// corePerWidth is s/k. The bound (6.26) has the factor 1 + ω(k, s), which is 2 at the
	// thesis's s = 2k + 1 and about 8/7 here, for a core of s² numbers.
	corePerWidth = 8
)

func defaultK(rank int) int { return widthPerRank*rank + 1 }
func defaultS(k int) int    { return corePerWidth * k }

// sized fills in Rank, K and S. They follow from the options alone, never from
// the data, so that sketches made apart can be added.
func (o Options) sized(parts int) (_ Options, err error) {
	if o.Budget != 0 {
		o, err = o.budgeted(parts)
		if err != nil {
			return o, err
		}
	}
	o.Wide = o.wideSide()
	if o.Rank == 0 && o.K != 0 {
		o.Rank = max(1, (o.K-1)/widthPerRank)
	}
	o.Rank = cmp.Or(o.Rank, defaultRank)
	o.K = cmp.Or(o.K, defaultK(o.Rank))
	if o.Kind != Nystrom {
		o.S = cmp.Or(o.S, defaultS(o.K))
	}
	switch {
	case o.K < o.Rank:
		return o, invalid("k = %d is below the rank, %d", o.K, o.Rank)
	case o.Kind == Nystrom && o.S != 0:
		return o, invalid("a Nyström sketch has no size s")
	case o.Kind != Nystrom && o.S < o.K:
		return o, invalid("s = %d is below k = %d; use at least %d", o.S, o.K, 2*o.K+1)
	case o.S > maxWidth:
		return o, invalid("s = %d is above %d", o.S, maxWidth)
	}
	return o, nil
}

func (o Options) wideSide() Side {
	rowsShorter := !o.ByColumns
	if o.Rows != 0 && o.Cols != 0 && o.Rows != o.Cols {
		rowsShorter = o.Rows < o.Cols
	}
	switch {
	case o.Kind != TwoComponent:
		return 0
	case rowsShorter:
		return cmp.Or(o.Wide, RowSide)
	}
	return cmp.Or(o.Wide, ColumnSide)
}

// widths returns the number of columns of Y and of W.
func (o Options) widths() [2]int {
	switch {
	case o.Kind == Nystrom:
		return [2]int{o.K, 0}
	case o.Wide == RowSide:
		return [2]int{o.S, o.K}
	case o.Wide == ColumnSide:
		return [2]int{o.K, o.S}
	}
	return [2]int{o.K, o.K}
}

package state

import (
	"cmp"
	"slices"
)

// A Run is coordinates From to To−1 of an axis, all masked or all not.
type Run struct {
	From, To int
	Masked   bool
}

// A Mask tells which coordinates of an axis hold NaN in every vector, as far as
// vectors have reached. Its runs are in order and do not overlap. They are never
// changed in place, so a copy of a Mask keeps its meaning.
type Mask []Run

// Within returns the runs that meet coordinates from to to−1.
func (m Mask) Within(from, to int) Mask {
	first, _ := slices.BinarySearchFunc(m, from+1, func(r Run, at int) int { return cmp.Compare(r.To, at) })
	last, _ := slices.BinarySearchFunc(m, to, func(r Run, at int) int { return cmp.Compare(r.From, at) })
	return m[first:max(first, last)]
}

// Union returns what two masks say together. If they disagree it returns the first
// coordinate at which they do, and otherwise −1.
func (m Mask) Union(other Mask) (union Mask, conflict int) {
	all := slices.Concat(m, other)
	slices.SortFunc(all, func(a, b Run) int { return cmp.Compare(a.From, b.From) })
	for _, r := range all {
		switch last := len(union) - 1; {
		case last >= 0 && r.From <= union[last].To && r.Masked == union[last].Masked:
			union[last].To = max(union[last].To, r.To)
		case last >= 0 && r.From < union[last].To:
			return nil, r.From
		default:
			union = append(union, r)
		}
	}
	return union, -1
}

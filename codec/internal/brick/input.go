package brick

import (
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/segment"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

const (
	// maxSpecials is the most kinds of marked value. It is part of the format.
	maxSpecials = 255
	// sampleSize values show whether one dominates, and whether they lie on a lattice.
	sampleSize = 1024
	// A value with minDominantShare of the sample is worth trying in the mask.
	minDominantShare = 0.03
	// A lattice that is finer than the quantiser by more than finestLattice is not tried.
	finestLattice = 1.0 / 8
)

// A mask marks the special values of a brick.
type mask struct {
	specials []float64
	marks    []uint8 // nil if there are none
	code     []byte
}

// An input is a brick's values on its grid, and what has been found out about them.
type input[S ordered.Float] struct {
	*Job
	layout
	workspace *Workspace
	tuning    *tuning
	timeLast  bool

	values          []S
	weights         []float64 // nil, or of each value
	meanWeight      float64
	mask            mask
	count           int // of the values that are not marked
	least, greatest float64

	sorted   []float64 // a sample of those
	dominant *mask
	lattice  *lattice
}

// survey finds the special values and the range of the others. It fails if there are too many kinds.
func (in *input[S]) survey() (ok bool) {
	least, greatest, squares := ordered.Survey(in.values)
	in.least, in.greatest, in.count = float64(least), float64(greatest), len(in.values)
	if segment.Finite(squares) && !in.spansFill() {
		return true
	}
	w := in.workspace
	w.marks = grid.Resize(w.marks, len(in.values))
	least, greatest = S(math.Inf(1)), S(math.Inf(-1))
	for i, x := range in.values {
		if segment.Finite(x) && !slices.Contains(in.Fills, float64(x)) {
			least, greatest, w.marks[i] = min(least, x), max(greatest, x), 0
			continue
		}
		k := slices.IndexFunc(in.mask.specials, func(s float64) bool { return s == float64(x) || math.IsNaN(s) && math.IsNaN(float64(x)) })
		if k < 0 {
			k, in.mask.specials = len(in.mask.specials), append(in.mask.specials, float64(x))
		}
		w.marks[i] = uint8(k + 1)
		in.count--
	}
	in.least, in.greatest = float64(least), float64(greatest)
	if in.count == 0 {
		in.least, in.greatest = 0, 0
	}
	if len(in.mask.specials) >= maxSpecials {
		return false
	}
	if len(in.mask.specials) > 0 {
		in.mask.marks = w.marks
		in.mask.code = entropy.EncodeMarks(w.marks, in.shape, uint8(len(in.mask.specials)))
	}
	return true
}

// spansFill reports whether a fill lies within the range.
func (in *input[S]) spansFill() bool {
	return slices.ContainsFunc(in.Fills, func(fill float64) bool { return in.least <= fill && fill <= in.greatest })
}

// gatherWeights puts the field's weights on the grid.
func (in *input[S]) gatherWeights() {
	in.meanWeight = 1
	if in.Field.Weights == nil {
		return
	}
	w := in.workspace
	w.weights = grid.Resize(w.weights, len(in.values))
	grid.Copy(w.weights, in.strides, in.Field.Weights, slices.Concat([]int{0}, grid.Strides(in.Field.Shape), []int{0}), in.extent)
	in.weights, in.meanWeight = w.weights, 0
	for _, weight := range in.Field.Weights {
		in.meanWeight += weight / float64(len(in.Field.Weights))
	}
}

// sample returns some of the values that are not marked, in order, with the least and the greatest.
func (in *input[S]) sample() []float64 {
	if in.sorted == nil {
		in.sorted = []float64{in.least, in.greatest}
		for i := range min(sampleSize, len(in.values)) {
			if at := grid.Spread(i, len(in.values)); in.mask.marks == nil || in.mask.marks[at] == 0 {
				in.sorted = append(in.sorted, float64(in.values[at]))
			}
		}
		slices.Sort(in.sorted)
	}
	return in.sorted
}

// hasExactRow reports whether some row may have no error. Such a row is of zeros.
func (in *input[S]) hasExactRow() bool { return slices.Contains(in.RowNorms, 0) }

// dominantMask returns the mask that also marks the most common value. It has no marks if none is common.
func (in *input[S]) dominantMask() *mask {
	if in.dominant != nil {
		return in.dominant
	}
	in.dominant = new(mask)
	sample, value, longest := in.sample(), 0.0, 0
	for from, to := 0, 0; from < len(sample) && !in.hasExactRow(); from = to {
		for to < len(sample) && sample[to] == sample[from] {
			to++
		}
		if to-from > longest {
			value, longest = sample[from], to-from
		}
	}
	if !in.hasExactRow() && float64(longest) < max(3, minDominantShare*float64(len(sample))) {
		return in.dominant
	}
	w, specials := in.workspace, append(slices.Clip(in.mask.specials), value)
	w.dominantMarks = grid.Resize(w.dominantMarks, len(in.values))
	clear(w.dominantMarks[copy(w.dominantMarks, in.mask.marks):])
	for i, x := range in.values {
		if x == S(value) && w.dominantMarks[i] == 0 {
			w.dominantMarks[i] = uint8(len(specials))
		}
	}
	*in.dominant = mask{specials, w.dominantMarks, entropy.EncodeMarks(w.dominantMarks, in.shape, uint8(len(specials)))}
	return in.dominant
}

// findLattice returns that of the values. Its spacing is 0 if they have none that is worth trying.
func (in *input[S]) findLattice() lattice {
	if in.lattice != nil {
		return *in.lattice
	}
	in.lattice = new(lattice)
	finest := max(finestLattice*in.evenStep(), (in.greatest-in.least)*0x1p-48)
	spacings := []float64{guessSpacing(in.sample(), finest)}
	if in.whole() && spacings[0] != 1 && finest <= 1 {
		spacings = append(spacings, 1)
	}
	for _, spacing := range spacings {
		if spacing == 0 {
			continue
		}
		if l, ok := fitLattice(in.values, in.mask.marks, in.least, spacing); ok {
			correct(&l, in.values, in.mask.marks, in.greatest)
			*in.lattice = l
			break
		}
	}
	return *in.lattice
}

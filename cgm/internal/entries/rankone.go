package entries

import "math"

const (
	// minRankOneSize is the side from which a dense matrix of rank one is held as its vector.
	// That takes k numbers for k(k+1)/2 entries, but adds a step to every product.
	minRankOneSize = 8
	// rankOneTolerance is the relative error allowed in each entry. It admits the rounding of
	// a·aᵀ, and any more would change the problem.
	rankOneTolerance = 1e-14
)

// rankOne returns a matrix as weight·a·aᵀ, with the indices and values of a's nonzeros.
// The support is nil if the matrix is small, or not of rank one.
func rankOne(entries []Entry) (support []int32, a []float64, weight float64) {
	k := int(math.Sqrt(2 * float64(len(entries))))
	if k < minRankOneSize || k*(k+1)/2 != len(entries) {
		return nil, nil, 0
	}
	weight = entries[0].Value
	for _, e := range entries[:k] { // the first row
		support = append(support, e.Col)
		a = append(a, e.Value/weight)
	}
	for i := range k {
		for j := i; j < k; j++ {
			e := entries[0]
			matches := math.Abs(weight*a[i]*a[j]-e.Value) <= rankOneTolerance*math.Abs(e.Value)
			if e.Row != support[i] || e.Col != support[j] || !matches {
				return nil, nil, 0
			}
			entries = entries[1:]
		}
	}
	return support, a, weight
}

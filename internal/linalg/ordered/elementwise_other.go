//go:build !amd64 || purego

package ordered

// Without kernels, these leave every value to the twins.

func surveyVectors[T Float]([]T) (done int, least, greatest T, squares float64) { return 0, 0, 0, 0 }

func normaliseVectors[D, S Float](_ []D, _ []S, _, _ float64) (done int) { return 0 }

func restoreVectors[D, S Float](_ []D, _ []S, _, _, _, _ float64) (done int) { return 0 }

func roundVectors[T Float](_, _ []T, _, _ T) (done int, squares float64) { return 0, 0 }

func distanceVectors[T Float](_, _ []T, _ float64) (done int, squares, largest float64) {
	return 0, 0, 0
}

package phase_test

import (
	"context"
	"fmt"
	"log"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/phase"
)

func Example() {
	x, random := []complex128{3, 1i, -2, 1 + 1i, 0.5}, rand.New(rand.NewPCG(1, 1))
	var masks []complex128
	var intensities []float64
	for range 8 {
		masked := make([]complex128, len(x))
		for j := range x {
			masks = append(masks, []complex128{1, 1i, -1, -1i}[random.IntN(4)])
			masked[j] = masks[len(masks)-1] * x[j]
		}
		for _, z := range fourier.NewCmplxFFT(len(x)).Coefficients(nil, masked) {
			intensities = append(intensities, real(z*cmplx.Conj(z)))
		}
	}
	m, err := phase.New([]int{len(x)}, masks, intensities)
	if err != nil {
		log.Fatal(err)
	}
	s, err := phase.Solve(context.Background(), m, phase.Model{}, cgm.Options[complex128]{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", s.X[0], s.X[3])
	// Output: (3.0+0.0i) (1.0+1.0i)
}

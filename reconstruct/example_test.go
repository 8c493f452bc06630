package reconstruct_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
)

// A travelling wave has rank 2.
func Example() {
	s, err := sketch.New[float64](sketch.Options{Rank: 3})
	if err != nil {
		log.Fatal(err)
	}
	wave := make([]float64, 1000)
	for t := range 400 {
		for x := range wave {
			wave[x] = math.Sin(2 * math.Pi * (float64(x)/100 - float64(t)/40))
		}
		if err := s.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(1, len(wave), wave)}); err != nil {
			log.Fatal(err)
		}
	}
	factors, err := reconstruct.FromSketch(context.Background(), s, reconstruct.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f, error %.3f\n", factors.S, factors.RelativeError)
	// Output: [316.2 316.2 0.0], error 0.000
}

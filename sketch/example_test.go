package sketch_test

import (
	"fmt"
	"log"

	"github.com/matsketch/matsketch/sketch"
)

func Example() {
	s, err := sketch.New[float64](sketch.Options{Rank: 5})
	if err != nil {
		log.Fatal(err)
	}
	row := make([]float64, 1000)
	for t := range 300 {
		row[t] = 1
		if err := s.Add(sketch.Rows[float64]{Vectors: sketch.NewMatrix(1, len(row), row)}); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(s.Dims())
	// Output: 300 1000
}

package codec_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
)

func Example() {
	s, err := sketch.New[float64](sketch.Options{Rank: 2, Rows: 30, Cols: 20})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := codec.WriteSketch(&file, s, codec.Notes{}); err != nil {
		log.Fatal(err)
	}

	r, err := codec.NewSketchReader(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("complex:", r.Header().Complex)
	if s, err = codec.ReadSketch[float64](r); err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Dims())
	// Output:
	// complex: false
	// 30 20
}

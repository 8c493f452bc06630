package codec_test

import (
	"bytes"
	"fmt"
	"log"
	"math"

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

func ExampleArchiveWriter() {
	layout := &sketch.Layout{Variables: []sketch.Variable{{Name: "pressure", Type: "float64", Shape: []int{1000}}}}
	w, err := codec.NewArchiveWriter(layout, codec.ArchiveOptions{Tol: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	wave := make([]float64, 1000)
	for t := range 500 {
		for x := range wave {
			wave[x] = math.Sin(float64(x-t) / 50)
		}
		if err := w.Append(sketch.Snapshots{Count: 1, Values: [][]float64{wave}}); err != nil {
			log.Fatal(err)
		}
	}
	var file bytes.Buffer
	header, err := w.Finish(&file, codec.Notes{})
	w.Close()
	fmt.Println(header.Rows(), header.Accuracy(0).Rank, header.Accuracy(0).Relative() <= 1e-6, err)
	// Output: 500 2 true <nil>
}

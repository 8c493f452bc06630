package stream_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

func Example() {
	var pipe bytes.Buffer
	w := stream.NewWriter[float64](&pipe, stream.WriterOptions{})
	rows := sketch.Rows[float64]{Vectors: sketch.NewMatrix(2, 3, []float64{1, 2, 3, 4, 5, 6})}
	if err := errors.Join(w.Add(rows), w.Close()); err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	r, err := stream.Open(ctx, stream.Options{}, stream.Input{Name: "pipe", Reader: &pipe})
	if err != nil {
		log.Fatal(err)
	}
	s, err := sketch.New[float64](sketch.Options{Rank: 2})
	if err != nil {
		log.Fatal(err)
	}
	end, err := stream.Feed(ctx, s, r)
	fmt.Println(s.Records(), end, err)
	// Output: 2 marker <nil>
}

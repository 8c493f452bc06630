package ingestion

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/matsketch/matsketch/codec"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// A weightArray gathers the numbers of any input.
type weightArray struct {
	values []float64
	shape  []int
}

func (w *weightArray) Append(s sketch.Snapshots) error {
	if len(s.Values) != 1 || s.Layout.Variables[0].Type[0] == 'c' {
		return errors.New("weights are one array of real numbers")
	}
	for _, x := range s.Values[0] {
		if math.IsNaN(x) { // it marks a cell that is masked in the data too
			x = 0
		}
		w.values = append(w.values, x)
	}
	row := s.Layout.Variables[0]
	w.shape = append([]int{len(w.values) / row.Width()}, row.Shape...)
	return nil
}

func readWeights(ctx context.Context, path string) (values []float64, shape []int, err error) {
	weights := weightArray{values: []float64{}}
	r, err := stream.Open(ctx, stream.Options{Snapshots: true, NullAsNaN: true}, stream.Input{Name: path})
	if err == nil {
		_, err = stream.FeedSnapshots(ctx, &weights, r)
	}
	if err != nil {
		return nil, nil, err
	}
	if err := (codec.ArchiveOptions{Rank: 1, Weights: weights.values}).Validate(); err != nil {
		return nil, nil, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), sketch.ErrOptions.Error()+": "))
	}
	return weights.values, weights.shape, nil
}

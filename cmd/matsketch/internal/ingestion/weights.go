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

// weightList gathers the numbers of any input.
type weightList []float64

func (w *weightList) Append(s sketch.Snapshots) error {
	if len(s.Values) != 1 || s.Layout.Variables[0].Type[0] == 'c' {
		return errors.New("weights are one array of real numbers")
	}
	for _, x := range s.Values[0] {
		if math.IsNaN(x) { // it marks a cell that is masked in the data too
			x = 0
		}
		*w = append(*w, x)
	}
	return nil
}

func readWeights(ctx context.Context, path string) ([]float64, error) {
	weights := weightList{}
	r, err := stream.Open(ctx, stream.Options{Snapshots: true, NullAsNaN: true}, stream.Input{Name: path})
	if err == nil {
		_, err = stream.FeedSnapshots(ctx, &weights, r)
	}
	if err != nil {
		return nil, err
	}
	if err := (codec.ArchiveOptions{Rank: 1, Weights: weights}).Validate(); err != nil {
		return nil, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), sketch.ErrOptions.Error()+": "))
	}
	return weights, nil
}

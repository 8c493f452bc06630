package main

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/npy"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// writeFactors writes U, S and V, and the mean row or column if there is one.
func writeFactors[T sketch.Scalar](w io.Writer, format outputFormat, f *reconstruct.Factors[T], meanIsColumn bool) error {
	if format == numpyFormat {
		arrays := []npy.Array{
			npy.NewArray("U", f.U.Data, f.U.Rows, f.U.Cols), npy.NewArray("S", f.S, len(f.S)), npy.NewArray("V", f.V.Data, f.V.Rows, f.V.Cols),
		}
		if f.Mean != nil {
			arrays = append(arrays, npy.NewArray("mean", f.Mean, len(f.Mean)))
		}
		return npy.WriteArchive(w, arrays...)
	}
	if len(f.S) == 0 {
		return errors.New("the sketch holds no records, so there are no updates to write")
	}
	byColumn := func(m sketch.Matrix[T]) sketch.Matrix[T] { return sketch.Matrix[T](dense.Matrix[T](m).T().Clone()) }
	out := stream.NewWriter[T](w, stream.WriterOptions{File: format == arrowFile})
	err := out.Add(sketch.RankOne[T]{U: byColumn(f.U), V: byColumn(f.V), Nu: f.S})
	if f.Mean != nil && err == nil {
		err = out.Add(meanTerm(f, meanIsColumn))
	}
	return cmp.Or(err, out.Close())
}

// meanTerm returns the mean in every snapshot as one rank-one update.
func meanTerm[T sketch.Scalar](f *reconstruct.Factors[T], isColumn bool) sketch.RankOne[T] {
	ones := func(n int) sketch.Matrix[T] { return sketch.NewMatrix(1, n, slices.Repeat([]T{1}, n)) }
	mean := sketch.NewMatrix(1, len(f.Mean), f.Mean)
	if isColumn {
		return sketch.RankOne[T]{U: mean, V: ones(f.V.Rows), Nu: []float64{1}}
	}
	return sketch.RankOne[T]{U: ones(f.U.Rows), V: sketch.Matrix[T](dense.Matrix[T](mean).Conj().Clone()), Nu: []float64{1}}
}

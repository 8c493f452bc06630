package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/internal/format/npy"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// writeFactors writes U, S and V, and the mean row or column if there is one.
func writeFactors[T sketch.Scalar](w io.Writer, format cli.OutputFormat, f *reconstruct.Factors[T], meanIsColumn bool) error {
	if format == cli.NumPyFormat {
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
	out := stream.NewWriter[T](w, stream.WriterOptions{File: format == cli.ArrowFile})
	return cmp.Or(out.Add(f.Terms(meanIsColumn)), out.Close())
}

package main

import (
	"cmp"
	"io"

	"github.com/matsketch/matsketch/internal/dense"
	"github.com/matsketch/matsketch/internal/npy"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

type factorFormat int

const (
	npzArchive factorFormat = iota
	arrowStream
	arrowFile
)

func factorFormatOf(out *output) (factorFormat, error) {
	switch extension := out.extension(); {
	case out.target == nil || extension == ".arrows":
		return arrowStream, nil
	case extension == ".arrow" || extension == ".feather":
		return arrowFile, nil
	case extension == ".npz" || extension == "":
		return npzArchive, nil
	}
	return 0, usagef("%s: factors are written as .npz, .arrows or .arrow", out.name)
}

func writeFactors[T sketch.Scalar](w io.Writer, format factorFormat, f *reconstruct.Factors[T]) error {
	if format == npzArchive {
		return npy.WriteArchive(w,
			npy.NewArray("U", f.U.Data, f.U.Rows, f.U.Cols), npy.NewArray("S", f.S, len(f.S)), npy.NewArray("V", f.V.Data, f.V.Rows, f.V.Cols))
	}
	byColumn := func(m sketch.Matrix[T]) sketch.Matrix[T] { return sketch.Matrix[T](dense.Matrix[T](m).T().Clone()) }
	out := stream.NewWriter[T](w, stream.WriterOptions{File: format == arrowFile})
	return cmp.Or(out.Add(sketch.RankOne[T]{U: byColumn(f.U), V: byColumn(f.V), Nu: f.S}), out.Close())
}

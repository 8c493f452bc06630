package factors

import (
	"cmp"
	"errors"
	"io"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/cli"
	"github.com/matsketch/matsketch/reconstruct"
	"github.com/matsketch/matsketch/sketch"
	"github.com/matsketch/matsketch/stream"
)

// writeFactors writes U, S and V, and the mean row or column if there is one.
func writeFactors[T sketch.Scalar](w io.Writer, format cli.OutputFormat, f *reconstruct.Factors[T], meanIsColumn bool) error {
	if format == cli.NumPyFormat {
		return f.WriteNPZ(w)
	}
	if len(f.S) == 0 {
		return errors.New("the sketch holds no records, so there are no updates to write")
	}
	out := stream.NewWriter[T](w, stream.WriterOptions{File: format == cli.ArrowFile})
	return cmp.Or(out.Add(f.Terms(meanIsColumn)), out.Close())
}

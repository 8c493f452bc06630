package cli

import (
	"io"
	"slices"

	"github.com/matsketch/matsketch/cmd/matsketch/internal/chart"
)

// CheckPicture refuses an output whose name asks for a format that figures are not drawn in.
func CheckPicture(out *Output) error {
	if !slices.Contains([]string{".png", ".svg", ""}, out.Extension()) {
		return Usagef("%s: pictures are written as .png or .svg", out.Name)
	}
	return nil
}

// WritePicture draws a figure in the format that the output's name asks for.
func WritePicture(figure *chart.Figure, out *Output) error {
	return out.Write(func(w io.Writer) error { return figure.Write(w, out.Extension() == ".svg") })
}

// Package picture reads and writes images as matrices of brightness from 0 to 1.
package picture

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	_ "image/gif"  // registers the format
	_ "image/jpeg" // registers the format
	"image/png"
	"io"
	"math"
	"slices"

	_ "golang.org/x/image/tiff" // registers the format

	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// MagicSize is the most bytes that [Recognise] looks at.
const MagicSize = 6

var magics = []string{"\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a", "II*\x00", "MM\x00*"}

// Recognise reports whether a file starts as a PNG, JPEG, GIF or TIFF does.
func Recognise(start []byte) bool {
	return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) })
}

// Read gives a colour its luma, and a pixel that is wholly transparent NaN.
func Read(r io.Reader) (m dense.Matrix[float64], err error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return m, err
	}
	config, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return m, fmt.Errorf("the image cannot be read: %w", err)
	}
	if err := memory.Afford(200*float64(config.Width)*float64(config.Height), fmt.Sprintf("an image of %d × %d", config.Height, config.Width)); err != nil {
		return m, err
	}
	decoded, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return m, fmt.Errorf("the image cannot be read: %w", err)
	}
	box := decoded.Bounds()
	m = dense.New[float64](box.Dy(), box.Dx())
	for i := range m.Rows {
		for j := range m.Cols {
			red, green, blue, alpha := decoded.At(box.Min.X+j, box.Min.Y+i).RGBA()
			m.Set(i, j, float64(299*red+587*green+114*blue)/float64(1000*alpha))
		}
	}
	return m, nil
}

// Write writes a PNG of 16 bits, in which values beyond 0 and 1 are clipped.
func Write(w io.Writer, m dense.Matrix[float64]) error {
	gray := image.NewGray16(image.Rect(0, 0, m.Cols, m.Rows))
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			gray.SetGray16(j, i, color.Gray16{Y: uint16(math.Round(math.MaxUint16 * max(0, min(1, x))))})
		}
	}
	return png.Encode(w, gray)
}

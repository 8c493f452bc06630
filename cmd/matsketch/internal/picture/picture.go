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

	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/sketch"
)

// MagicSize is the most bytes that [Recognise] looks at.
const MagicSize = 6

// bytesPerPixel covers the solve that follows as well as the image, so that one that
// is too large is refused before it is decoded.
const bytesPerPixel = 200

var magics = []string{"\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a", "II*\x00", "MM\x00*"}

// Recognise reports whether a file starts as a PNG, JPEG, GIF or TIFF does.
func Recognise(start []byte) bool {
	return slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) })
}

// Read gives a colour its luma, and a pixel that is wholly transparent NaN.
func Read(r io.Reader) (m sketch.Matrix[float64], err error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return m, err
	}
	config, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return m, fmt.Errorf("the image cannot be read: %w", err)
	}
	need := bytesPerPixel * float64(config.Width) * float64(config.Height)
	if err := memory.Afford(need, fmt.Sprintf("an image of %d × %d", config.Height, config.Width)); err != nil {
		return m, err
	}
	decoded, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return m, fmt.Errorf("the image cannot be read: %w", err)
	}
	box := decoded.Bounds()
	m = sketch.NewMatrix(box.Dy(), box.Dx(), make([]float64, box.Dy()*box.Dx()))
	for i := range m.Rows {
		for j := range m.Cols {
			m.Row(i)[j] = luma(decoded.At(box.Min.X+j, box.Min.Y+i))
		}
	}
	return m, nil
}

// luma is the brightness of ITU-R BT.601. The channels come multiplied by alpha, so a
// transparent pixel gives 0/0.
func luma(c color.Color) float64 {
	red, green, blue, alpha := c.RGBA()
	return float64(299*red+587*green+114*blue) / float64(1000*alpha)
}

// Write writes a PNG of 16 bits, in which values beyond 0 and 1 are clipped.
func Write(w io.Writer, m sketch.Matrix[float64]) error {
	gray := image.NewGray16(image.Rect(0, 0, m.Cols, m.Rows))
	for i := range m.Rows {
		for j, x := range m.Row(i) {
			clipped := max(0, min(1, x))
			gray.SetGray16(j, i, color.Gray16{Y: uint16(math.Round(math.MaxUint16 * clipped))})
		}
	}
	return png.Encode(w, gray)
}

package picture

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"testing"
)

func TestColoursAndHoles(t *testing.T) {
	colours := image.NewNRGBA(image.Rect(0, 0, 3, 1))
	colours.Set(0, 0, color.White)
	colours.Set(1, 0, color.NRGBA{G: 255, A: 100})
	var file bytes.Buffer
	if err := png.Encode(&file, colours); err != nil || !Recognise(file.Bytes()) {
		t.Fatal(err)
	}
	if m, err := Read(&file); err != nil || m.At(0, 0) != 1 || math.Abs(m.At(0, 1)-0.587) > 1e-9 || !math.IsNaN(m.At(0, 2)) {
		t.Errorf("got %v, %v", m.Data, err)
	}
}

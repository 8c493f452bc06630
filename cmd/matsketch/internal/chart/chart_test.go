package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"testing"
)

func render(t *testing.T, f *Figure, svg bool) *bytes.Buffer {
	var out bytes.Buffer
	if err := f.Write(&out, svg); err != nil {
		t.Fatal(err)
	}
	return &out
}

func TestTitlesStayText(t *testing.T) {
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	figure := Spectrum("<script>&\x01$x_1$", []float64{2, 1}, []float64{1, 0.5, 0.1}, 3)
	if err := xml.Unmarshal(render(t, figure, true).Bytes(), &svg); err != nil || svg.Texts[0] != "<script>& $x_1$" {
		t.Errorf("%v: %q", err, svg.Texts)
	}
}

func TestTheFirstRowIsOnTopAndPositiveIsRed(t *testing.T) {
	picture, err := png.Decode(render(t, Mode("", []float64{1, 1, 1, -1, -1, -1}, 3, []float64{1}), false))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	for y, wantRed := range map[int]bool{size.Y / 6: true, size.Y * 6 / 10: false} {
		if r, _, b, _ := picture.At(size.X/2, y).RGBA(); r > b != wantRed || r == b {
			t.Errorf("at y = %d red is %d and blue is %d", y, r, b)
		}
	}
}

func TestDegenerateDataDraws(t *testing.T) {
	nan := math.NaN()
	for i, f := range []*Figure{
		Spectrum("", []float64{0}, []float64{0, 0}, 0), Spectrum("", []float64{1e290, -1, 0}, []float64{1, 1e-290, 0, 0}, 1e290),
		Spectrum("", []float64{1}, []float64{1, 1}, 1), Mode("", []float64{0}, 0, []float64{0}),
		Mode("", []float64{nan, 0, nan, nan}, 2, []float64{1e-300}), Mode("", make([]float64, 10000), 2, make([]float64, 100000)),
	} {
		if svg := render(t, f, true).Bytes(); bytes.Contains(svg, []byte("NaN,")) || bytes.Contains(svg, []byte("Inf,")) {
			t.Errorf("figure %d has coordinates that are not numbers", i)
		}
	}
}

package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
)

const (
	// Sizes in points.
	pageWidth       = 640
	imageWidth      = 520
	mostImageHeight = 440

	// The limits of an image's height over its width trade square cells for a picture that is no sliver.
	leastAspect = 0.15
	mostAspect  = 3

	// These trade detail for the size of the file.
	mostPixels = 1100 // along a side of an image
	mostPoints = 4000 // of a line
)

// Mode draws one mode above its weight in each snapshot. With a width above 0
// the mode is an image of rows that wide, the first on top, and otherwise a line.
// NaN is drawn grey.
func Mode(title string, mode []float64, width int, weights []float64) *Figure {
	below := panel{series("", "snapshot", "weight", weights), 10, 5, pageWidth - 25, 130}
	if width == 0 {
		return &Figure{pageWidth, 400, []panel{{series(title, "coordinate", "", mode), 10, 145, pageWidth - 25, 245}, below}}
	}
	rows := len(mode) / width
	limit := 0.0
	for _, x := range mode {
		if math.Abs(x) > limit {
			limit = math.Abs(x)
		}
	}
	if limit == 0 {
		limit = 1
	}
	picture := newPlot(title, "", "")
	picture.Add(plotter.NewImage(heatmap(mode, width, limit), 0, -float64(rows), float64(width), 0))
	picture.X.Padding, picture.Y.Padding = 0, 0
	picture.X.Tick.Marker = roundTicks(1)
	picture.Y.Tick.Marker = plot.TickerFunc(func(low, _ float64) []plot.Tick {
		ticks := roundTicks(1)(0, -low)
		for i := range ticks {
			ticks[i].Value = -ticks[i].Value
		}
		return ticks
	})

	aspect := vg.Length(min(max(float64(rows)/float64(width), leastAspect), mostAspect))
	height := min(imageWidth*aspect, mostImageHeight)
	left := (imageWidth - height/aspect) / 2
	return &Figure{pageWidth, height + 195, []panel{
		{picture, 10 + left, 145, height/aspect + 25, height + 40},
		{colourBar(limit), imageWidth + 48 - left, 158, 62, height + 8},
		below,
	}}
}

// series draws values against their index. Of very many it keeps the extremes of each run.
func series(title, x, y string, values []float64) *plot.Plot {
	var xys plotter.XYs
	run := 1 + len(values)/mostPoints
	for from := 0; from < len(values); from += run {
		present := slices.DeleteFunc(slices.Clone(values[from:min(from+run, len(values))]), math.IsNaN)
		if len(present) > 0 {
			xys = append(xys, plotter.XY{X: float64(from), Y: slices.Min(present)}, plotter.XY{X: float64(from), Y: slices.Max(present)})
		}
	}
	p := newPlot(title, x, y)
	p.Add(line(slices.Compact(xys)))
	p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0)
	if p.Y.Min == p.Y.Max {
		p.Y.Min, p.Y.Max = -1, 1
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = roundTicks(1), roundTicks(0)
	return p
}

func colourBar(limit float64) *plot.Plot {
	ramp := make([]float64, 255)
	for i := range ramp {
		ramp[i] = 1 - float64(i)/127
	}
	p := newPlot("", "", "")
	p.Add(plotter.NewImage(heatmap(ramp, 1, 1), 0, -limit, 1, limit))
	p.HideX()
	p.Y.Tick.Marker = roundTicks(0)
	p.Y.Padding = 0
	return p
}

// heatmap resamples by the nearest cell, so that small grids stay sharp.
func heatmap(values []float64, width int, limit float64) image.Image {
	rows := len(values) / width
	pixels := func(cells int) int { return min(mostPixels, cells*max(1, mostPixels/max(rows, width))) }
	picture := image.NewNRGBA(image.Rect(0, 0, pixels(width), pixels(rows)))
	for y := range picture.Rect.Dy() {
		for x := range picture.Rect.Dx() {
			row := y * rows / picture.Rect.Dy()
			col := x * width / picture.Rect.Dx()
			picture.SetNRGBA(x, y, diverging(values[row*width+col]/limit))
		}
	}
	return picture
}

// diverging runs from blue at −1 through white to red at 1.
func diverging(x float64) color.NRGBA {
	if math.IsNaN(x) {
		return color.NRGBA{R: 0xa0, G: 0xa0, B: 0xa0, A: 0xff}
	}
	size := math.Abs(x)
	strong := uint8(250 - 110*size*size)
	middle := uint8(250 - 225*size)
	weak := uint8(250 - 220*math.Pow(size, 0.8))
	if x < 0 {
		return color.NRGBA{R: weak, G: middle + uint8(40*size), B: strong, A: 0xff}
	}
	return color.NRGBA{R: strong, G: middle, B: weak, A: 0xff}
}

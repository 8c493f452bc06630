package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Spectrum draws singular values, and the relative error at each rank from 0 up.
// The last error, times norm, is the distance from the matrix to the
// approximation that has these values.
//
// No singular value is further than that distance from the matrix's own (Weyl).
// The error at a rank lies roughly between the tail of the values and the tail
// plus that distance.
func Spectrum(title string, values, errors []float64, norm float64) *Figure {
	k, residual := len(values), errors[len(values)]
	var sigma, tails curve
	for i := range k {
		size := math.Abs(values[i])
		sigma.add(size, size-residual*norm, size+residual*norm)
	}
	tail := 0.0
	for r := k; r >= 1; r-- {
		tails.add(errors[r], min(tail, errors[r]), max(tail+residual, errors[r]))
		if norm > 0 {
			tail = math.Hypot(tail, values[r-1]/norm)
		}
	}
	for _, x := range [][]float64{tails.middle, tails.low, tails.high} {
		slices.Reverse(x)
	}
	return &Figure{720, 300, []panel{
		{sigma.plot(title, "singular value", "within the sketch's error"), 5, 5, 345, 285},
		{tails.plot("Error of the factors", "relative error, Frobenius norm", "from the tail to the tail plus the sketch's error"), 365, 5, 345, 285},
	}}
}

// A curve is a value for each rank from 1, with a band around it.
type curve struct{ middle, low, high []float64 }

func (c *curve) add(middle, low, high float64) {
	c.middle = append(c.middle, middle)
	c.low = append(c.low, low)
	c.high = append(c.high, high)
}

// plot draws on a logarithmic axis of whole decades. What is below it lies on its floor.
func (c *curve) plot(title, quantity, band string) *plot.Plot {
	const (
		leastTop = 1e-280 // keeps the floor from underflowing
		headroom = 1.5    // keeps the lowest point off the floor
	)
	top := max(slices.Max(c.high), leastTop)
	if slices.Max(c.high) == 0 {
		top = 1
	}
	floor := decadeBelow(max(slices.Min(c.middle)/headroom, top*smallestRelative))
	raised := func(values []float64) plotter.XYs {
		xys := points(1, values)
		for i := range xys {
			xys[i].Y = max(xys[i].Y, floor)
		}
		return xys
	}
	outline := raised(c.low)
	slices.Reverse(outline)
	shade := &plotter.Polygon{XYs: []plotter.XYs{append(raised(c.high), outline...)}, Color: bandColour}
	estimate := line(raised(c.middle))
	dots := &plotter.Scatter{XYs: estimate.XYs, GlyphStyle: draw.GlyphStyle{Color: lineColour, Radius: 1.6, Shape: draw.CircleGlyph{}}}
	grid := &plotter.Grid{Horizontal: draw.LineStyle{Color: color.Gray{Y: 0xd8}, Width: 0.4}}

	p := newPlot(title, "rank", quantity)
	p.Add(shade, grid, estimate, dots)
	p.Legend.Add("estimate", estimate, dots)
	p.Legend.Add(band, shade)
	p.X.Min, p.X.Max = 0, float64(len(c.middle)+1)
	p.X.Tick.Marker = roundTicks(1)
	setLogAxis(&p.Y, floor, math.Pow(10, math.Ceil(math.Log10(top))))
	return p
}

package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// A Step is the state of a solver after an iteration.
type Step struct {
	Iteration                            int
	Objective, Bound, Gap, Infeasibility float64
}

var secondColour = color.NRGBA{R: 0xd0, G: 0x5a, B: 0x1e, A: 0xff}

const (
	// largestValue keeps the arithmetic of an axis from overflowing.
	largestValue = 1e300
	// smallestRelative is below rounding error. Less would spend a logarithmic axis on noise.
	smallestRelative = 1e-17
	// leastIterationRatio, between two points of a line, trades detail for the size of the file.
	leastIterationRatio = 1.003
)

// Convergence draws the objective beside its bound, and the gap beside the infeasibility.
func Convergence(title string, steps []Step) *Figure {
	values := newPlot(title, "iteration", "objective")
	errors := newPlot("Distance from a solution", "iteration", "relative")
	finite := func(y float64) bool { return math.Abs(y) < largestValue }
	positive := func(y float64) bool { return y > smallestRelative && y < largestValue }
	addSeries(values, "objective", lineColour, steps, finite, func(s Step) float64 { return s.Objective })
	low, high := values.Y.Min, values.Y.Max // early bounds are far off, and would flatten the objective
	addSeries(values, "bound", secondColour, steps, finite, func(s Step) float64 { return s.Bound })
	addSeries(errors, "gap", lineColour, steps, positive, func(s Step) float64 { return s.Gap })
	addSeries(errors, "infeasibility", secondColour, steps, positive, func(s Step) float64 { return s.Infeasibility })
	if !(low <= high) {
		low, high = 0, 0
	}
	margin := max((high-low)/4, 1e-6*math.Abs(high), 1e-300)
	values.Y.Min, values.Y.Max = low-margin, high+margin
	values.Y.Tick.Marker = roundTicks(0)
	setLogAxis(&errors.Y, decadeBelow(min(errors.Y.Min, 0.1)), decadeAbove(max(errors.Y.Max, 1)))
	for _, p := range []*plot.Plot{values, errors} {
		setLogAxis(&p.X, 1, decadeAbove(max(p.X.Max, 10)))
	}
	return &Figure{720, 300, []panel{{values, 5, 5, 345, 285}, {errors, 365, 5, 340, 285}}}
}

// addSeries adds a line through the steps that can be shown, thinned to what a logarithmic axis resolves.
func addSeries(p *plot.Plot, name string, shade color.Color, steps []Step, shown func(float64) bool, value func(Step) float64) {
	var xys plotter.XYs
	for i, s := range steps {
		x := float64(s.Iteration)
		if x >= 1 && shown(value(s)) && (len(xys) == 0 || x > leastIterationRatio*xys[len(xys)-1].X || i == len(steps)-1) {
			xys = append(xys, plotter.XY{X: x, Y: value(s)})
		}
	}
	if len(xys) > 0 {
		l := &plotter.Line{XYs: xys, LineStyle: draw.LineStyle{Color: shade, Width: lineWidth}}
		p.Add(l)
		p.Legend.Add(name, l)
	}
}

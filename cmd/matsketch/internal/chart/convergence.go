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

var accent = color.NRGBA{R: 0xd0, G: 0x5a, B: 0x1e, A: 0xff}

// Convergence draws the objective beside its bound, and the gap beside the infeasibility.
func Convergence(title string, steps []Step) *Figure {
	values, errors := newPlot(title, "iteration", "objective"), newPlot("Distance from a solution", "iteration", "relative")
	finite := func(y float64) bool { return math.Abs(y) < 1e300 }
	positive := func(y float64) bool { return y > 1e-17 && y < 1e300 }
	trace(values, "objective", ink, steps, finite, func(s Step) float64 { return s.Objective })
	low, high := values.Y.Min, values.Y.Max // early bounds are far off, and would flatten the objective
	trace(values, "bound", accent, steps, finite, func(s Step) float64 { return s.Bound })
	trace(errors, "gap", ink, steps, positive, func(s Step) float64 { return s.Gap })
	trace(errors, "infeasibility", accent, steps, positive, func(s Step) float64 { return s.Infeasibility })
	if !(low <= high) {
		low, high = 0, 0
	}
	room := max((high-low)/4, 1e-6*math.Abs(high), 1e-300)
	values.Y.Min, values.Y.Max, values.Y.Tick.Marker = low-room, high+room, roundTicks(0)
	errors.Y.Min, errors.Y.Max = decadeBelow(min(errors.Y.Min, 0.1)), 1/decadeBelow(1/max(errors.Y.Max, 1))
	errors.Y.Scale, errors.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
	for _, p := range []*plot.Plot{values, errors} {
		p.X.Min, p.X.Max = 1, 1/decadeBelow(1/max(p.X.Max, 10))
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
	}
	return &Figure{720, 300, []panel{{values, 5, 5, 345, 285}, {errors, 365, 5, 340, 285}}}
}

func decadeBelow(x float64) float64 { return math.Pow(10, math.Floor(math.Log10(x))) }

// trace adds a line through the steps that can be shown, thinned to what a logarithmic axis resolves.
func trace(p *plot.Plot, name string, shade color.Color, steps []Step, shown func(float64) bool, value func(Step) float64) {
	var xys plotter.XYs
	for i, s := range steps {
		x := float64(s.Iteration)
		if x >= 1 && shown(value(s)) && (len(xys) == 0 || x > 1.003*xys[len(xys)-1].X || i == len(steps)-1) {
			xys = append(xys, plotter.XY{X: x, Y: value(s)})
		}
	}
	if len(xys) > 0 {
		l := &plotter.Line{XYs: xys, LineStyle: draw.LineStyle{Color: shade, Width: 1.2}}
		p.Add(l)
		p.Legend.Add(name, l)
	}
}

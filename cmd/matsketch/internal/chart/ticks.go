package chart

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
)

var (
	white      = color.White
	lineColour = color.NRGBA{R: 0x1f, G: 0x4e, B: 0x9c, A: 0xff}
	bandColour = color.NRGBA{R: 0xc9, G: 0xd9, B: 0xf0, A: 0xff}
)

const (
	// mostIntervals and mostLabels trade how finely an axis can be read for clutter.
	mostIntervals = 7  // on a linear axis
	mostLabels    = 10 // on a logarithmic one, roughly
	// mostTicks ends a range so narrow that a step is lost in rounding.
	mostTicks = 20
)

func decadeBelow(x float64) float64 { return math.Pow(10, math.Floor(math.Log10(x))) }

func decadeAbove(x float64) float64 { return 1 / decadeBelow(1/x) }

// setLogAxis makes an axis logarithmic between two powers of ten.
func setLogAxis(axis *plot.Axis, low, high float64) {
	axis.Min, axis.Max = low, high
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = plot.TickerFunc(decadeTicks)
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten, no closer than least.
func roundTicks(least float64) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		wanted := max(least, (high-low)/mostIntervals)
		step := decadeBelow(wanted)
		for _, factor := range []float64{2, 2.5, 2} {
			if step < wanted {
				step *= factor
			}
		}
		for i := math.Ceil(low / step); i*step <= high && len(ticks) < mostTicks; i++ {
			ticks = append(ticks, plot.Tick{Value: i * step, Label: fmt.Sprintf("%.7g", i*step+0)})
		}
		return ticks
	}
}

// decadeTicks marks powers of ten.
func decadeTicks(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	for exponent := first; exponent <= last; exponent++ {
		tick := plot.Tick{Value: min(max(math.Pow10(exponent), low), high)}
		if exponent%(1+(last-first)/mostLabels) == 0 {
			tick.Label = fmt.Sprintf("%.5g", math.Pow10(exponent))
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// Package chart draws spectra, modes and the convergence of a solve as PNG or SVG.
package chart

import (
	"io"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	// pngDPI trades sharpness for the size of the file.
	pngDPI = 120
	// Sizes in points.
	labelSize    = 10
	titleSize    = 12
	titlePadding = 6
	lineWidth    = 1.2
)

// A Figure is some plots on a page.
type Figure struct {
	width, height vg.Length
	panels        []panel
}

// A panel is a plot and its place, in points from the bottom left.
type panel struct {
	*plot.Plot
	x, y, width, height vg.Length
}

// Write draws the figure as SVG, or else as PNG.
func (f *Figure) Write(w io.Writer, svg bool) error {
	var canvas vg.CanvasWriterTo = vgsvg.New(f.width, f.height)
	if !svg {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(pngDPI))}
	}
	page := draw.New(canvas)
	page.SetColor(white)
	page.Fill(page.Path())
	for _, p := range f.panels {
		area := vg.Rectangle{Min: vg.Point{X: p.x, Y: p.y}, Max: vg.Point{X: p.x + p.width, Y: p.y + p.height}}
		p.Draw(draw.Canvas{Canvas: canvas, Rectangle: area})
	}
	_, err := canvas.WriteTo(w)
	return err
}

func newPlot(title, x, y string) *plot.Plot {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans"}
	p := plot.New()
	p.Title.Text = printable(title)
	p.X.Label.Text = x
	p.Y.Label.Text = y
	for _, style := range []*draw.TextStyle{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font = font.From(sans, labelSize)
	}
	p.Title.TextStyle.Font = font.From(sans, titleSize)
	p.Title.Padding = titlePadding
	p.Legend.Top = true
	return p
}

// printable drops what XML cannot hold. The SVG canvas escapes the rest.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, strings.ToValidUTF8(text, "?"))
}

// points pairs values with whole numbers from first on.
func points(first int, values []float64) plotter.XYs {
	xys := make(plotter.XYs, len(values))
	for i, y := range values {
		xys[i] = plotter.XY{X: float64(first + i), Y: y}
	}
	return xys
}

func line(xys plotter.XYs) *plotter.Line {
	return &plotter.Line{XYs: xys, LineStyle: draw.LineStyle{Color: lineColour, Width: lineWidth}}
}

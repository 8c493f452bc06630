package cgm

import "github.com/matsketch/matsketch/sketch"

// plain is CGM (thesis 2.3–2.5). With the other stores it is ThinCGM or SketchyCGM.
type plain[T sketch.Scalar] struct{ *walk[T] }

func (m plain[T]) move() bool {
	m.stride(m.usualStep(), m.options.LineSearch)
	return true
}

package model

import (
	"math"

	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// An Image is all that the objective and the constraint see of a matrix X.
type Image struct {
	Cost float64   // Re⟨±C, X⟩, plus at least the NormLoss
	Size float64   // tr X, or at least ‖X‖_*
	Z    []float64 // A(X)
}

// NewImage returns the image of the zero matrix, less its NormLoss.
func NewImage(measurements int) Image { return Image{Z: memory.Make[float64](measurements)} }

// MoveToward does X ← (1−η)·X + η·H.
func (x *Image) MoveToward(h Image, eta float64) {
	vector.Combine(x.Z, 1-eta, x.Z, eta, h.Z)
	x.MoveScalarsToward(h, eta)
}

// MoveScalarsToward is MoveToward for a caller that has moved the measurements itself.
func (x *Image) MoveScalarsToward(h Image, eta float64) {
	x.Cost = (1-eta)*x.Cost + eta*h.Cost
	x.Size = (1-eta)*x.Size + eta*h.Size
}

// A DualPoint gives a bound on the optimum: Offset plus the minimum of Re⟨±C + Σ Yᵢ·Aᵢ, X⟩ + h over the domain.
type DualPoint struct {
	Y      []float64
	Offset float64
	// Estimate is that bound as far as an oracle has found it, and so a little too high. It is −∞ before the first.
	Estimate float64
}

// NewDualPoint returns the point 0, with no estimate.
func NewDualPoint(measurements int) DualPoint {
	return DualPoint{Y: memory.Make[float64](measurements), Estimate: math.Inf(-1)}
}

// Package predict quantises a grid by predicting each value from decoded neighbours.
// The predictor is linear, with weights that are fitted to the grid and stored with it.
// Its bits are the same on every processor.
package predict

import (
	"errors"
	"math"
	"slices"

	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/codec/internal/rans"
)

// maxFractionBits is the finest that a weight can be.
const maxFractionBits = 40

// A Model predicts x as x₀ + w₀x₀ + Σₖ wₖ(xₖ − x₀), where xₖ is the value at tap k.
// A smooth field then needs few bits of each weight.
type Model struct {
	shape grid.Shape
	size  int // of the largest stencil
	taps  [classes][]grid.Tap
	// A row for each class that has taps: its count of fraction bits, and then its
	// weights as whole numbers.
	numbers []float64
	rows    [classes][]float64
}

func newModel(shape grid.Shape, size int) *Model {
	m, count := &Model{shape: shape, size: size}, 0
	for number := range m.taps {
		m.taps[number] = classNumbered(number).taps(shape, size)
		count += min(len(m.taps[number]), 1) + len(m.taps[number])
	}
	m.numbers = make([]float64, max(count, 1))
	rest := m.numbers
	for number, taps := range m.taps {
		if len(taps) > 0 {
			m.rows[number], rest = rest[:1+len(taps)], rest[1+len(taps):]
		}
	}
	return m
}

// weights returns what multiplies the value at each tap of a class.
func (m *Model) weights(number int) []float64 {
	row := m.rows[number]
	if row == nil {
		return nil
	}
	weights, first := make([]float64, len(row)-1), 1.0
	for k, whole := range row[1:] {
		weights[k] = math.Ldexp(whole, -int(min(max(row[0], 0), maxFractionBits)))
		if k > 0 {
			first -= weights[k]
		}
	}
	weights[0] += first
	return weights
}

// inherit copies the weights of a class from another model, unless that uses a tap that this lacks.
func (m *Model) inherit(number int, like *Model) bool {
	row, theirs := m.rows[number], like.rows[number]
	if theirs == nil || like.taps[number][0] != m.taps[number][0] {
		return false
	}
	row[0] = theirs[0]
	for k, tap := range like.taps[number] {
		if at := slices.Index(m.taps[number], tap); at >= 0 {
			row[1+at] = theirs[1+k]
		} else if theirs[1+k] != 0 {
			clear(row)
			return false
		}
	}
	return true
}

// Append appends the model's bytes.
func (m *Model) Append(dst []byte, c *rans.Coder) []byte {
	dst, _ = rans.Append(append(dst, byte(m.size)), c, m.numbers, grid.Shape{1, 1, 1, len(m.numbers)}, nil, nil) // Fit bounds them
	return dst
}

// Read returns the model at the start of data, and the rest of that.
func Read(data []byte, shape grid.Shape, c *rans.Coder) (*Model, []byte, error) {
	if len(data) == 0 || data[0] > MaxTaps {
		return nil, nil, errors.New("a predictor has an impossible stencil")
	}
	m := newModel(shape, int(data[0]))
	rest, err := rans.Decode(m.numbers, c, data[1:], grid.Shape{1, 1, 1, len(m.numbers)}, nil)
	return m, rest, err
}

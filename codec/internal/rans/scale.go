package rans

import (
	"github.com/matsketch/matsketch/codec/internal/grid"
	"github.com/matsketch/matsketch/internal/linalg/ordered"
)

// The expected magnitude of an index is a weighted mean of these features. Each is
// itself a mean of magnitudes that came before.
const (
	previous = iota // the index before, in the line
	recent          // those before that, fading by recentDecay
	history         // those at the same place along the first axis, fading slowly
	nearby          // the first of the groups of stencil
	features = nearby + len(stencil)
)

var stencil = [...][]grid.Tap{
	{{0, 0, -1, 0}},
	{{0, 0, -1, -1}, {0, 0, -1, 1}},
	{{0, 0, -1, -2}, {0, 0, -1, 2}, {0, 0, -2, 0}, {0, 0, -2, -1}, {0, 0, -2, 1}, {0, 0, -1, 3}},
	{{0, -1, 0, 0}},
	{{0, -1, 0, -1}, {0, -1, 0, 1}, {0, -1, -1, 0}, {0, -1, 1, 0}},
	{{0, -2, 0, 0}, {0, -1, 1, 1}, {0, -1, 1, -1}, {0, -1, 0, 2}},
	{{-1, 0, 0, 0}},
	{{-1, 0, 0, -1}, {-1, 0, 0, 1}, {-1, 0, -1, 0}, {-1, 0, 1, 0}, {-1, 1, 0, 0}},
	{{-2, 0, 0, 0}, {-1, 0, 1, 1}, {-1, 0, 1, -1}, {-1, 0, 0, 2}, {-1, 0, 0, -2}},
}

// These constants are part of the format.
const (
	recentDecay = 0.75
	historyRows = 16 // the history is a plain mean of so many rows, and fades after that
	maxWeight   = 15 // a feature's weight is the square of a number up to this
)

// weights are the square roots of those of the features.
type weights [features]uint8

// A scaleModel gives the part of the expected magnitudes that comes from earlier lines.
type scaleModel struct {
	shape      grid.Shape
	weights    weights
	inLine     bool      // whether the features of the line itself count
	magnitudes []float32 // padded, and followed by the history
	filters    [grid.Neighbourhoods]*scaleFilter
	above      []float32
}

// A scaleFilter is the weights of the features that a line has, scaled to a sum of 1.
type scaleFilter struct {
	offsets          []int
	weights          []float32
	hasHistory       bool // which is the last tap
	previous, recent float32
}

func (m *scaleModel) begin(shape grid.Shape, w weights, inLine bool) {
	if m.shape != shape || m.weights != w || m.inLine != inLine {
		clear(m.filters[:])
	}
	m.shape, m.weights, m.inLine = shape, w, inLine
	m.magnitudes = grid.Resize(m.magnitudes, (shape.Lines()+shape[1]*shape[2])*shape.Stride())
	m.above = grid.Resize(m.above, shape[3])
}

func (m *scaleModel) filterAt(p grid.Position) *scaleFilter {
	slot := &m.filters[m.shape.Neighbourhood(p)]
	if *slot != nil {
		return *slot
	}
	weight := func(feature int) float32 { return float32(int(m.weights[feature]) * int(m.weights[feature])) }
	f := new(scaleFilter)
	if m.inLine {
		f.previous, f.recent = weight(previous), max(weight(recent), 1)
	}
	sum := f.previous + f.recent
	for group, taps := range stencil {
		if weight(nearby+group) == 0 || !reaches(p, taps[0]) {
			continue
		}
		sum += weight(nearby + group)
		for _, tap := range taps {
			f.add(m.shape.LineStep(&p, &tap)*m.shape.Stride()+tap[3], weight(nearby+group)/float32(len(taps)))
		}
	}
	if f.hasHistory = p[0] > 0 && weight(history) > 0; f.hasHistory {
		sum += weight(history)
		f.offsets, f.weights = append(f.offsets, 0), append(f.weights, weight(history))
	}
	for i := range f.weights {
		f.weights[i] /= sum
	}
	f.previous /= sum
	f.recent /= sum
	*slot = f
	return f
}

// reaches reports whether a line has an earlier one in the direction of a tap.
func reaches(p grid.Position, tap grid.Tap) bool {
	for a, i := range p {
		if tap[a] != 0 {
			return i > 0
		}
	}
	return false
}

func (f *scaleFilter) add(offset int, weight float32) {
	for i := range f.offsets {
		if f.offsets[i] == offset {
			f.weights[i] += weight
			return
		}
	}
	f.offsets, f.weights = append(f.offsets, offset), append(f.weights, weight)
}

// A lineState is the features that change along a line.
type lineState struct {
	previous, recent             float32
	previousWeight, recentWeight float32
}

// scale returns the expected magnitude, given the part from earlier lines.
func (s lineState) scale(above float32) float32 {
	return above + leastScale + float32(s.recentWeight*s.recent) + float32(s.previousWeight*s.previous)
}

// after returns the state that follows a magnitude.
func (s lineState) after(magnitude float32) lineState {
	const floor = 0x1p-20 // keeps the mean out of the subnormals, which are slow
	s.recent = float32(recentDecay*s.recent) + (float32((1-recentDecay)*s.previous) + floor)
	s.previous = magnitude
	return s
}

// beginLine sets m.above, and returns the state at the start of a line and the place
// for its magnitudes.
func (m *scaleModel) beginLine(line int, p grid.Position) (lineState, []float32) {
	f := m.predict(m.above, line, p)
	state := lineState{previousWeight: f.previous, recentWeight: f.recent}
	if len(f.offsets) > 0 {
		state.previous = m.above[0] / (1 - f.previous - f.recent)
	} else if line > 0 {
		state.previous = m.magnitudes[m.shape.Start(line-1)]
	}
	state.recent = state.previous
	return state, m.magnitudes[m.shape.Start(line):][:m.shape[3]]
}

// predict sets dst to the part of a line's scales that comes from earlier lines.
func (m *scaleModel) predict(dst []float32, line int, p grid.Position) *scaleFilter {
	f := m.filterAt(p)
	if f.hasHistory {
		f.offsets[len(f.offsets)-1] = m.historyOffset(p)
	}
	if len(f.offsets) == 0 {
		clear(dst)
	} else {
		ordered.Filter(dst, m.magnitudes, m.shape.Start(line), f.offsets, f.weights)
	}
	return f
}

// historyOffset returns the distance from a line to its history.
func (m *scaleModel) historyOffset(p grid.Position) int {
	return (m.shape[0] - p[0]) * m.shape[1] * m.shape[2] * m.shape.Stride()
}

// endLine takes in the magnitudes of a line.
func (m *scaleModel) endLine(line int, p grid.Position) {
	start, n := m.shape.Start(line), m.shape[3]
	grid.Pad(m.magnitudes, start, n)
	if m.weights[history] == 0 {
		return
	}
	offset := m.historyOffset(p)
	mean := m.magnitudes[start+offset:][:n]
	if p[0] == 0 {
		copy(mean, m.magnitudes[start:])
		return
	}
	const floor = 0x1p-20
	rate := 1 / float32(min(p[0]+1, historyRows))
	ordered.Filter(mean, m.magnitudes, start, []int{offset, 0}, []float32{1 - rate, rate})
	if p[0]%256 == 0 { // before a mean of zeros has faded into the subnormals
		for i := range mean {
			mean[i] += floor
		}
	}
}

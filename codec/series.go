package codec

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/matsketch/matsketch/codec/internal/entropy"
)

// The ways to predict the words of a series. The numbers are part of the format.
const (
	extrapolated = 0 // as integers: 2·xᵢ₋₁ − xᵢ₋₂
	multiplied   = 1 // as floats: start + (shift + i)·step
	accumulated  = 2 // as floats: start, and then xᵢ₋₁ + step
)

// A series is an attribute of words without nulls, such as a time, as a prediction and
// what that misses. At regular steps it misses nothing, and takes a few bytes in all.
type series struct {
	predictor   int
	start, step float64
	shift       int64
	// misses has each word less its prediction, as a signed varint, without the zeros at the end.
	misses []byte
	packed bool
}

func (s *series) lay(w *wire) {
	w.fields(&s.predictor, &s.start, &s.step, &s.shift, &s.misses, &s.packed)
	w.require(s.predictor <= accumulated)
}

func isWord(size int) bool { return size >= 1 && size <= 8 }

func floatOfWord(word uint64, size int) float64 {
	if size == 4 {
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// predict returns the word of a size that is expected after some others.
func (s *series) predict(earlier []uint64, size int) uint64 {
	i, x := len(earlier), s.start
	switch {
	case s.predictor == extrapolated && i == 0:
		return 0
	case s.predictor == extrapolated:
		return 2*earlier[i-1] - earlier[max(0, i-2)]
	case s.predictor == multiplied:
		x += float64(float64(s.shift+int64(i)) * s.step) // the conversion forbids a fused multiply-add
	case i > 0:
		x = floatOfWord(earlier[i-1], size) + s.step
	}
	if size == 4 {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// candidates returns the predictions that are worth trying.
func candidates(words []uint64, size int) []series {
	// The digits to which a step is rounded, in the hope of meeting the one that was written.
	digits := map[int]int{4: 5, 8: 10}[size]
	const tame = 1e30 // no prediction overflows a float32
	all := []series{{predictor: extrapolated}}
	for _, word := range words {
		if digits == 0 || !(math.Abs(floatOfWord(word, size)) < tame) {
			return all
		}
	}
	first, last := floatOfWord(words[0], size), floatOfWord(words[len(words)-1], size)
	mean := (last - first) / float64(max(1, len(words)-1))
	for _, step := range []float64{decimalOf(mean, digits).value(), mean} {
		all = append(all, series{predictor: multiplied, start: first, step: step})
		if shift := math.Round(first / step); math.Abs(shift) < maxExactInteger {
			all = append(all, series{predictor: multiplied, step: step, shift: int64(shift)})
		}
		if size == 4 {
			step = float64(float32(step))
		}
		all = append(all, series{predictor: accumulated, start: first, step: step})
	}
	return all
}

// packSeries returns the shortest form of some words of a size.
func packSeries(data []byte, size int) (shortest []byte) {
	words := make([]uint64, len(data)/size)
	for i := range words {
		var word [8]byte
		copy(word[:], data[i*size:(i+1)*size])
		words[i] = binary.LittleEndian.Uint64(word[:])
	}
	for _, s := range candidates(words, size) {
		for i, word := range words {
			unused := 64 - 8*size // bits, in which a miss may be anything
			s.misses = binary.AppendVarint(s.misses, int64(word-s.predict(words[:i], size))<<unused>>unused)
		}
		s.misses, s.packed = squeeze(bytes.TrimRight(s.misses, "\x00"))
		if form := encodeWire(s.lay); shortest == nil || len(form) < len(shortest) {
			shortest = form
		}
	}
	return shortest
}

// readSeries undoes packSeries on the next part.
func readSeries(parts *entropy.Parts, rows, size int) (cells [][]byte, err error) {
	const bytesPerRow = 40 // a word, its cell and the cell's slice
	var s series
	if !decodeWire(parts.Next(), s.lay) || !isWord(size) {
		return nil, errCells
	}
	if err := afford(bytesPerRow*float64(rows), "an attribute"); err != nil {
		return nil, err
	}
	if s.packed {
		if s.misses, err = entropy.Unpack(s.misses, 1, 0, rows*binary.MaxVarintLen64); err != nil {
			return nil, errCells
		}
	}
	words, data := make([]uint64, rows), make([]byte, 0, rows*size+8)
	cells = make([][]byte, rows)
	for i := range words {
		miss, n := binary.Varint(s.misses)
		if n <= 0 && len(s.misses) > 0 {
			return nil, errCells
		}
		s.misses = s.misses[n:]
		words[i] = s.predict(words[:i], size) + uint64(miss)
		data = binary.LittleEndian.AppendUint64(data, words[i])[:(i+1)*size]
		cells[i] = data[i*size : len(data) : len(data)]
	}
	return cells, nil
}

package lowrank

import (
	"bytes"
	"encoding/binary"

	"github.com/matsketch/matsketch/codec/internal/entropy"
	"github.com/matsketch/matsketch/internal/linalg/dense"
)

// runsOf returns the lengths of a row's runs as varints: numbers, NaN, numbers,
// and so on. The last run of numbers is left out, so a row without NaN has none.
func runsOf[T dense.Scalar](row []T) (runs []byte) {
	start, inNaN := 0, false
	for j, x := range row {
		if dense.IsNaN(x) != inNaN {
			runs = binary.AppendUvarint(runs, uint64(j-start))
			start, inNaN = j, !inNaN
		}
	}
	if inNaN {
		runs = binary.AppendUvarint(runs, uint64(len(row)-start))
	}
	return runs
}

// eachGap calls do for each run of NaN, and reports whether the runs fit the width.
func eachGap(runs []byte, width int, do func(from, to int)) bool {
	parts := entropy.Parts{Data: runs}
	for at := 0; len(parts.Data) > 0 && !parts.Broken; {
		from := at + parts.Number(width-at)
		at = from + parts.Number(width-from)
		do(from, at)
	}
	return !parts.Broken
}

// fillGaps replaces a row's NaNs by the values above them, or by zeros if above is nil.
func fillGaps[T dense.Scalar](row, above []T, runs []byte) {
	eachGap(runs, len(row), func(from, to int) {
		if above == nil {
			clear(row[from:to])
		} else {
			copy(row[from:to], above[from:to])
		}
	})
}

// A maskLog records where the rows of a segment had NaN. A row is a count of rows
// since the last change, and then its runs, if it differs from the one before.
type maskLog struct {
	data, last []byte
	same       int
}

func (m *maskLog) add(runs []byte) {
	if !bytes.Equal(runs, m.last) {
		m.data = binary.AppendUvarint(m.data, uint64(m.same))
		m.data = entropy.AppendPart(m.data, runs)
		m.last, m.same = runs, 0
	}
	m.same++
}

// A maskChange gives the runs of NaN from a row on.
type maskChange struct {
	row  int
	runs []byte
}

func readMaskLog(data []byte, rows, width int) (changes []maskChange, ok bool) {
	parts := entropy.Parts{Data: data}
	for row := 0; len(parts.Data) > 0 && !parts.Broken; {
		row += parts.Number(rows - row)
		runs := parts.Next()
		if !eachGap(runs, width, func(int, int) {}) {
			return nil, false
		}
		changes = append(changes, maskChange{row, runs})
	}
	return changes, !parts.Broken
}

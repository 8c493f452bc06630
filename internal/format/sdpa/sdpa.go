// Package sdpa reads semidefinite programs in the SDPA sparse format.
package sdpa

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/matsketch/matsketch/internal/format/text"
)

const maxSize = math.MaxInt32 / 2

// An Entry is a value of matrix Fᵢ at (Row, Col) and at its mirror image. The indices
// count from 0 along the whole diagonal, and Row ≤ Col.
type Entry = struct {
	Matrix, Row, Col int32
	Value            float64
}

// A File is the problem max ⟨F₀, X⟩ subject to ⟨Fᵢ, X⟩ = C[i−1] and X ⪰ 0.
type File struct {
	Size    int   // of X
	Blocks  []int // negative for a diagonal block
	C       []float64
	Entries []Entry // by matrix, row and column
}

type reader struct {
	lines  *text.Lines
	line   text.Line
	fields [][]byte // what is left of the line
	room   [][]byte
}

var separators = [256]bool{' ': true, '\t': true, '\v': true, '\f': true, ',': true, ';': true, '(': true, ')': true, '{': true, '}': true, '=': true}

// next moves to the next line that has a field before any comment.
func (r *reader) next() (err error) {
	for r.fields = nil; len(r.fields) == 0; r.fields = r.room {
		r.line, err = r.lines.Next()
		if err != nil {
			return err
		}
		rest := r.line.Text
		if bytes.IndexByte(rest, 0xc2) >= 0 {
			rest = bytes.ReplaceAll(rest, []byte("\u00a0"), []byte(" "))
		}
		r.room = r.room[:0]
		for at := 0; at < len(rest) && rest[at] != '"' && rest[at] != '*' && rest[at] != '#' && rest[at] != '%'; at++ {
			start := at
			for at < len(rest) && !separators[rest[at]] {
				at++
			}
			if at > start {
				r.room = append(r.room, rest[start:at])
			}
		}
	}
	return nil
}

// header reads count numbers, on as many lines as they take. Words may follow them.
func (r *reader) header(count int, what string, take func(x float64) error) error {
	for read := range count {
		if len(r.fields) == 0 {
			if err := r.next(); errors.Is(err, io.EOF) {
				return fmt.Errorf("the file ends in %s, after %d of %d numbers; it is cut short, or not SDPA", what, read, count)
			} else if err != nil {
				return err
			}
		}
		x, err := text.Point.Finite(r.fields[0])
		r.fields = r.fields[1:]
		if err == nil {
			err = take(x)
		}
		if err != nil {
			return r.line.Errorf("%s: %w", what, err)
		}
	}
	if len(r.fields) > 0 {
		if _, err := text.Point.Finite(r.fields[0]); err == nil {
			return r.line.Errorf("%s: there are more numbers than the %d that belong here; check the counts above, and that the file is sparse SDPA", what, count)
		}
	}
	r.fields = nil
	return nil
}

func whole(x float64, least, most int) (int, error) {
	if x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		return 0, fmt.Errorf("%v is not a whole number from %d to %d", x, least, most)
	}
	return int(x), nil
}

// Read reads a whole file.
func Read(lines *text.Lines) (*File, error) {
	r, f := reader{lines: lines}, new(File)
	var constraints, blocks int
	err := r.header(1, "the number of constraints", func(x float64) (err error) { constraints, err = whole(x, 0, maxSize); return err })
	if err == nil {
		err = r.header(1, "the number of blocks", func(x float64) (err error) { blocks, err = whole(x, 1, maxSize); return err })
	}
	if err == nil {
		err = r.header(blocks, "the sizes of the blocks", f.addBlock)
	}
	if err == nil {
		err = r.header(constraints, "the vector c", func(x float64) error { f.C = append(f.C, x); return nil })
	}
	if err == nil {
		err = r.entries(f)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) addBlock(x float64) error {
	size, err := whole(math.Abs(x), 1, maxSize-f.Size)
	f.Blocks, f.Size = append(f.Blocks, int(math.Copysign(float64(size), x))), f.Size+size
	return err
}

// A placed entry knows its line.
type placed struct {
	Entry Entry
	line  int
}

func (r *reader) entries(f *File) error {
	offsets := make([]int, len(f.Blocks)+1)
	for b, size := range f.Blocks {
		offsets[b+1] = offsets[b] + max(size, -size)
	}
	var all []placed
	for {
		if err := r.next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		e, err := f.parseEntry(r.fields, offsets)
		if err != nil {
			return r.line.Errorf("%w", err)
		}
		all = append(all, placed{e, r.line.Number})
	}
	if len(all) == 0 {
		return errors.New("no entry follows the header; the file is cut short")
	}
	slices.SortFunc(all, func(a, b placed) int { return cmp.Or(Compare(a.Entry, b.Entry), a.line-b.line) })
	f.Entries = make([]Entry, len(all))
	for i, e := range all {
		f.Entries[i] = e.Entry
		if i > 0 && Compare(e.Entry, all[i-1].Entry) == 0 {
			return text.Line{Number: e.line}.Errorf("this entry of matrix %d repeats line %d; give each entry once, in one triangle", e.Entry.Matrix, all[i-1].line)
		}
	}
	return nil
}

// Compare orders entries by their places.
func Compare(a, b Entry) int {
	return cmp.Or(int(a.Matrix)-int(b.Matrix), int(a.Row)-int(b.Row), int(a.Col)-int(b.Col))
}

func (f *File) parseEntry(fields [][]byte, offsets []int) (e Entry, err error) {
	names := [...]string{"the matrix", "the block", "the row", "the column", "the value"}
	if len(fields) != len(names) {
		return e, fmt.Errorf("an entry has five fields (matrix, block, row, column, value), not %d", len(fields))
	}
	var index [4]int
	for k, field := range fields {
		e.Value, err = text.Point.Finite(field)
		switch {
		case err != nil || k == 4:
		case k == 0:
			index[k], err = whole(e.Value, 0, len(f.C))
		case k == 1:
			index[k], err = whole(e.Value, 1, len(f.Blocks))
		default:
			index[k], err = whole(e.Value, 1, offsets[index[1]]-offsets[index[1]-1])
		}
		if err != nil {
			return e, fmt.Errorf("%s: %w", names[k], err)
		}
	}
	block := index[1] - 1
	row := min(index[2], index[3])
	col := max(index[2], index[3])
	if f.Blocks[block] < 0 && row != col {
		return e, fmt.Errorf("block %d is diagonal, so it has no entry (%d, %d)", block+1, index[2], index[3])
	}
	e.Matrix = int32(index[0])
	e.Row = int32(offsets[block] + row - 1)
	e.Col = int32(offsets[block] + col - 1)
	return e, nil
}

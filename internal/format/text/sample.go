package text

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// The layout of a table is judged by its first lines. More of them judge better,
// and are held in memory, out of a checkpoint's reach, before the first record is given.
const (
	sampleLines = 200
	sampleBytes = 1 << 20
	leastSample = 8  // lines, however long
	alikeLines  = 32 // so many in a row that leave nothing open end the sample
)

// A row is a line of the sample.
type row struct {
	Line
	fields  [][]byte
	numbers int
	last    int  // of the lines of the sample that it takes up
	hid     bool // brackets kept a delimiter from cutting it
}

// takeSample returns the first lines that are neither comments nor empty rows, and
// the place of each among all the lines. It waits for a producer, so that the sample
// depends on the bytes alone.
func takeSample(lines *Lines) (sample []Line, places []int) {
	const mostFiller = 100_000 // lines of comment that are held in memory while looking for data
	var previous outline
	size, alike := 0, 0
	for i := 0; i < mostFiller && alike < alikeLines && len(sample) < sampleLines; i++ {
		if size >= sampleBytes && len(sample) >= leastSample {
			break
		}
		line, err := lines.Peek(i)
		if err != nil {
			break // Next meets it again, after the lines before it
		}
		if isComment(line.Text) || isEmptyRow(line.Text) {
			continue
		}
		if len(sample) > 0 && isCutInVector(line) {
			break
		}
		sample, places = append(sample, line), append(places, i)
		size += len(line.Text)
		current := outlineOf(line.Text)
		if current != previous || current.numbers == 0 {
			alike = 0
		}
		previous = current
		alike++
	}
	return sample, places
}

// isCutInVector reports whether the input ends between brackets. Such a line would mislead about the layout.
func isCutInVector(line Line) bool {
	if !line.Open {
		return false
	}
	at := bytes.LastIndexAny(line.Text, openers)
	return at >= 0 && closing(line.Text[at:]) < 0
}

// An outline counts the parts of a line, whatever its delimiter.
type outline struct{ words, numbers int }

// outlineOf returns zeros for a line that leaves open the decimal mark or what a column holds.
func outlineOf(line []byte) (o outline) {
	if len(line) > sampleBytes/alikeLines { // the sample is full before so many have come
		return outline{}
	}
	line = trim(line)
	isSeparator := func(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '|' }
	markKnown := bytes.IndexByte(line, ',') >= 0 && !bytes.ContainsAny(line, " \t;|\"")
	for field := range bytes.FieldsFuncSeq(line, isSeparator) {
		switch {
		case IsMissing(field):
			return outline{}
		case isNumber(field):
			o.numbers++
			markKnown = markKnown || impliedMark(field) == Point
		default:
			o.words++
		}
	}
	hasGap := slices.ContainsFunc([]string{",,", ";;", "||", "\t\t"}, func(gap string) bool { return bytes.Contains(line, []byte(gap)) })
	if !markKnown || hasGap || isSeparator(rune(line[len(line)-1])) {
		return outline{}
	}
	return o
}

// sampleError returns what ended a sample early, or else err.
func sampleError(lines *Lines, err error) error {
	if errors.Is(err, ErrNoNumbers) && lines.err != nil && !errors.Is(lines.err, io.EOF) {
		return lines.err
	}
	return err
}

func splitAll(sample []Line, delimiter byte) (rows []row) {
	s := Splitter{Delimiter: delimiter}
	for i := 0; i < len(sample); i++ {
		r := row{Line: sample[i]}
		// A quotation may run over a few lines.
		for joined, n := slices.Clip(r.Text), i; n < min(len(sample), i+leastSample); n++ {
			if n > i {
				joined = slices.Concat(joined, []byte(" "), sample[n].Text)
			}
			hidden := hideVectors(joined)
			r.hid = !bytes.Equal(hidden, joined)
			if fields, err := s.split(hidden); err == nil {
				revealVectors(fields)
				r.fields = slices.Clone(fields)
				r.Number = sample[n].Number
				i = n
				break
			}
		}
		if r.fields == nil {
			r.fields = slices.Clone(s.splitPlain(r.Text))
		}
		r.last = i
		r.setFields(r.fields)
		rows = append(rows, r)
	}
	return rows
}

func (r *row) setFields(fields [][]byte) {
	r.fields, r.numbers = fields, count(fields, isNumber)
}

func count[E any](all []E, test func(E) bool) (n int) {
	for _, e := range all {
		if test(e) {
			n++
		}
	}
	return n
}

package text

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

// The layout of a table is judged by its first lines. More of them judge better,
// and are held in memory before the first record is given.
const (
	sampleLines = 200
	sampleBytes = 1 << 20
	leastSample = 8 // lines, however long
)

// A row is a line of the sample.
type row struct {
	Line
	fields  [][]byte
	numbers int
}

// takeSample returns the first lines that are not filler. Once it has seen two
// with numbers, it does not wait for a producer.
func takeSample(lines *Lines) (sample []Line, err error) {
	const mostFiller = 100_000 // lines of comment that are held in memory while looking for data
	for i, size, numeric := 0, 0, 0; len(sample) < sampleLines && (size < sampleBytes || len(sample) < leastSample) && i < mostFiller; i++ {
		if numeric >= 2 && !lines.Ready(i) {
			break
		}
		line, err := lines.Peek(i)
		if err != nil && (errors.Is(err, io.EOF) || numeric > 0) {
			break // Next meets it again, after the lines before it
		} else if err != nil {
			return nil, err
		}
		if isFiller(line.Text) {
			continue
		}
		sample = append(sample, line)
		size += len(line.Text)
		if numeric < 2 && hasNumber(line.Text) {
			numeric++
		}
	}
	return sample, nil
}

func hasNumber(line []byte) bool {
	for field := range bytes.FieldsFuncSeq(line, func(r rune) bool { return r <= ' ' || r == ',' || r == ';' || r == '|' || r == '"' }) {
		if isNumber(field) {
			return true
		}
	}
	return false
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
			if fields, err := s.split(joined); err == nil {
				r.fields = slices.Clone(fields)
				r.Number = sample[n].Number
				i = n
				break
			}
		}
		if r.fields == nil {
			r.fields = slices.Clone(s.splitPlain(r.Text))
		}
		for _, field := range r.fields {
			if isNumber(field) {
				r.numbers++
			}
		}
		rows = append(rows, r)
	}
	return rows
}

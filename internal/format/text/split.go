package text

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"io"
)

// Blanks is the delimiter that stands for any run of spaces and tabs.
const Blanks = ' '

// A Splitter cuts lines into trimmed fields, reusing its memory.
type Splitter struct {
	Delimiter byte

	fields [][]byte
	quoted *bufio.Reader
}

// errOpenQuote says that a quoted field goes on in the next line.
var errOpenQuote = errors.New("a quotation mark is never closed")

// Split returns the fields of a line. They last until the next call.
func (s *Splitter) Split(line []byte) [][]byte {
	fields, err := s.split(line)
	if err != nil {
		return s.splitPlain(line)
	}
	return fields
}

func (s *Splitter) split(line []byte) ([][]byte, error) {
	if bytes.IndexByte(line, '"') < 0 {
		return s.splitPlain(line), nil
	}
	if s.Delimiter == Blanks {
		line = bytes.ReplaceAll(trim(line), []byte("\t"), []byte(" "))
	}
	if s.quoted == nil {
		s.quoted = bufio.NewReader(nil)
	}
	// A delimiter is put after the line. If it ends no field, a quotation took it.
	s.quoted.Reset(io.MultiReader(bytes.NewReader(line), bytes.NewReader([]byte{s.Delimiter, '$'})))
	r := csv.NewReader(s.quoted)
	r.Comma = rune(s.Delimiter)
	r.LazyQuotes = true
	r.TrimLeadingSpace = s.Delimiter != '\t'
	record, err := r.Read()
	if err != nil || record[len(record)-1] != "$" {
		return nil, errOpenQuote
	}
	s.fields = s.fields[:0]
	for _, field := range record[:len(record)-1] {
		s.fields = append(s.fields, trim([]byte(field)))
	}
	return s.fields, nil
}

func (s *Splitter) splitPlain(line []byte) [][]byte {
	s.fields = s.fields[:0]
	if s.Delimiter != Blanks {
		for field := range bytes.SplitSeq(line, []byte{s.Delimiter}) {
			s.fields = append(s.fields, trim(field))
		}
		return s.fields
	}
	for field := range bytes.FieldsSeq(trim(line)) {
		s.fields = append(s.fields, field)
	}
	return s.fields
}

package tomography

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// Read reads delimited text with a Pauli word and its expectation in each line, which may be
// compressed. Further columns are ignored.
func Read(r io.Reader) (all []Measurement, err error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	lines, err := text.Open(src)
	if err != nil {
		return nil, err
	}
	table, err := text.NewTable(lines, text.Dialect{Labels: 1})
	if err != nil {
		return nil, err
	}
	at := 0 // the column of the words
	if len(table.Columns) > 2 && table.Columns[0].Index {
		at = 1
	}
	for {
		fields, line, err := table.Next()
		switch {
		case errors.Is(err, io.EOF) && len(all) > 0:
			if err := checkHeading(table, at, len(all[0].Pauli)); err != nil {
				return nil, err
			}
			return all, nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, line.Errorf("the file is cut short in this line")
		case errors.Is(err, io.EOF) || err == nil && len(fields) < 2:
			return nil, errors.New("each line needs a Pauli word and its expectation, such as XIZY,0.031")
		case err != nil:
			return nil, err
		}
		m := Measurement{Pauli: strings.ToUpper(string(fields[at]))}
		m.Value, err = table.Mark.Finite(fields[at+1])
		if err != nil {
			return nil, line.Errorf("%w", err)
		}
		all = append(all, m)
		if err := m.check(len(all[0].Pauli)); err != nil {
			return nil, line.Errorf("%w", err)
		}
	}
}

// checkHeading finds a first measurement that was taken for a title or a header, because it has no number.
func checkHeading(table *text.Table, column, qubits int) error {
	heading := []string{table.Columns[column].Name}
	for _, line := range table.Titles {
		heading = append(heading, string(line.Text))
	}
	for _, line := range heading {
		words := strings.FieldsFunc(line, func(c rune) bool { return !unicode.IsLetter(c) })
		if len(words) > 0 && (Measurement{Pauli: words[0]}).check(qubits) == nil {
			return fmt.Errorf("the first line with %s has no number for its expectation", words[0])
		}
	}
	return nil
}

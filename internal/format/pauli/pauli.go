// Package pauli reads tables of Pauli words and their expectations.
package pauli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/matsketch/matsketch/internal/format/table"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/format/triples"
	"github.com/matsketch/matsketch/internal/sys/source"
)

const (
	// maxQubits keeps the index of an amplitude within 31 bits.
	maxQubits = 30
	// maxExpectation leaves room for noise beyond ±1, and still refuses counts and percentages.
	maxExpectation = 2
)

// Check refuses a measurement that is not one of so many qubits.
func Check(word string, value float64, qubits int) error {
	switch {
	case !isWord(word) || len(word) > maxQubits:
		return fmt.Errorf("%.40q is not a word of up to %d letters I, X, Y and Z", word, maxQubits)
	case len(word) != qubits:
		return fmt.Errorf("%q has %d letters, and the first word %d", word, len(word), qubits)
	case !(math.Abs(value) <= maxExpectation):
		return fmt.Errorf("an expectation lies between −1 and 1, give or take noise, and %v does not", value)
	}
	return nil
}

func isWord(s string) bool { return s != "" && strings.Trim(s, "IXYZ") == "" }

var errShape = errors.New("each line needs a Pauli word and its expectation, such as XIZY,0.031")

// Read passes on each measurement of a text, which may be compressed, with its word in capitals.
func Read(r io.Reader, d text.Dialect, take func(word string, value float64)) (layout triples.Layout, err error) {
	t, err := open(r, d)
	if err != nil {
		return layout, err
	}
	columns := triples.TextColumns(t)
	wordAt, valueAt, qubits := 0, 0, 0
	for {
		fields, line, err := t.Next()
		switch {
		case errors.Is(err, io.EOF) && qubits > 0:
			return layout, checkHeading(t, wordAt, qubits)
		case errors.Is(err, io.ErrUnexpectedEOF):
			return layout, line.Errorf("the file is cut short in this line")
		case errors.Is(err, io.EOF):
			return layout, errShape
		case err != nil:
			return layout, err
		}
		if qubits == 0 {
			wordAt, valueAt = choose(columns, fields)
			if valueAt < 0 {
				return layout, errShape
			}
			qubits = len(fields[wordAt])
			layout = triples.Describe(columns, wordAt, valueAt)
			t.Report(layout.Note)
		}
		word := strings.ToUpper(string(fields[wordAt]))
		value, err := t.Mark.Finite(fields[valueAt])
		if err == nil {
			err = Check(word, value, qubits)
		}
		if err != nil {
			return layout, line.Errorf("%w", err)
		}
		take(word, value)
	}
}

func open(r io.Reader, d text.Dialect) (*text.Table, error) {
	src, err := source.New(r, nil).Decompressed()
	if err != nil {
		return nil, err
	}
	lines, err := text.Open(src)
	if err != nil {
		return nil, err
	}
	// The first column is not the words' if the second line starts with a number.
	if second, err := lines.Peek(1); err != nil || !strings.ContainsAny(string(second.Text[:1]), "+-.0123456789") {
		d.Labels = 1
	}
	return text.NewTable(lines, d)
}

// choose returns the places of the word, which shows in the first record, and of its expectation:
// the column that is named so, or else the next that is no label, or −1.
func choose(columns []triples.Column, first [][]byte) (word, value int) {
	names, labels := triples.Roles(columns)
	word = slices.IndexFunc(first, func(field []byte) bool { return isWord(strings.ToUpper(string(field))) })
	if word < 0 {
		word = max(0, slices.Index(labels, table.NoLabel))
	}
	if value = slices.IndexFunc(names, isExpectationName); value >= 0 && value != word {
		return word, value
	}
	for step := 1; step < len(columns); step++ {
		if j := (word + step) % len(columns); labels[j] == table.NoLabel && !columns[j].Padding {
			return word, j
		}
	}
	return word, -1
}

func isExpectationName(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, "expect") || slices.Contains([]string{"value", "expval", "exp_val", "ev", "evs", "mean"}, name)
}

// checkHeading finds a first measurement that was taken for a title or a header, because it has no number.
func checkHeading(t *text.Table, column, qubits int) error {
	heading := []string{t.Columns[column].Name}
	for _, line := range t.Titles {
		heading = append(heading, string(line.Text))
	}
	for _, line := range heading {
		words := strings.FieldsFunc(line, func(c rune) bool { return !unicode.IsLetter(c) })
		if len(words) > 0 && Check(words[0], 0, qubits) == nil {
			return fmt.Errorf("the first line with %s has no number for its expectation", words[0])
		}
	}
	return nil
}

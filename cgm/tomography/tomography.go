package tomography

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/text"
	"github.com/matsketch/matsketch/internal/sys/memory"
	"github.com/matsketch/matsketch/internal/sys/source"
)

// A Measurement is the expectation of a Kronecker product of I, X, Y and Z, such as XIZY. The
// first letter acts on the highest bit of an index.
type Measurement struct {
	Pauli string
	Value float64
}

const mostQubits = 30

func (m Measurement) check(qubits int) error {
	switch {
	case m.Pauli == "" || strings.Trim(m.Pauli, "IXYZ") != "" || len(m.Pauli) > mostQubits:
		return fmt.Errorf("%.40q is not a word of up to %d letters I, X, Y and Z", m.Pauli, mostQubits)
	case len(m.Pauli) != qubits:
		return fmt.Errorf("%q has %d letters, and the first word %d", m.Pauli, len(m.Pauli), qubits)
	case !(math.Abs(m.Value) <= 2):
		return fmt.Errorf("an expectation lies between −1 and 1, give or take noise, and %v does not", m.Value)
	}
	return nil
}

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
	at := 0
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
		if m.Value, err = table.Mark.Finite(fields[at+1]); err == nil {
			all = append(all, m)
			err = m.check(len(all[0].Pauli))
		}
		if err != nil {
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

// Solve returns the density matrix that fits best. A word that is listed twice counts twice.
func Solve(ctx context.Context, measurements []Measurement, options cgm.Options[complex128]) (*cgm.Result[complex128], error) {
	if len(measurements) == 0 {
		return nil, fmt.Errorf("%w: there are no measurements", cgm.ErrOptions)
	}
	qubits := len(measurements[0].Pauli)
	for i, m := range measurements {
		if err := m.check(qubits); err != nil {
			return nil, fmt.Errorf("%w: measurement %d: %w", cgm.ErrOptions, i, err)
		}
	}
	if err := memory.Afford(pauliBytes(1<<qubits, len(measurements)), fmt.Sprintf("a state of %d qubits", qubits)); err != nil {
		return nil, err
	}
	operator, values := newPaulis(measurements)
	return cgm.Solve(ctx, &cgm.Problem[complex128]{Operator: operator, Loss: cgm.Squared(values), Domain: cgm.FixedTrace, Radius: 1}, options)
}

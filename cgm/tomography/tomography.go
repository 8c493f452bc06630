package tomography

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Measurement is the expectation of a Kronecker product of I, X, Y and Z, such as XIZY. The
// first letter acts on the highest bit of an index.
type Measurement struct {
	Pauli string
	Value float64
}

const (
	// maxQubits keeps the index of an amplitude within 31 bits.
	maxQubits = 30
	// maxExpectation leaves room for noise beyond ±1, and still refuses counts and percentages.
	maxExpectation = 2
)

func (m Measurement) check(qubits int) error {
	switch {
	case m.Pauli == "" || strings.Trim(m.Pauli, "IXYZ") != "" || len(m.Pauli) > maxQubits:
		return fmt.Errorf("%.40q is not a word of up to %d letters I, X, Y and Z", m.Pauli, maxQubits)
	case len(m.Pauli) != qubits:
		return fmt.Errorf("%q has %d letters, and the first word %d", m.Pauli, len(m.Pauli), qubits)
	case !(math.Abs(m.Value) <= maxExpectation):
		return fmt.Errorf("an expectation lies between −1 and 1, give or take noise, and %v does not", m.Value)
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
	return cgm.Solve(ctx, &cgm.Problem[complex128]{
		Operator: operator,
		Loss:     cgm.Squared(values),
		Domain:   cgm.FixedTrace,
		Radius:   1,
	}, options)
}

package tomography

import (
	"context"
	"fmt"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/internal/format/pauli"
	"github.com/matsketch/matsketch/internal/sys/memory"
)

// A Measurement is the expectation of a Kronecker product of I, X, Y and Z, such as XIZY. The
// first letter acts on the highest bit of an index.
type Measurement struct {
	Pauli string
	Value float64
}

func (m Measurement) check(qubits int) error { return pauli.Check(m.Pauli, m.Value, qubits) }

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

package sparsenpz

import (
	"errors"
	"fmt"
	"math"
)

// EachReal passes on every entry of a matrix that must be real and finite.
func (m *Matrix) EachReal(take func(row, col int, value float64) error) error {
	if m.Data.Complex {
		return errors.New("the values of the sparse matrix must be real")
	}
	for run, err := range m.Runs() {
		if err != nil {
			return err
		}
		for _, e := range run {
			value := real(e.Value)
			if math.IsNaN(value - value) {
				return fmt.Errorf("the value at row %d, column %d is %v", e.Row, e.Col, value)
			}
			if err := take(e.Row, e.Col, value); err != nil {
				return err
			}
		}
	}
	return nil
}

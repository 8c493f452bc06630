// Package operand gives package prox the matrices of package linop.
package operand

import (
	"github.com/matsketch/matsketch/cgm/internal/linop"
	"github.com/matsketch/matsketch/internal/format/npy"
)

// Dense is [linop.Dense].
type Dense = linop.Dense

// Read is [linop.Read].
func Read(a *npy.Archive, name string) (m linop.Matrix, rows, cols int, err error) {
	return linop.Read(a, name)
}

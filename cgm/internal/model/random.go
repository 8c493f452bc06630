package model

import (
	"github.com/matsketch/matsketch/internal/linalg/dense"
	"github.com/matsketch/matsketch/internal/linalg/random"
)

// The roles of random numbers. They lie far from those of the test matrices.
const (
	RoleOracle = 1<<32 + iota
	RoleProof
	RoleProbe
	RoleFactor
	RoleSample
)

// Random returns random numbers that depend on nothing but the arguments.
func Random(seed, role uint64, index int) random.Stream { return random.NewKey(seed, role).At(index) }

// FillNormal fills x with the standard normal numbers that start a stream.
func FillNormal[T dense.Scalar](x []T, stream random.Stream) { stream.Normals(dense.Floats(x)) }

// FillSigns fills x with random ±1, and advances the stream.
func FillSigns[T dense.Scalar](x []T, stream *random.Stream) {
	for from := 0; from < len(x); from += 64 {
		bits := stream.Uint64()
		for i := range x[from:min(from+64, len(x))] {
			x[from+i] = dense.FromReal[T](float64(int(bits>>i&1)*2 - 1))
		}
	}
}

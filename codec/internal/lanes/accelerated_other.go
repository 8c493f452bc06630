//go:build !amd64 || purego

package lanes

const hasKernels = false

// Without kernels, these are never called.

func splitVectors([]uint32, []float32, []float32, []float32) bool { panic("lanes: no kernels") }

func encodeVectors(*[lanes]uint32, []byte, []uint32, *[Contexts * Tokens]uint32) int {
	panic("lanes: no kernels")
}

func (*Decoder) nextVectors(_, _, _ []float32, _ []byte) int { panic("lanes: no kernels") }

package tomography

import "math/bits"

// A word is a Pauli string P in its symplectic form, with P·eⱼ = i^y·(−1)^(j·z)·e_(j⊕x), where y counts the bits of x&z. So
//
//	uᴴPu = i^y·Σ (−1)^(j·z)·w[j]  with  w[j] = conj(u[j⊕x])·u[j]
//
// and the words of one x share w. As uᴴPu is real, a word reads only the real part of w, or if y is odd the
// imaginary part. The terms j and j⊕x are equal.
type word struct{ x, z int }

// part is 0 if the word reads the real part of w, and 1 if the imaginary.
func (w word) part() int { return bits.OnesCount(uint(w.x&w.z)) & 1 }

// sign is Re i^y, or −Im i^y.
func (w word) sign() float64 { return float64(1 - (bits.OnesCount(uint(w.x&w.z))+1)&2) }

// parity is −1 to the number of bits in x.
func parity(x int) float64 { return float64(1 - 2*(bits.OnesCount(uint(x))&1)) }

// parseWord returns the bit masks of a string of I, X, Y and Z, whose first letter is the highest bit.
func parseWord(letters string) (w word) {
	for _, letter := range letters {
		w.x <<= 1
		w.z <<= 1
		if letter == 'X' || letter == 'Y' {
			w.x |= 1
		}
		if letter == 'Z' || letter == 'Y' {
			w.z |= 1
		}
	}
	return w
}

// Package count counts bytes, and writes counts for people to read.
package count

import "strconv"

// Grouped writes a count with commas, as in 12,000.
func Grouped[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// Of writes a count and its noun, as in 1 record and 12,000 records.
func Of[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Grouped(n) + " " + noun
}

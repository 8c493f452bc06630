package stored

import (
	"cmp"
	"fmt"
	"strings"
)

// HasSize reports whether an array of a shape has a number of values.
func HasSize(shape []int, size int) bool {
	for _, n := range shape {
		if n < 1 || size%n != 0 {
			return false
		}
		size /= n
	}
	return size == 1
}

// sides writes a shape as 64 × 192.
func sides(shape []int) string {
	return cmp.Or(strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", " × "), "1")
}

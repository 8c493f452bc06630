package codec

import (
	"fmt"
	"strconv"
	"strings"
)

// A decimal is digits·10^exponent. Bounds such as 0.001 are short in this form, and
// converting it gives the same bits on every machine.
type decimal struct{ digits, exponent int64 }

// decimalOf rounds a finite x to a number of digits, or for −1 to the fewest that give x back.
func decimalOf(x float64, digits int) (d decimal) {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(digits-1, -1), 64), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	d.digits, _ = strconv.ParseInt(whole+fraction, 10, 64) // they are at most 17
	d.exponent, _ = strconv.ParseInt(exponent, 10, 64)
	d.exponent -= int64(len(fraction))
	return d
}

func (d decimal) value() float64 {
	x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", d.digits, d.exponent), 64) // an overflow is infinite
	return x
}

// roundUp returns a number of so many digits that is the least, or nearly so, not below x.
func roundUp(x float64, digits int) float64 {
	d := decimalOf(x, digits)
	if d.value() < x {
		d.digits++
	}
	return d.value()
}

package sketch

import "math"

// A scale is fraction·2^exponent: a product of any number of η that neither
// underflows nor overflows.
type scale struct {
	fraction float64
	exponent int64
}

var unitScale = scale{0.5, 1}

// zeroExponent stands for the exponent of η = 0. What came before it rounds to zero.
const zeroExponent = -1 << 16

func (s scale) times(eta float64) scale {
	if eta == 0 {
		return scale{s.fraction, s.exponent + zeroExponent}
	}
	fraction, exponent := math.Frexp(eta)
	fraction, carry := math.Frexp(s.fraction * fraction)
	return scale{fraction, s.exponent + int64(exponent+carry)}
}

// over returns s/t, rounded to a float64.
func (s scale) over(t scale) float64 {
	if s == t {
		return 1
	}
	return math.Ldexp(s.fraction/t.fraction, int(max(s.exponent-t.exponent, zeroExponent)))
}

// maxDrift is how many binary places the stored components may be from X's own. More would
// rescale them less often, and leave less room under maxBound.
const maxDrift = 32

// limitDrift is called before a panel is applied, so that however small the η
// are, the components are rescaled at most once a panel.
func (s *Sketch[T]) limitDrift() {
	if drift := s.current.exponent - s.base.exponent; drift < -maxDrift || drift > maxDrift {
		s.foldScale()
	}
}

// foldScale makes the stored components those of X itself.
func (s *Sketch[T]) foldScale() {
	if factor := s.current.over(s.base); factor != 1 {
		for _, strip := range s.applier.all {
			strip.Scale(factor)
		}
	}
	s.base = s.current
}

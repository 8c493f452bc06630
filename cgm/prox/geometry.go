package prox

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/matsketch/matsketch/cgm/internal/shrink"
	"github.com/matsketch/matsketch/internal/linalg/vector"
)

// A geometry is a norm and the function ω = ½‖sizes‖²_p that measures steps (2.7 and 2.11). q is the dual
// exponent: 2 in the Euclidean geometry, and about 1 + ln n in the other.
type geometry struct {
	Norm
	q int
}

func newGeometry(norm Norm, n int, l1 bool) geometry {
	if !l1 {
		return geometry{norm, 2}
	}
	sizes, _ := norm.split(make([]float64, n))
	return geometry{norm, max(2, int(math.Ceil(1+math.Log(float64(len(sizes))))))}
}

// A point is x with ∇ω(x). One that a method steps from also has its residual A·x − b.
type point struct{ x, theta, residual []float64 }

func newPoint(n, m int) *point {
	return &point{make([]float64, n), make([]float64, n), make([]float64, m)}
}

// power sets dst to the gradient of ½‖t‖²_e, given the function that raises to e − 1.
func power(dst, t []float64, e float64, raise func(float64) float64) {
	top, sum := slices.Max(t), 0.0
	if top == 0 || e == 2 {
		copy(dst, t)
		return
	}
	for i, size := range t {
		dst[i] = 0
		if size > 0 {
			dst[i] = raise(size / top)
			sum += dst[i] * size / top
		}
	}
	floats.Scale(top*math.Pow(sum, 2/e-1), dst)
}

// softThreshold sets the sizes of ∇ω and of x, after β is taken off some sizes.
func (g geometry) softThreshold(ofTheta, ofX, sizes []float64, beta float64) {
	for i, size := range sizes {
		ofTheta[i] = size - beta
		if ofTheta[i] < 0 {
			ofTheta[i] = 0
		}
	}
	power(ofX, ofTheta, float64(g.q), func(t float64) float64 {
		product := 1.0
		for e := g.q - 1; e > 0; e, t = e>>1, t*t {
			if e&1 == 1 {
				product *= t
			}
		}
		return product
	})
}

// place sets the point to x.
func (g geometry) place(at *point, x []float64) {
	p := float64(g.q) / float64(g.q-1)
	copy(at.x, x)
	sizes, rebuild := g.split(at.x)
	power(sizes, sizes, p, func(t float64) float64 { return math.Pow(t, p-1) })
	rebuild(at.theta, sizes)
}

// step is the composite prox-mapping (2.29): to minimises a·slope·w + β·‖w‖ + V(from, w).
func (g geometry) step(to, from *point, a float64, slope []float64, beta float64) {
	g.proxMap(to, from, a, slope, func([]float64) float64 { return beta })
}

// stepInBall minimises a·slope·w + V(from, w) over ‖w‖ ≤ 1.
func (g geometry) stepInBall(to, from *point, a float64, slope []float64) {
	g.proxMap(to, from, a, slope, g.threshold)
}

func (g geometry) proxMap(to, from *point, a float64, slope []float64, beta func(sizes []float64) float64) {
	vector.Combine(to.theta, 1, from.theta, -a, slope)
	sizes, rebuild := g.split(to.theta)
	ofX := make([]float64, len(sizes))
	g.softThreshold(sizes, ofX, sizes, beta(sizes))
	rebuild(to.x, ofX)
	rebuild(to.theta, sizes)
}

// The Illinois rule converges faster than linearly, so these end it only at rounding.
const (
	mostIllinoisRounds = 60
	illinoisTolerance  = 1e-13
)

// threshold returns the β at which x has the norm 1, by the Illinois rule, or 0 if it is inside.
func (g geometry) threshold(sizes []float64) float64 {
	if g.q == 2 {
		return shrink.Threshold(sizes, 1)
	}
	scratch := make([]float64, len(sizes))
	excess := func(beta float64) float64 {
		g.softThreshold(scratch, scratch, sizes, beta)
		return floats.Sum(scratch) - 1
	}
	a, b := slices.Max(sizes), 0.0
	atA, atB := -1.0, excess(b)
	if !(atB > 0) {
		return 0
	}
	for rounds := 0; rounds < mostIllinoisRounds && math.Abs(atB) > illinoisTolerance; rounds++ {
		c := b - atB*(b-a)/(atB-atA)
		atC := excess(c)
		atA /= 2
		if atC*atB < 0 {
			a, atA = b, atB
		}
		b, atB = c, atC
	}
	return b
}

// distance returns the Bregman distance V(from, to). Near from, rounding would take it below what strong convexity gives.
func (g geometry) distance(from, to *point) float64 {
	least := floats.Distance(from.x, to.x, 2)
	least *= least / 2 / float64(g.q-1)
	if g.q == 2 {
		return least
	}
	return max(least, (vector.Dot(to.theta, to.x)+vector.Dot(from.theta, from.x))/2-vector.Dot(from.theta, to.x))
}

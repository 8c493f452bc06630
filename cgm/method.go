package cgm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/matsketch/matsketch/cgm/internal/factored"
	"github.com/matsketch/matsketch/cgm/internal/frankwolfe"
	"github.com/matsketch/matsketch/cgm/internal/method"
	"github.com/matsketch/matsketch/cgm/internal/model"
	"github.com/matsketch/matsketch/sketch"
)

// A Method is an algorithm.
type Method string

// The methods.
const (
	// Auto is Factored where that fits. It is CGM or CGAL where it does not, where it
	// stalls, or where a Store is named.
	Auto Method = "auto"
	// CGM is the conditional gradient method, for problems without a Constraint.
	CGM Method = "cgm"
	// CGAL takes one step of CGM on an augmented Lagrangian for each dual step.
	CGAL Method = "cgal"
	// Factored minimises an augmented Lagrangian over X = VVᴴ, and adds columns to V
	// until the bound proves it optimal.
	Factored Method = "factored"
	// HCGM is CGM on a Penalty and a Constraint that are smoothed less and less. It alone takes Hulls.
	HCGM Method = "hcgm"
	// UPD ascends the dual by a line search, and averages the atoms that it meets.
	UPD Method = "upd"
	// AUPD is UPD with momentum.
	AUPD Method = "aupd"
	// SpiderFW is CGM on a gradient that is estimated from samples of a [Sum].
	SpiderFW Method = "spider-fw"
	// SpiderCGS is conditional gradient sliding on that estimate.
	SpiderCGS Method = "spider-cgs"
)

// A methodEntry is a row of the table of methods.
type methodEntry[T sketch.Scalar] struct {
	name Method
	kind method.Kind[T]
}

// methodTable lists every method. Its place is its number in a checkpoint, so a new one goes at the end.
func methodTable[T sketch.Scalar]() []methodEntry[T] {
	return []methodEntry[T]{
		{name: Auto},
		{CGM, frankwolfe.CGM[T]()},
		{CGAL, frankwolfe.CGAL[T]()},
		{Factored, factored.Kind[T]()},
		{HCGM, frankwolfe.HCGM[T]()},
		{UPD, frankwolfe.UPD[T]()},
		{AUPD, frankwolfe.AUPD[T]()},
		{SpiderFW, frankwolfe.SpiderFW[T]()},
		{SpiderCGS, frankwolfe.SpiderCGS[T]()},
	}
}

// realMethods serves what does not depend on the field: names, numbers, and where a method applies.
var realMethods = methodTable[float64]()

func (m Method) number() int {
	return slices.IndexFunc(realMethods, func(entry methodEntry[float64]) bool { return entry.name == m })
}

// kindOf returns a method that is in the table, and is not Auto.
func kindOf[T sketch.Scalar](m Method) method.Kind[T] { return methodTable[T]()[m.number()].kind }

func methodsFor(terms model.Terms) (methods []Method) {
	for _, entry := range realMethods {
		if entry.name == Auto || entry.kind.Applies(terms) {
			methods = append(methods, entry.name)
		}
	}
	return methods
}

func checkApplies(m Method, terms model.Terms) error {
	if methods := methodsFor(terms); !slices.Contains(methods, m) {
		return model.Invalid("the method %q does not apply to this problem; those that do are %s", m, strings.Trim(fmt.Sprint(methods), "[]"))
	}
	return nil
}

// firstMethod returns the method to start with, or refuses a solve that would not fit the memory.
func firstMethod[T sketch.Scalar](m Method, p *model.Problem[T], o model.Options) (Method, error) {
	if m == Auto {
		m = conditionalGradientFor(p.Terms)
		if o.Store == "" && len(p.Hulls) == 0 && factored.Fits(p, o) {
			m = Factored
		}
	}
	return m, kindOf[T](m).Plan(string(m), p, o)
}

// conditionalGradientFor returns the conditional gradient method that suits a problem best.
func conditionalGradientFor(terms model.Terms) Method {
	switch {
	case len(terms.Hulls) > 0:
		return HCGM
	case terms.TakesMultipliers():
		return CGAL
	}
	return CGM
}

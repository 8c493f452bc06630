package prox

import "github.com/matsketch/matsketch/cgm"

// The methods. The first three are for the lasso, MirrorProx is for the Dantzig selector, and GapReduction is for both.
const (
	Gradient     cgm.Method = "gradient"
	DualGradient cgm.Method = "dual-gradient"
	FastGradient cgm.Method = "fast-gradient"
	MirrorProx   cgm.Method = "mirror-prox"
	GapReduction cgm.Method = "gap-reduction"
)

// A method starts from an instance's best points. Each step offers the instance what it finds.
type method interface {
	step()
	// restart begins again from the best points.
	restart()
}

type methodEntry struct {
	name                       cgm.Method
	start                      func(*instance) method
	lasso, dantzig, l1Geometry bool // where it applies
}

// methodTable lists every method. Auto is the first that applies.
var methodTable = []methodEntry{
	{name: FastGradient, start: newFastGradient, lasso: true, l1Geometry: true},
	{name: Gradient, start: newPrimalGradient, lasso: true, l1Geometry: true},
	{name: DualGradient, start: newDualGradient, lasso: true, l1Geometry: true},
	{name: GapReduction, start: newGapReduction, lasso: true, dantzig: true},
	{name: MirrorProx, start: newMirrorProx, dantzig: true, l1Geometry: true},
}

// LassoMethods lists the methods of [Lasso], beside Auto, which is the first of them.
func LassoMethods() []cgm.Method { return methodsFor(true, false) }

// DantzigMethods lists the methods of [Dantzig] in the Euclidean geometry, beside Auto,
// which is the first of them.
func DantzigMethods() []cgm.Method { return methodsFor(false, false) }

func methodsFor(lasso, l1Geometry bool) (names []cgm.Method) {
	for _, m := range methodTable {
		solves := lasso && m.lasso || !lasso && m.dantzig
		if solves && (m.l1Geometry || !l1Geometry) {
			names = append(names, m.name)
		}
	}
	return names
}

func startMethod(name cgm.Method, in *instance) method {
	for _, m := range methodTable {
		if m.name == name {
			return m.start(in)
		}
	}
	panic("prox: no method " + name)
}

package cgm

import (
	"fmt"
	"slices"
	"strings"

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

// A method is driven by [run.iterate].
type method[T sketch.Scalar] interface {
	// look describes the iterate in run.x and run.measured, and sets run.dual. It reports whether
	// that dual point is worth a proof. Called again, it gives the same.
	look() (promising bool)
	// settle completes run.dual, if look has put that off. It returns the share of the
	// tolerance that the dual point may use up for a proof to be worth finishing.
	settle() float64
	// unproved says that the proof fell short. The oracle holds its Lanczos process.
	unproved()
	// move takes one iteration, and returns false if it has stalled.
	move() bool
	// answer returns factors of the iterate, and may spend the method's memory on them.
	answer() factors[T]
	// persist saves or restores what moves change.
	persist(*ledger)
}

// Methods lists the methods that apply to the problem.
func (p *Problem[T]) Methods() []Method {
	if len(p.Hulls) > 0 {
		return []Method{Auto, HCGM}
	}
	methods := []Method{Auto, p.sketchedMethod(), Factored, HCGM}
	_, proximal := p.Loss.(Penalty)
	if proximal && p.Penalty == nil && isSeparable(p.Constraint) || p.Loss == nil && p.sketchedMethod() == CGAL {
		methods = append(methods, UPD, AUPD)
	}
	if _, sampled := p.Loss.(Sum); sampled && p.sketchedMethod() == CGM && p.NormLoss == nil {
		methods = append(methods, SpiderFW, SpiderCGS)
	}
	return methods
}

// sketchedMethod is the conditional gradient method that suits the problem best.
func (p *Problem[T]) sketchedMethod() Method {
	switch {
	case len(p.Hulls) > 0:
		return HCGM
	case p.Constraint != nil || p.Penalty != nil:
		return CGAL
	}
	return CGM
}

func (p *Problem[T]) admits(m Method) error {
	if !slices.Contains(p.Methods(), m) {
		return invalid("the method %q does not apply to this problem; those that do are %s", m, strings.Trim(fmt.Sprint(p.Methods()), "[]"))
	}
	return nil
}

// begin makes a method the one that runs, from X = 0.
func (r *run[T]) begin(m Method) (err error) {
	r.name, r.started, r.method, r.stale = m, r.iteration, nil, r.emitted
	if m == Factored {
		r.method = r.newFactored()
		return nil
	}
	w, err := newWalk(r)
	switch m {
	case CGM:
		r.method = plain[T]{w}
	case CGAL:
		r.method = augmented[T]{w}
	case HCGM:
		r.method = newHomotopy(w)
	case UPD:
		r.method = newUniversal(w)
	case AUPD:
		r.method = &accelerated[T]{newUniversal(w), 1, make([]float64, len(r.x.z))}
	case SpiderFW:
		r.method = spider[T]{newEstimator(w)}
	case SpiderCGS:
		r.method = newSliding(w)
	}
	return err
}

package solve

import (
	"slices"

	"github.com/matsketch/matsketch/cgm"
)

// A form is a problem without its data. Which methods apply depends only on the kinds
// of its terms, so package cgm can list them for the help before any input is read.
type form = cgm.Problem[float64]

var (
	// linearConstraints is a linear objective under equalities or bounds.
	linearConstraints = form{Constraint: cgm.Equal{}}
	// smoothLoss is a smooth sum over the measurements, without constraints.
	smoothLoss = form{Loss: cgm.Squared{}}
	// nonsmoothLoss is a loss that is reached through its proximal operator.
	nonsmoothLoss = form{Penalty: cgm.Absolute{}}
)

// methodsFor lists the methods that apply to any of the forms that a problem can take.
func methodsFor(forms ...form) []cgm.Method {
	var methods []cgm.Method
	for _, f := range forms {
		for _, method := range f.Methods() {
			if !slices.Contains(methods, method) {
				methods = append(methods, method)
			}
		}
	}
	return methods
}

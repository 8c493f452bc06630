package prox

import "github.com/matsketch/matsketch/cgm"

// LassoMethods lists the methods of [Lasso], beside Auto, which is the first of them.
func LassoMethods() []cgm.Method {
	return []cgm.Method{FastGradient, Gradient, DualGradient, GapReduction}
}

// DantzigMethods lists the methods of [Dantzig] in the Euclidean geometry, beside Auto,
// which is the first of them.
func DantzigMethods() []cgm.Method { return []cgm.Method{GapReduction, MirrorProx} }

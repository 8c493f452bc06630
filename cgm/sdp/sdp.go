package sdp

import (
	"context"

	"github.com/matsketch/matsketch/cgm"
	"github.com/matsketch/matsketch/cgm/internal/entries"
	"github.com/matsketch/matsketch/cgm/internal/frontend"
	"github.com/matsketch/matsketch/internal/linalg/vector"
	"github.com/matsketch/matsketch/sketch"
)

// A TraceSource tells what limits the trace of X, on which the bound rests.
type TraceSource string

// The sources of the limit.
const (
	Implied  TraceSource = "implied"  // the constraints fix it
	Given    TraceSource = "given"    // by the Program
	Searched TraceSource = "searched" // it was raised until it did not hold the answer back
)

// A Solution is X = V·Vᵀ. With α = Trace and λ at least the greatest eigenvalue of
// F₀ − Σ Y[i−1]·Fᵢ, the Bound is c·Y + α·λ. Unless the trace is Implied, λ is at least 0.
type Solution struct {
	cgm.Report
	V           sketch.Matrix[float64]
	Y           []float64
	Trace       float64
	TraceSource TraceSource
}

// traceSlack is the relative rounding by which an implied trace may exceed a given limit and
// still count as within it. More would let the answer break the limit.
const traceSlack = 1e-12

// Solve solves a program, which it leaves as it is.
func Solve(ctx context.Context, p *Program, options cgm.Options[float64]) (*Solution, error) {
	data, err := p.sortedEntries()
	if err != nil {
		return nil, err
	}
	cost, constraints := splitCost(data)
	problem := &cgm.Problem[float64]{
		Operator:   entries.New(p.Size, len(p.C), constraints),
		Cost:       entries.Matrix(p.Size, cost),
		Maximize:   true,
		Constraint: cgm.Equal(p.C),
		Domain:     cgm.BoundedTrace,
		Radius:     p.Trace,
	}
	w := identityWeights(p.Size, len(p.C), constraints)
	impliedTrace := vector.Dot(w, p.C)
	fixed := impliedTrace > 0 && (p.Trace == 0 || impliedTrace <= p.Trace*(1+traceSlack))
	if fixed {
		problem.Domain = cgm.FixedTrace
		problem.Radius = impliedTrace
	}
	result, err := cgm.Solve(ctx, problem, options)
	if err != nil {
		return nil, err
	}
	s := &Solution{Report: result.Report, V: frontend.GramFactor(result), Y: result.Y, Trace: result.Radius}
	switch {
	case p.Trace > 0:
		if fixed { // Σ wᵢ·Fᵢ = I, so Y + λ·w has the same bound with λ = 0, and so for any limit
			lambda := (s.Bound - vector.Dot(p.C, s.Y)) / impliedTrace
			vector.Combine(s.Y, 1, s.Y, lambda, w)
		}
		s.Trace = p.Trace
		s.TraceSource = Given
	case fixed:
		s.TraceSource = Implied
	default:
		s.TraceSource = Searched
	}
	return s, nil
}

// splitCost divides sorted entries into those of F₀ and those of the constraints.
func splitCost(data []Entry) (cost, constraints []Entry) {
	count := 0
	for count < len(data) && data[count].Matrix == 0 {
		count++
	}
	return data[:count], data[count:]
}

package problems

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Point is one x of a Problem, with F and the running products at it.
// It belongs to one goroutine.
type Point struct {
	*Problem
	// X is for reading: change it through Reset and Step.
	X []float64

	terms       []termTracker
	denominator denominatorTracker
	line        line
	scratch     []float64

	top, g, lambda float64 // f + h, g and their ratio
	size           float64 // of the terms that make top
	// A running value that falls far below its peak has lost digits.
	peakTop, peakG float64 // since the last Reset
	summedTop      float64 // the peak since the last Settle
	freshG         float64
}

// NewPoint returns a Point that awaits its first Reset. A step that takes long
// ends early, with the best move so far, when ctx ends.
func (p *Problem) NewPoint(ctx context.Context, team *parallel.Team) *Point {
	pt := &Point{Problem: p, X: make([]float64, p.N()), denominator: p.Denominator.track(ctx, team, p.N())}
	for _, term := range p.Terms {
		pt.terms = append(pt.terms, term.track(team, p.N()))
	}
	return pt
}

// Reset moves to x, which may be X itself, and evaluates F afresh.
// It reads the columns where x is not zero.
func (p *Point) Reset(x []float64) {
	copy(p.X, x)
	for _, term := range p.terms {
		term.reset(p.X)
	}
	p.denominator.reset(p.X)
	p.Settle()
	p.peakTop, p.peakG, p.freshG = p.top, p.g, p.g
}

// Settle renews the running sums from the running products. It reads no matrix.
func (p *Point) Settle() {
	p.top = 0
	if p.L1 != 0 {
		p.top = p.L1 * floats.Norm(p.X, 1)
	}
	p.size = p.top
	for _, term := range p.terms {
		value, size := term.value(p.X)
		p.top, p.size = p.top+value, p.size+size
	}
	if p.top < 0 && p.top > -1e-13*p.size {
		p.top = 0
	}
	p.g = p.denominator.value(p.X)
	p.lambda, p.summedTop = p.top/p.g, p.top
}

// Objective returns F(X), or +Inf where g is not positive or a value overflows.
func (p *Point) Objective() float64 {
	if !(p.g > 0) || math.IsNaN(p.lambda) || math.IsInf(p.g, 0) {
		return math.Inf(1)
	}
	if p.Floor > 0 && p.lambda < p.Floor {
		return p.Floor // only rounding can go below it
	}
	return p.lambda
}

// Parts returns f + h and g.
func (p *Point) Parts() (numerator, denominator float64) { return p.top, p.g }

// Noise returns the change in F that rounding alone can cause.
func (p *Point) Noise() float64 { return 1e-15 * p.size / p.g }

// Gradient sets dst = ∇f(X).
func (p *Point) Gradient(dst []float64) {
	p.sumTerms(dst, func(term termTracker, out []float64) { term.gradient(out, p.X, p.all) })
}

// Subgradient sets dst to a subgradient of g at X.
func (p *Point) Subgradient(dst []float64) { p.denominator.gradient(dst, p.X, p.all) }

// sumTerms sets dst to the sum of what each term writes to out.
func (p *Point) sumTerms(dst []float64, each func(term termTracker, out []float64)) {
	if len(p.terms) == 0 {
		clear(dst)
		return
	}
	each(p.terms[0], dst)
	for _, term := range p.terms[1:] {
		each(term, p.spare(len(dst)))
		kernel.Axpy(1, p.spare(len(dst)), dst)
	}
}

func (p *Point) spare(n int) []float64 {
	if p.scratch == nil {
		p.scratch = make([]float64, p.N())
	}
	return p.scratch[:n]
}

// Prox returns the u within coordinate i's bounds that minimises step·L1·|u| + ½(u − v)².
func (p *Problem) Prox(i int, v, step float64) float64 {
	cut := step * p.L1
	return clamp(v-clamp(v, -cut, cut), p.Lower[i], p.Upper[i])
}

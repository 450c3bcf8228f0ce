// Package problems defines F(x) = (f(x) + h(x)) / g(x): the terms of f, the
// denominators g, and the models made of them. A Problem never changes; a Point
// holds one x with the running products that make a coordinate step cheap.
package problems

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Term is one convex quadratic summand of f.
type Term interface {
	// addCurvature adds the Hessian's diagonal to c.
	addCurvature(c []float64)
	// lipschitz returns the Hessian's largest eigenvalue.
	lipschitz(ctx context.Context, team *parallel.Team) (float64, error)
	degree() int
	// stored is the number of matrix entries that one pass reads.
	stored() int
	track(team *parallel.Team, n int) termTracker
}

// termTracker follows one Term at one Point.
type termTracker interface {
	derivatives
	// reset computes the running products afresh.
	reset(x []float64)
	// value evaluates the term from those products. Rounding errs by about ε·size.
	value(x []float64) (value, size float64)
	partial(i int, xi float64) float64
	move(i int, eta float64)
}

// derivatives works on the coordinates listed in free, which ascends. Entry k
// of dst and of v belongs to coordinate free[k].
type derivatives interface {
	gradient(dst, x []float64, free []int)
	// hessian sets dst to the Hessian times v. It follows gradient, with the same x and free.
	hessian(dst, v, x []float64, free []int)
}

// Denominator is g.
type Denominator interface {
	Shape() Shape
	degree() int
	stored() int
	track(ctx context.Context, team *parallel.Team, n int) denominatorTracker
}

// Shape holds the properties of g that solvers rely on. An affine g has them all.
type Shape struct {
	Convex, Concave, Smooth bool
}

// denominatorTracker follows one Denominator at one Point. Where g has a kink,
// gradient and slope give a subgradient.
type denominatorTracker interface {
	derivatives
	reset(x []float64)
	// value evaluates g from the running products, and restarts running sums from it.
	value(x []float64) float64
	// minimize offers l every η that can be its global minimiser.
	minimize(l *line)
	slope(l *line) float64
	// move sets the coordinate of the last minimize or slope to `to`, and returns the new g.
	move(l *line, to float64) float64
}

// inhomogeneous is the degree of a function u for which no d gives u(cx) = cᵈ·u(x).
const inhomogeneous = -1

// Problem is one F. Its fields are for reading.
type Problem struct {
	Terms []Term
	// L1, Lower and Upper make h. An infinite entry is no bound.
	L1           float64
	Lower, Upper []float64
	Denominator  Denominator
	// Curvature holds c_i, the second derivative of f along each coordinate.
	Curvature []float64
	// Homogeneous is true when F(cx) = F(x) for every c > 0.
	Homogeneous bool
	// Floor is a known lower bound on F. Progress is judged relative to F − Floor.
	Floor float64
	// Eigen is true for the problems that LpEigen returns.
	Eigen bool
	// Constraints, if not nil, restrict x beyond its bounds.
	Constraints *Constraints

	all []int // 0, 1, …, n−1
}

// Constraints are AUb·x ≤ BUb and AEq·x = BEq. Either matrix may be nil.
type Constraints struct {
	AUb, AEq matrix.Matrix
	BUb, BEq []float64
}

// New returns the problem (Σ terms + l1·‖x‖₁) / g on lower ≤ x ≤ upper.
func New(terms []Term, l1 float64, lower, upper []float64, g Denominator) *Problem {
	n := len(lower)
	p := &Problem{
		Terms: terms, L1: l1, Lower: lower, Upper: upper, Denominator: g,
		Curvature: make([]float64, n), all: make([]int, n),
	}
	for i := range p.all {
		p.all[i] = i
	}
	degree := g.degree()
	notCone := func(bound float64) bool { return bound != 0 && !math.IsInf(bound, 0) }
	p.Homogeneous = degree > 0 && (l1 == 0 || degree == 1) &&
		!slices.ContainsFunc(lower, notCone) && !slices.ContainsFunc(upper, notCone)
	for _, term := range terms {
		term.addCurvature(p.Curvature)
		p.Homogeneous = p.Homogeneous && term.degree() == degree
	}
	return p
}

// SparseRecovery returns (fit + γ‖x‖₁) / (γ·sum of the k largest |x_j|) on
// |x_j| ≤ bound[j]. A nil bound is none. All-zero columns are held at 0.
func SparseRecovery(fit *LeastSquares, k int, gamma float64, bound []float64) *Problem {
	_, n := fit.G.Dims()
	lower, upper := Unbounded(n)
	for j, b := range bound {
		lower[j], upper[j] = -b, b
	}
	p := New([]Term{fit}, gamma, lower, upper, &TopK{K: k, Weight: gamma})
	p.Floor = 1
	p.holdZero(p.Curvature)
	return p
}

// LpEigen returns xᵀQx / ‖Gx‖ₚ². A nil q is the identity, and then all-zero
// columns are held at 0; under another q they can still lower the numerator.
// It fails only when ctx ends.
func LpEigen(ctx context.Context, g matrix.Matrix, p float64, q matrix.Matrix) (*Problem, error) {
	_, n := g.Dims()
	lower, upper := Unbounded(n)
	norm, err := NewNorm(ctx, g, nil, p, 2, 0)
	if err != nil {
		return nil, err
	}
	problem := New([]Term{&Quadratic{Q: q}}, 0, lower, upper, norm)
	problem.Eigen = true
	if q == nil {
		problem.holdZero(norm.columnSize)
	}
	return problem, nil
}

// Unbounded returns the bounds of n free coordinates.
func Unbounded(n int) (lower, upper []float64) {
	return slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
}

func (p *Problem) holdZero(columnSize []float64) {
	for j, size := range columnSize {
		if size == 0 {
			p.Lower[j], p.Upper[j] = 0, 0
		}
	}
}

// N returns the number of coordinates.
func (p *Problem) N() int { return len(p.all) }

// Work estimates the cost of one pass over the coordinates, in matrix entries.
func (p *Problem) Work() int {
	work := 100*p.N() + p.Denominator.stored()
	for _, term := range p.Terms {
		work += term.stored()
	}
	return work
}

func stored(a matrix.Matrix) int {
	if a == nil {
		return 0
	}
	return a.Stored()
}

// Project moves x to the nearest point within the bounds.
func (p *Problem) Project(x []float64) {
	for i, v := range x {
		x[i] = clamp(v, p.Lower[i], p.Upper[i])
	}
}

// NumeratorOnly returns the problem with g = 1.
func (p *Problem) NumeratorOnly() *Problem {
	only := *p
	only.Denominator = &Concave{Linear: Linear{Constant: 1}}
	only.Homogeneous, only.Eigen, only.Floor = false, false, 0
	return &only
}

// Lipschitz returns the Lipschitz constant of ∇f, or a bound on it if f has several curved terms.
func (p *Problem) Lipschitz(ctx context.Context, team *parallel.Team) (float64, error) {
	sum := 0.0
	for _, term := range p.Terms {
		l, err := term.lipschitz(ctx, team)
		if err != nil {
			return 0, err
		}
		sum += l
	}
	return sum, nil
}

// Affine returns f and g, if both are affine and h has no ℓ1 part.
func (p *Problem) Affine() (f, g Linear, ok bool) {
	concave, ok := p.Denominator.(*Concave)
	if !ok || concave.P != nil || p.L1 != 0 || len(p.Terms) != 1 {
		return f, g, false
	}
	linear, ok := p.Terms[0].(*Linear)
	if !ok {
		return f, g, false
	}
	return *linear, concave.Linear, true
}

// clamp is min(max(v, lo), hi) without the cost of their care for NaN and −0.
func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

func sign(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(1, v)
}

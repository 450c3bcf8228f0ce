package problems

import "math"

// Subproblem names what a coordinate step minimises, globally, over η. J is f + h
// along the coordinate plus θη²/2, and λ is F before the step.
type Subproblem int

const (
	// Ratio is J(η) / g(x + η·e_i).
	Ratio Subproblem = iota
	// Parametric is J(η) − λ·g(x + η·e_i). Where that is unbounded, the step is Ratio's.
	Parametric
	// Linearized is J(η) − λ·s_i·η, with s a subgradient of g.
	Linearized
)

// Step solves the subproblem of coordinate i and moves there. It reads the
// coordinate's columns once, and allocates nothing after its first calls.
func (p *Point) Step(i int, kind Subproblem, theta float64) (moved bool) {
	l := p.solve(i, kind, theta)
	if l == nil {
		return false
	}
	to := l.x + l.eta
	// Land on a bound exactly, whatever the rounding of the sum.
	if lower := p.Lower[i]; l.eta <= lower-l.x || to < lower {
		to = lower
	} else if upper := p.Upper[i]; l.eta >= upper-l.x || to > upper {
		to = upper
	}
	eta, before := to-l.x, p.lambda
	if eta == 0 {
		return false
	}
	for _, term := range p.terms {
		term.move(i, eta)
	}
	p.X[i] = to
	p.top += eta*(l.a1+eta*p.Curvature[i]/2) + l.l1*(math.Abs(to)-math.Abs(l.x))
	p.g = p.denominator.move(l, to)
	p.lambda = p.top / p.g
	if p.top > p.summedTop {
		p.summedTop, p.peakTop = p.top, max(p.top, p.peakTop)
	}
	if p.g > p.peakG {
		p.peakG = p.g
	}
	if p.g < 1e-2*p.peakG || p.top < 1e-12*p.peakTop || p.g > 1e12*p.freshG {
		return p.confirm(i, l.x, before)
	}
	if p.top < 1e-5*p.summedTop {
		p.Settle()
	}
	return true
}

// confirm evaluates F afresh after a step that left the running sums in doubt.
// It takes back a step that only rounding made look good, and keeps a
// homogeneous problem's x far from overflow and underflow.
func (p *Point) confirm(i int, from, before float64) (kept bool) {
	p.Reset(p.X)
	if p.Objective() > before+1e-9*math.Abs(before) {
		p.X[i] = from
		p.Reset(p.X)
		return false
	}
	if _, exponent := math.Frexp(largest(p.X)); p.Homogeneous && (exponent < -16 || exponent > 16) {
		for j, v := range p.X {
			p.X[j] = math.Ldexp(v, -exponent)
		}
		p.Reset(p.X)
	}
	return true
}

// Gain returns the fall in F that a Ratio step along coordinate i would make.
func (p *Point) Gain(i int, theta float64) float64 {
	l := p.solve(i, Ratio, theta)
	if l == nil {
		return 0
	}
	change := l.eta*(l.a1+l.eta*p.Curvature[i]/2) + l.l1*l.absChange(l.eta)
	return max(0, (p.lambda*l.dg-change)/(p.g+l.dg))
}

// solve returns the solved subproblem, or nil if its step is 0.
func (p *Point) solve(i int, kind Subproblem, theta float64) *line {
	x, lower, upper := p.X[i], p.Lower[i], p.Upper[i]
	if lower == upper {
		return nil
	}
	l, curvature := &p.line, p.Curvature[i]+theta
	l.i, l.x, l.lo, l.hi = i, x, lower-x, upper-x
	l.a2, l.step, l.l1 = curvature/2, 1/curvature, p.L1
	l.j0, l.g0, l.lambda, l.ratio = p.top, p.g, p.lambda, kind == Ratio
	l.eta, l.dg, l.score = 0, 0, 0
	// The columns are read last, so that the work above is done while they arrive.
	slope := 0.0
	for _, term := range p.terms {
		slope += term.partial(i, x)
	}
	l.a1 = slope
	if kind == Linearized {
		if l.a2 == 0 {
			l.limit()
		}
		l.offer(piece{d1: p.denominator.slope(l), lo: l.lo, hi: l.hi})
	} else {
		p.denominator.minimize(l)
	}
	if l.eta == 0 {
		return nil
	}
	if kind == Parametric && ((l.eta == l.hi && math.IsInf(upper, 1)) || (l.eta == l.lo && math.IsInf(lower, -1))) {
		return p.solve(i, Ratio, theta)
	}
	return l
}

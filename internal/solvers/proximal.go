package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/problems"
)

// innerSteps is how many proximal steps a method spends on one subproblem.
const innerSteps = 30

// surrogate is what a full-gradient method minimises in place of F:
//
//	f + h − reward(g) − ⟨pull, x⟩ + weight/2·‖x − center‖².
type surrogate struct {
	// reward returns its value and slope. If nil, the point need not evaluate g.
	reward       func(g float64) (value, slope float64)
	pull, center []float64
	weight       float64
}

// parametric returns f + h − λg with λ = F(at), which is negative exactly where F is lower.
func parametric(at *problems.Point) surrogate {
	lambda := at.Objective()
	return surrogate{reward: func(g float64) (float64, float64) { return lambda * g, lambda }}
}

// value is defined for a surrogate that has a reward and nothing more.
func (s surrogate) value(at *problems.Point) float64 {
	numerator, g := at.Parts()
	if math.IsInf(at.Objective(), 0) {
		return math.Inf(1)
	}
	reward, _ := s.reward(g)
	return numerator - reward
}

// stepper takes proximal gradient steps, next = prox(x − gradient/L), for all full-gradient methods.
type stepper struct {
	*run
	// lipschitz is ∇f's constant. It is a safe L if g is convex. If g curves
	// downwards, or f not at all, L adapts by backtracking.
	lipschitz, l float64
	adaptive     bool

	gradient, subgradient, next []float64
}

func newStepper(r *run) (*stepper, error) {
	lipschitz, err := r.problem.Lipschitz(r.ctx, r.Team)
	s := newAdaptiveStepper(r)
	if lipschitz > 0 {
		s.lipschitz, s.l, s.adaptive = lipschitz, lipschitz, !r.problem.Denominator.Shape().Convex
	}
	return s, err
}

// newAdaptiveStepper starts from a guess at L.
func newAdaptiveStepper(r *run) *stepper {
	l := floats.Max(r.problem.Curvature)
	if numerator, _ := r.point.Parts(); l == 0 {
		l = max(numerator, 1e-300) / max(kernel.Dot(r.point.X, r.point.X), 1)
	}
	return &stepper{run: r, l: l, adaptive: true, gradient: r.vector(), subgradient: r.vector(), next: r.vector()}
}

// differentiate sets gradient to that of the surrogate's smooth part.
func (s *stepper) differentiate(of surrogate, at *problems.Point) {
	at.Gradient(s.gradient)
	if of.reward != nil {
		_, g := at.Parts()
		_, slope := of.reward(g)
		at.Subgradient(s.subgradient)
		kernel.Axpy(-slope, s.subgradient, s.gradient)
	}
	kernel.Axpy(-1, of.pull, s.gradient)
	for i, c := range of.center {
		s.gradient[i] += of.weight * (at.X[i] - c)
	}
}

// propose sets next, and returns ‖next − x‖².
func (s *stepper) propose(at *problems.Point) (distance float64) {
	step := 1 / s.l
	for i, v := range at.X {
		s.next[i] = s.problem.Prox(i, v-step*s.gradient[i], step)
		distance += (s.next[i] - v) * (s.next[i] - v)
	}
	return distance
}

// backtrack doubles L until the surrogate falls by strictness·L/2·‖next − x‖²,
// and leaves next in the trial point. If no step gains more than rounding, that is x.
func (s *stepper) backtrack(of surrogate, at *problems.Point, strictness float64) {
	start := of.value(at)
	_, g := at.Parts()
	for l := s.l; ; s.l *= 2 {
		promised := s.l / 2 * s.propose(at)
		if !(promised > at.Noise()*g/16) || s.stopped() || math.IsInf(s.l, 0) {
			copy(s.next, at.X)
			s.trial().Reset(s.next)
			s.l = 2 * l
			return
		}
		if s.trial().Reset(s.next); of.value(s.trial()) <= start-strictness*promised {
			return
		}
	}
}

// step sets next by one step from at. It reports whether the trial point holds next.
func (s *stepper) step(of surrogate, at *problems.Point) (evaluated bool) {
	s.differentiate(of, at)
	if s.adaptive && of.reward != nil {
		s.l /= 2
		s.backtrack(of, at, 1)
		return true
	}
	s.propose(at)
	return false
}

// descend takes one pgsa step from at, and keeps it unless it is worse than the current point.
func (s *stepper) descend(at *problems.Point) bool {
	if s.step(parametric(at), at) {
		return s.accept()
	}
	return s.try(s.next)
}

// inner minimises surrogates by repeated proximal steps.
type inner struct {
	*stepper
	at         *problems.Point
	last, lead []float64
}

// newInner returns an inner solver for surrogates with a reward, or for those without.
func newInner(s *stepper, reward bool) *inner {
	p := s.problem
	if !reward {
		p = p.NumeratorOnly()
	}
	return &inner{s, p.NewPoint(s.ctx, s.Team), s.vector(), s.vector()}
}

// minimize leaves in next the result of up to innerSteps steps from the current
// point. With momentum they are Nesterov's, restarted when they turn uphill.
func (m *inner) minimize(of surrogate, momentum bool) {
	copy(m.next, m.point.X)
	copy(m.lead, m.next)
	for k, age := 0, 0.0; k < innerSteps && !m.stopped(); k++ {
		if m.at.Reset(m.lead); math.IsInf(m.at.Objective(), 0) {
			return
		}
		copy(m.last, m.next)
		m.step(of, m.at)
		var uphill, moved float64
		for i, v := range m.next {
			uphill += (m.lead[i] - v) * (v - m.last[i])
			moved += (m.lead[i] - v) * (m.lead[i] - v)
		}
		if moved <= 1e-30*kernel.Dot(m.next, m.next) {
			return
		}
		if age++; uphill > 0 || !momentum {
			age = 1
		}
		extrapolate(m.problem, m.lead, m.next, m.last, age)
	}
}

// extrapolate sets dst to Nesterov's point, age steps after a restart, within the bounds.
func extrapolate(p *problems.Problem, dst, x, previous []float64, age float64) {
	beta := (age - 1) / (age + 2)
	for i, v := range x {
		dst[i] = v + beta*(v-previous[i])
	}
	p.Project(dst)
}

// advance moves to the minimiser of a surrogate. An inexact one can raise F;
// then it takes a plain pgsa step, which cannot.
func (m *inner) advance(of surrogate, momentum bool) (outcome, error) {
	m.minimize(of, momentum)
	if !m.try(m.next) && !m.stopped() {
		m.descend(m.point)
	}
	return outcome{conclusive: true}, nil
}

// tangent returns f + h − λ·⟨s, x⟩, with λ and the subgradient s of the current point.
func (m *inner) tangent() surrogate {
	m.point.Subgradient(m.subgradient)
	floats.Scale(m.point.Objective(), m.subgradient)
	return surrogate{pull: m.subgradient}
}

package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// pga is the proximal gradient algorithm for a differentiable g:
//
//	x⁺ = argmin f + h − λ⟨∇g(x), ·⟩ + ‖· − x‖²/(2·step), with λ = F(x).
//
// The step doubles after each success and shrinks until F falls enough, which
// with a convex g it always does.
type pga struct {
	*inner
	weight, least float64 // of 1/step
}

func newPGA(r *run) (iterator, error) {
	s, err := newStepper(r)
	return &pga{newInner(s, false), s.l / 8, s.l * 1e-12}, err
}

func (m *pga) iterate(bool) (outcome, error) {
	of, judge := m.tangent(), parametric(m.point)
	of.center = m.point.X
	_, g := m.point.Parts()
	for weight := m.weight; !m.stopped() && !math.IsInf(weight, 0); weight *= 4 {
		of.weight, m.l = weight, m.lipschitz+weight
		m.minimize(of, true)
		distance := floats.Distance(m.next, m.point.X, 2)
		promised, noise := weight/4*distance*distance, m.point.Noise()*g
		if m.trial().Reset(m.next); judge.value(m.trial()) <= noise-promised {
			m.weight = max(weight/2, m.least)
			m.accept()
			break
		}
	}
	return outcome{conclusive: true}, nil
}

package solvers

import "github.com/fracopt/fracopt/internal/kernel"

// pgsaLineSearch is pgsa with a Barzilai–Borwein trial step, halved until F falls enough.
type pgsaLineSearch struct {
	*stepper
	// The last point and its gradient, which leaves out g where that has kinks:
	// a jump in its subgradient says nothing of curvature.
	x, slope, lastSlope []float64
}

func newPGSALineSearch(r *run) (iterator, error) {
	return &pgsaLineSearch{stepper: newAdaptiveStepper(r), slope: r.vector(), lastSlope: r.vector()}, nil
}

func (m *pgsaLineSearch) iterate(confirm bool) (outcome, error) {
	of := parametric(m.point)
	m.differentiate(of, m.point)
	m.slope, m.lastSlope = m.lastSlope, m.slope
	copy(m.slope, m.gradient)
	if !m.problem.Denominator.Shape().Smooth {
		kernel.Axpy(m.point.Objective(), m.subgradient, m.slope)
	}
	var bend, distance float64
	for i, last := range m.x {
		d := m.point.X[i] - last
		bend, distance = bend+d*(m.slope[i]-m.lastSlope[i]), distance+d*d
	}
	m.x = append(m.x[:0], m.point.X...)
	if bend > 0 {
		m.l = bend / distance
	} else if distance > 0 {
		m.l /= 4
	}
	// A long step can land on the far slope and gain little by chance; a strict one cannot.
	strictness := 1e-4
	if confirm {
		strictness = 1
	}
	m.backtrack(of, m.point, strictness)
	m.accept()
	return outcome{conclusive: confirm}, nil
}

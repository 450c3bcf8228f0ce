package solvers

import (
	"math"

	"github.com/fracopt/fracopt/internal/problems"
)

// epsg takes the pgsa step from an extrapolated point, and restarts when F rises.
type epsg struct {
	*stepper
	ahead    *problems.Point
	previous []float64
	age      float64 // iterations since the restart
}

func newEPSG(r *run) (iterator, error) {
	s, err := newStepper(r)
	return &epsg{stepper: s, ahead: r.problem.NewPoint(r.ctx, r.Team), previous: r.vector()}, err
}

func (m *epsg) iterate(confirm bool) (outcome, error) {
	if m.age++; m.age > 1 && !confirm {
		extrapolate(m.problem, m.next, m.point.X, m.previous, m.age)
		copy(m.previous, m.point.X)
		m.ahead.Reset(m.next)
		if !math.IsInf(m.ahead.Objective(), 0) && m.descend(m.ahead) {
			return outcome{}, nil
		}
	}
	m.age = 1
	copy(m.previous, m.point.X)
	if !m.stopped() {
		m.descend(m.point)
	}
	return outcome{conclusive: true}, nil
}

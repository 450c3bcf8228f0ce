package engine

import (
	"math"

	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

const (
	// coordinateWiseGain is the largest relative gain of one step at a coordinate-wise point.
	coordinateWiseGain = 1e-8
	// globalGap is the largest gap at which a point counts as a global minimum.
	globalGap = 1e-6
)

// certify tries one fcd step along each coordinate, without moving. It costs a
// pass over the matrix, and after a stop it gives up with the grace period.
func (r *run) certify(at *problems.Point) Certificate {
	gain, complete := solvers.BestGain(r.ctx, at, r.theta(at.Problem))
	if !complete && r.grace.Err() == nil {
		// A point cuts its steps short once its context has ended, so take a new one.
		again := at.NewPoint(r.grace, r.Team)
		again.Reset(at.X)
		gain, complete = solvers.BestGain(r.grace, again, r.theta(at.Problem))
	}
	if !complete {
		return Certificate{}
	}
	return Certificate{CoordinateWise: gain <= coordinateWiseGain, BestCoordinateGain: &gain}
}

// bound records a proven lower bound on the minimum. One that rounding has put
// above the objective is lowered to it. A bound of 0, or next to it, leaves no gap to state.
func (c *Certificate) bound(objective, lower float64) {
	lower = min(lower, objective)
	c.LowerBound = &lower
	switch {
	case objective == lower:
		c.Gap = new(0.0)
	case lower > 0 && objective/lower <= math.MaxFloat64:
		c.Gap = new(objective/lower - 1)
	}
	c.Global = c.Gap != nil && *c.Gap <= globalGap
}

package solvers

import (
	"math"

	"github.com/fracopt/fracopt/internal/problems"
)

// leash keeps leaps where F can still be computed. Along dependent columns F may
// fall for ever, and far enough out their products cancel to noise, which looks
// like a minimum. So the mass Σ stiffness·x² may grow only so far: see Problem.Reach.
type leash struct {
	stiffness []float64
	limit     float64
}

func newLeash(start *problems.Point) leash {
	l := leash{start.Stiffness(), math.Inf(1)}
	if numerator, _ := start.Parts(); !start.Homogeneous {
		l.limit = start.Reach() * (math.Abs(numerator) + l.mass(start.X))
	}
	return l
}

func (l leash) mass(x []float64) (sum float64) {
	for i, v := range x {
		sum += l.stiffness[i] * v * v
	}
	return sum
}

// taut reports whether x is near the limit, or beyond it.
func (l leash) taut(x []float64) bool { return l.mass(x) > l.limit/100 }

// radius returns the most mass that one step may have. A longer one could pass
// over the nearby minima while λ is still large, and land far out.
func (l leash) radius(at *problems.Point) float64 {
	numerator, _ := at.Parts()
	return 4 * (numerator + l.mass(at.X))
}

// allowed returns the share of a step, on the coordinates in free, that stays within the radius and the limit.
func (l leash) allowed(at *problems.Point, step []float64, free []int) float64 {
	var cross, square float64
	for k, i := range free {
		cross, square = cross+l.stiffness[i]*at.X[i]*step[k], square+l.stiffness[i]*step[k]*step[k]
	}
	share := 1.0
	if room := max(0, l.limit-l.mass(at.X)); 2*cross+square > room {
		share = (math.Sqrt(cross*cross+square*room) - cross) / square
	}
	if radius := l.radius(at); square > radius {
		share = min(share, math.Sqrt(radius/square))
	}
	return share
}

package problems

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/parallel"
)

// LogSum is Σ Weights[i]·ln(1 + Gains[i]·x_i), with positive weights.
// It needs no state, so it is its own tracker.
type LogSum struct {
	Gains, Weights []float64
}

// Shape implements Denominator.
func (*LogSum) Shape() Shape { return Shape{Concave: true, Smooth: true} }

func (*LogSum) stored() int { return 0 }

func (*LogSum) degree() int                                                     { return inhomogeneous }
func (d *LogSum) track(context.Context, *parallel.Team, int) denominatorTracker { return d }
func (*LogSum) reset([]float64)                                                 {}

func (d *LogSum) value(x []float64) (sum float64) {
	for i, v := range x {
		if d.Gains[i]*v <= -1 {
			return math.Inf(-1)
		}
		sum += d.Weights[i] * math.Log1p(d.Gains[i]*v)
	}
	return sum
}

// rate returns the c for which Δg = w·ln(1 + c·η).
func (d *LogSum) rate(i int, xi float64) float64 { return d.Gains[i] / (1 + d.Gains[i]*xi) }

func (d *LogSum) slope(l *line) float64 { return d.Weights[l.i] * d.rate(l.i, l.x) }

// minimize solves the parametric subproblem in closed form: its stationary
// points solve a quadratic. For the ratio it repeats that with λ set to the best
// ratio so far (Dinkelbach's method), which converges superlinearly.
func (d *LogSum) minimize(l *line) {
	w, c := d.Weights[l.i], d.rate(l.i, l.x)
	l.limit()
	lo, hi := l.lo, l.hi
	// The edge lies just before g reaches 0 or the logarithm its pole.
	if edge := max(math.Expm1(-l.g0*(1-shrinkLimit)/w), shrinkLimit-1) / c; c > 0 {
		lo = max(lo, edge)
	} else if c < 0 {
		hi = min(hi, edge)
	}
	sides, count := l.sides(lo, hi)
	for range 100 {
		before := l.score
		level := l.lambda + l.score
		for _, s := range sides[:count] {
			a, b := quadraticRoots(s.q1-level*w*c, 2*l.a2+s.q1*c, 2*l.a2*c)
			for _, eta := range [4]float64{s.lo, s.hi, a, b} {
				if eta >= s.lo && eta <= s.hi {
					l.consider(eta, w*math.Log1p(c*eta))
				}
			}
		}
		if !l.ratio || l.score == before {
			return
		}
	}
}

func (d *LogSum) move(l *line, to float64) float64 {
	return l.g0 + d.Weights[l.i]*math.Log1p(d.rate(l.i, l.x)*(to-l.x))
}

func (d *LogSum) gradient(dst, x []float64, free []int) {
	for k, i := range free {
		dst[k] = d.Weights[i] * d.rate(i, x[i])
	}
}

func (d *LogSum) hessian(dst, v, x []float64, free []int) {
	for k, i := range free {
		c := d.rate(i, x[i])
		dst[k] = -d.Weights[i] * c * c * v[k]
	}
}

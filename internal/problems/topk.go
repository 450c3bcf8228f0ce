package problems

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/parallel"
)

// TopK is Weight times the sum of the K largest |x_j|.
type TopK struct {
	K      int
	Weight float64
}

// Shape implements Denominator.
func (*TopK) Shape() Shape { return Shape{Convex: true} }

func (*TopK) stored() int { return 0 }

func (*TopK) degree() int { return 1 }

func (d *TopK) track(_ context.Context, _ *parallel.Team, n int) denominatorTracker {
	return &topK{weight: d.Weight, ranking: newRanking(n, d.K)}
}

// topK tracks a TopK. Along coordinate i, with t the k-th largest magnitude
// among the others, g changes as weight·max(|x_i + η|, t).
type topK struct {
	weight float64
	ranking
}

func (d *topK) value([]float64) float64 { return d.weight * d.recount() }

func (d *topK) minimize(l *line) {
	t, size := d.rival(l.i), math.Abs(l.x)
	if l.a2 > 0 && t > 0 && d.staysBelow(l, t) {
		return
	}
	if l.a2 == 0 {
		l.limit()
	}
	now := max(size, t)
	inner := piece{d0: d.weight * (t - now), lo: -t - l.x, hi: t - l.x}
	above := piece{d0: d.weight * (l.x - now), d1: d.weight, lo: inner.hi, hi: math.Inf(1)}
	below := piece{d0: d.weight * (-l.x - now), d1: -d.weight, lo: math.Inf(-1), hi: inner.lo}
	if t == 0 {
		// g may vanish at 0, and the ratio have only a limit there.
		above.lo, below.hi = above.lo+shrinkLimit*size, below.hi-shrinkLimit*size
	}
	l.offer(inner)
	l.offer(above)
	l.offer(below)
}

// staysBelow takes the step that nearly all coordinates take: from within ±t to
// within ±t, where g is constant and the minimiser is a soft threshold. That is
// global if the reward for going beyond t cannot make up for the way there.
func (d *topK) staysBelow(l *line, t float64) bool {
	target, cut, reward := l.x-l.a1*l.step, l.l1*l.step, l.lambda*d.weight*l.step
	u := target + min(-min(target, cut), cut)
	// In units of a2, the score at |u| = s is s² − 2·(|target| − cut)·s within ±t,
	// and falls by a further 2·reward·(s − t) beyond.
	if beyond := math.Abs(target) - cut + reward; beyond > t && beyond*beyond-2*reward*t >= u*u {
		return false
	}
	eta := u - l.x
	if math.Abs(l.x) > t || eta < l.lo || eta > l.hi {
		return false
	}
	l.eta = eta
	return true
}

func (d *topK) slope(l *line) float64 { return d.subgradient(l.i, l.x) }

func (d *topK) subgradient(i int, xi float64) float64 {
	if !d.leads(i) {
		return 0
	}
	return d.weight * sign(xi)
}

func (d *topK) move(l *line, to float64) float64 {
	if size := math.Abs(to); d.concerns(l.i, size) {
		d.update(l.i, size)
	}
	return d.weight * d.sum
}

func (d *topK) gradient(dst, x []float64, free []int) {
	for k, i := range free {
		dst[k] = d.subgradient(i, x[i])
	}
}

func (*topK) hessian(dst, _, _ []float64, _ []int) { clear(dst) }

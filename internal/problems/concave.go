package problems

import (
	"context"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Concave is Linear − xᵀPx for a symmetric positive semidefinite P.
// With a nil P it is affine. F is defined where it is positive.
type Concave struct {
	Linear Linear
	P      matrix.Matrix
}

// Shape implements Denominator.
func (d *Concave) Shape() Shape { return Shape{Convex: d.P == nil, Concave: true, Smooth: true} }

func (d *Concave) stored() int { return stored(d.P) }

func (d *Concave) degree() int {
	if d.P != nil {
		return inhomogeneous
	}
	return d.Linear.degree()
}

func (d *Concave) track(_ context.Context, team *parallel.Team, n int) denominatorTracker {
	t := &concave{linear: &d.Linear, form: &Linear{}}
	if d.P != nil {
		t.quadratic = &Quadratic{Q: d.P}
		t.form = t.quadratic.track(team, n)
	}
	return t
}

type concave struct {
	linear    *Linear
	quadratic *Quadratic
	form      termTracker // xᵀPx, or zero
	section   piece
}

func (d *concave) reset(x []float64) { d.form.reset(x) }

func (d *concave) value(x []float64) float64 {
	linear, _ := d.linear.value(x)
	form, _ := d.form.value(x)
	return linear - form
}

func (d *concave) slope(l *line) float64 {
	d.section = piece{d1: d.linear.partial(l.i, l.x) - d.form.partial(l.i, l.x)}
	if d.quadratic != nil {
		d.section.d2 = -d.quadratic.diagonal(l.i)
	}
	return d.section.d1
}

func (d *concave) minimize(l *line) {
	d.slope(l)
	l.limit()
	// The piece ends just before g reaches 0, where a numerator that turns negative shows.
	p := d.section
	p.lo, p.hi = l.lo, l.hi
	a, b := quadraticRoots(l.g0*(1-shrinkLimit), p.d1, p.d2)
	for _, end := range [2]float64{a, b} {
		if end > 0 {
			p.hi = min(p.hi, end)
		} else if end < 0 {
			p.lo = max(p.lo, end)
		}
	}
	l.offer(p)
}

func (d *concave) move(l *line, to float64) float64 {
	d.form.move(l.i, to-l.x)
	return l.g0 + d.section.at(to-l.x)
}

func (d *concave) gradient(dst, x []float64, free []int) {
	d.form.gradient(dst, x, free)
	for k, i := range free {
		dst[k] = d.linear.partial(i, x[i]) - dst[k]
	}
}

func (d *concave) hessian(dst, v, x []float64, free []int) {
	d.form.hessian(dst, v, x, free)
	for k := range dst {
		dst[k] = -dst[k]
	}
}

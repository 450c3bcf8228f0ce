package problems

import (
	"math"
	"slices"
)

const (
	// branchTolerance is how far, relative to F, a branch-and-bound step may
	// miss the global minimum of its subproblem.
	branchTolerance = 1e-13
	// maxBranches ends the search on a line so flat that every point nearly ties.
	maxBranches = 1000
)

// section is a norm N along one coordinate.
type section interface {
	// change returns N(η) − N(0).
	change(eta float64) float64
}

// span is an interval of η with N's change at its ends, and a lower bound on
// the score within it, which the chord attains at eta.
type span struct {
	lo, hi, atLo, atHi float64
	eta, bound         float64
}

// branchAndBound minimises on a limited line. N is convex, so its chord bounds
// it from above on an interval, and the score from below in closed form. It
// splits the interval with the least bound until none can beat the best point.
func (d *norm) branchAndBound(l *line, s section, columnNorm float64) {
	// The first cuts are the bounds, the kink of h, and the steps that change N by its own size.
	unit := d.n / columnNorm
	if unit == 0 {
		unit = max(1, math.Abs(l.x))
	}
	cuts := [6]float64{l.lo, -unit, 0, unit, l.hi}
	if l.l1 > 0 {
		cuts[5] = -l.x
	}
	slices.Sort(cuts[:])
	if d.spans == nil {
		d.spans = make([]span, 0, maxBranches+len(cuts))
	}
	d.spans = d.spans[:0]
	lo, atLo := l.lo, d.probe(l, s, l.lo)
	for _, cut := range cuts {
		if cut > lo && cut <= l.hi {
			atCut := d.probe(l, s, cut)
			d.push(l, span{lo: lo, hi: cut, atLo: atLo, atHi: atCut})
			lo, atLo = cut, atCut
		}
	}
	for branches := 0; len(d.spans) > 0 && branches < maxBranches && d.ctx.Err() == nil; branches++ {
		next := d.pop()
		if next.bound >= l.score-branchTolerance*l.lambda {
			return
		}
		margin := (next.hi - next.lo) / 8
		cut := clamp(next.eta, next.lo+margin, next.hi-margin)
		if spansOrders(next.lo, next.hi) {
			cut = middle(next.lo, next.hi)
		}
		if cut > next.lo && cut < next.hi {
			atCut := d.probe(l, s, cut)
			d.push(l, span{lo: next.lo, hi: cut, atLo: next.atLo, atHi: atCut})
			d.push(l, span{lo: cut, hi: next.hi, atLo: atCut, atHi: next.atHi})
		}
	}
}

// probe considers η and returns the change in N there.
func (d *norm) probe(l *line, s section, eta float64) float64 {
	if eta == 0 {
		return 0
	}
	change := s.change(eta)
	l.consider(eta, d.affine(change, 0, eta, eta).d0)
	return change
}

func (d *norm) push(l *line, s span) {
	slope := (s.atHi - s.atLo) / (s.hi - s.lo)
	intercept := s.atLo - slope*s.lo
	if math.Abs(s.hi) < math.Abs(s.lo) {
		intercept = s.atHi - slope*s.hi
	}
	if s.eta, s.bound = l.best(d.affine(intercept, slope, s.lo, s.hi)); s.bound < l.score {
		d.spans = append(d.spans, s)
	}
}

// pop removes the span with the least bound. Few are open at once, so it scans.
func (d *norm) pop() span {
	least, last := 0, len(d.spans)-1
	for i := range d.spans {
		if d.spans[i].bound < d.spans[least].bound {
			least = i
		}
	}
	s := d.spans[least]
	d.spans[least], d.spans = d.spans[last], d.spans[:last]
	return s
}

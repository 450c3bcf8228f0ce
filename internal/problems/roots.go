package problems

import "math"

// quadraticRoots returns the real roots of c0 + c1·t + c2·t², without
// cancellation. A root that does not exist is NaN or infinite.
func quadraticRoots(c0, c1, c2 float64) (float64, float64) {
	if c2 == 0 {
		return -c0 / c1, math.NaN()
	}
	// Dividing by size keeps the discriminant from overflow and underflow.
	size := max(math.Abs(c1), math.Sqrt(math.Abs(c0))*math.Sqrt(math.Abs(c2)))
	if size == 0 {
		return 0, math.NaN()
	}
	b := c1 / size
	q := -size * (b + math.Copysign(math.Sqrt(b*b-4*(c0/size)*(c2/size)), b)) / 2
	return c0 / q, q / c2
}

// polynomial holds coefficients, from the constant up.
type polynomial [7]float64

// points is a short list of numbers that needs no heap.
type points struct {
	at    [8]float64
	count int
}

func (s *points) add(t float64) {
	s.at[s.count] = t
	s.count++
}

func (s *points) all() []float64 { return s.at[:s.count] }

func (p *polynomial) degree() int {
	d := len(p) - 1
	for d > 0 && p[d] == 0 {
		d--
	}
	return d
}

func (p *polynomial) eval(degree int, t float64) (value, slope float64) {
	for k := degree; k >= 0; k-- {
		slope = slope*t + value
		value = value*t + p[k]
	}
	return value, slope
}

func (p *polynomial) derivative() (d polynomial) {
	for k := 1; k < len(p); k++ {
		d[k-1] = float64(k) * p[k]
	}
	return d
}

// times returns p·q, whose degree must fit.
func (p *polynomial) times(q *polynomial) (product polynomial) {
	for i, a := range p {
		for j, b := range q[:len(p)-i] {
			product[i+j] += a * b
		}
	}
	return product
}

// roots returns, ascending, the points of (lo, hi) where p changes sign, and
// those where it turns, among which are its double roots. It isolates each root
// between two turns, so a vanishing leading coefficient does no harm.
func (p *polynomial) roots(lo, hi float64) (roots, turns points) {
	degree := p.degree()
	if degree == 0 {
		return roots, turns
	}
	derivative := p.derivative()
	turns, _ = derivative.roots(lo, hi)
	ends := turns
	ends.add(hi)
	before, _ := p.eval(degree, lo)
	for _, end := range ends.all() {
		after, _ := p.eval(degree, end)
		if (before < 0) != (after < 0) {
			roots.add(p.solve(degree, lo, end, before < 0))
		}
		lo, before = end, after
	}
	return roots, turns
}

// solve finds the root of a p that is monotone on [lo, hi], by Newton's method
// with bisection whenever that leaves the bracket or is slow.
func (p *polynomial) solve(degree int, lo, hi float64, rising bool) float64 {
	t, lastStep := clamp(0, lo, hi), math.Inf(1)
	for range 200 {
		value, slope := p.eval(degree, t)
		if value == 0 {
			break
		}
		if (value < 0) == rising {
			lo = t
		} else {
			hi = t
		}
		next := t - value/slope
		if math.Abs(next-t) <= rounding*math.Abs(t) {
			return clamp(next, lo, hi)
		}
		if !(next > lo && next < hi) || math.Abs(next-t) > lastStep/2 {
			next = middle(lo, hi)
		}
		if next <= lo || next >= hi {
			break
		}
		t, lastStep = next, math.Abs(next-t)
	}
	return t
}

// middle bisects an interval, by orders of magnitude where it spans several.
func middle(lo, hi float64) float64 {
	if spansOrders(lo, hi) {
		return math.Copysign(math.Sqrt(math.Abs(lo))*math.Sqrt(math.Abs(hi)), lo)
	}
	return lo/2 + hi/2
}

func spansOrders(lo, hi float64) bool { return (lo > 0 && hi > 16*lo) || (hi < 0 && lo < 16*hi) }

package problems

import "math"

// normEven tracks a Norm with p = 2 or 4. Along a coordinate N^p is a
// polynomial, whose coefficients take one pass over the column.
type normEven struct {
	norm
	// b holds the polynomial of the column last read; b[0] is the running Σ z^p.
	b    [5]float64
	peak float64 // of b[0], since it was last summed
}

func (d *normEven) value(x []float64) float64 {
	g := d.norm.value(x)
	d.b[0] = power(d.n, d.p)
	d.peak = d.b[0]
	return g
}

func (d *normEven) read(i int) {
	if d.p == 2 {
		d.b[1], d.b[2] = 2*d.dot(i), d.columnSize[i]
		return
	}
	z3c, z2c2, zc3 := d.moments(i)
	d.b[1], d.b[2], d.b[3], d.b[4] = 4*z3c, 6*z2c2, 4*zc3, d.columnSize[i]
}

func (d *normEven) slope(l *line) float64 {
	d.read(l.i)
	if d.n == 0 {
		return 0
	}
	return d.outer() * d.n * d.b[1] / (d.p * d.b[0])
}

func (d *normEven) minimize(l *line) {
	d.read(l.i)
	quartic := d.p == 4 && d.squared && d.constant == 0
	switch {
	case quartic && d.nearestIsGlobal(l), d.flat(l):
	case quartic:
		d.minimizeQuartic(l)
	case d.p == 2 && d.squared:
		l.offer(piece{0, d.b[1], d.b[2], l.lo, l.hi})
	default:
		d.branchAndBound(l, d, root(d.columnSize[l.i], d.p))
	}
}

// sumChange returns the change in N^p, lowered by its rounding error so that
// cancellation cannot make a step look good.
func (d *normEven) sumChange(eta float64) float64 {
	b, t := &d.b, math.Abs(eta)
	change := eta * (b[1] + eta*(b[2]+eta*(b[3]+eta*b[4])))
	size := t * (math.Abs(b[1]) + t*(b[2]+t*(math.Abs(b[3])+t*b[4])))
	return max(change-rounding*size, -b[0])
}

// change implements section.
func (d *normEven) change(eta float64) float64 {
	sum := d.sumChange(eta)
	n := root(d.b[0]+sum, d.p)
	switch {
	case sum == 0:
		return 0
	case d.p == 2:
		return sum / (n + d.n)
	}
	return sum / ((n + d.n) * (n*n + d.n*d.n))
}

func (d *normEven) move(l *line, to float64) float64 {
	b, eta := &d.b, to-l.x
	b[0] += eta * (b[1] + eta*(b[2]+eta*(b[3]+eta*b[4])))
	d.image.move(eta)
	if b[0] > d.peak {
		d.peak = b[0]
	} else if b[0] < 1e-4*d.peak {
		return d.value(nil) // the running sum has lost digits
	}
	d.n = root(b[0], d.p)
	return d.g()
}

// considerQuartic considers η for g = √(Σ z⁴).
func (d *normEven) considerQuartic(l *line, eta float64) {
	sum := d.sumChange(eta)
	l.consider(eta, sum/(math.Sqrt(d.b[0]+sum)+l.g0))
}

// ratioSlope returns the quartic that has the sign of the derivative of
// (a0 + a1·t + a2·t²) / √(1 + b1·t + … + b4·t⁴).
func ratioSlope(a0, a1, a2, b1, b2, b3, b4 float64) polynomial {
	return polynomial{
		2*a1 - a0*b1,
		4*a2 + a1*b1 - 2*a0*b2,
		3 * (a2*b1 - a0*b3),
		2*a2*b2 - a1*b3 - 4*a0*b4,
		a2*b3 - 2*a1*b4,
	}
}

// nearestIsGlobal tries the common case of an fcd step with p = 4. Newton's
// method finds the stationary point t next to 0. With ρ the squared ratio there,
// J² − ρ·Σz⁴ has a double root at t; if the quadratic factor that remains is
// positive, no other point is better.
func (d *normEven) nearestIsGlobal(l *line) bool {
	if !l.ratio || l.l1 != 0 || l.lambda <= 0 {
		return false
	}
	perJ, perB := 1/l.j0, 1/d.b[0]
	a1, a2 := l.a1*perJ, l.a2*perJ
	b1, b2, b3, b4 := d.b[1]*perB, d.b[2]*perB, d.b[3]*perB, d.b[4]*perB
	q := ratioSlope(1, a1, a2, b1, b2, b3, b4)
	t := -q[0] / q[1]
	for range 6 {
		step := (q[0] + t*q[1] + t*t*(q[2]+t*q[3]+t*t*q[4])) / (q[1] + 2*t*q[2] + t*t*(3*q[3]+4*t*q[4]))
		t -= step
		if !(math.Abs(step) <= 1e-7*math.Abs(t)) {
			continue
		}
		j := 1 + t*(a1+t*a2)
		rho := j * j / (1 + t*b1 + t*t*(b2+t*b3+t*t*b4))
		r2 := a2*a2 - rho*b4
		r1 := 2*a1*a2 - rho*b3 + 2*t*r2
		r0 := a1*a1 + 2*a2 - rho*b2 + t*(2*r1-t*r2)
		if !(j > 0 && r2 > 0 && r1*r1 < 3.99*r0*r2 && t > l.lo && t < l.hi) {
			return false
		}
		d.considerQuartic(l, t)
		return true
	}
	return false
}

// minimizeQuartic considers every stationary point. For the ratio they solve a
// quartic; for J − λ·√B, with B = Σ z⁴, they are among the roots of 4J′²B − λ²B′².
// It measures η in the unit that makes B's first and last coefficients equal.
func (d *normEven) minimizeQuartic(l *line) {
	unit := root(d.b[0]/d.b[4], 4)
	var b polynomial
	for k, scale := 0, 1/d.b[0]; k <= 4; k, scale = k+1, scale*unit {
		b[k] = d.b[k] * scale
	}
	sides, count := l.sides(l.lo, l.hi)
	for _, s := range sides[:count] {
		a0, a1, a2 := 1+s.q0/l.j0, s.q1*unit/l.j0, l.a2*unit*unit/l.j0
		slope := ratioSlope(a0, a1, a2, b[1], b[2], b[3], b[4])
		if !l.ratio {
			db := b.derivative()
			db = db.times(&db)
			slope = b.times(&polynomial{4 * a1 * a1, 16 * a1 * a2, 16 * a2 * a2})
			for k := range slope {
				slope[k] -= db[k]
			}
		}
		roots, turns := slope.roots(s.lo/unit, s.hi/unit)
		for _, list := range [2]*points{&roots, &turns} {
			for _, t := range list.all() {
				d.considerQuartic(l, clamp(t*unit, s.lo, s.hi))
			}
		}
		d.considerQuartic(l, s.lo)
		d.considerQuartic(l, s.hi)
	}
}

package problems

import "math"

const (
	// rounding bounds the relative error of a short sum. A step must gain more
	// than this share of the terms that cancel in its score, so a tie keeps η = 0.
	rounding = 4e-15
	// far is how many natural step lengths stand for an infinite step.
	far = 1e8
	// shrinkLimit is the least share of g that a step towards g = 0 leaves.
	shrinkLimit = 1e-9
)

// line is the subproblem of one coordinate, with the best η found so far.
//
// It works in changes from η = 0, so that small gains are not lost beside large
// values. With ΔJ = a1·η + a2·η² + l1·(|x+η| − |x|), a step's score is
// (ΔJ − λ·Δg) / g(η) if ratio is set, which is J/g − λ, and (ΔJ − λ·Δg) / g(0) otherwise.
type line struct {
	i          int
	x          float64
	lo, hi     float64 // the bounds on η
	a1, a2, l1 float64
	step       float64 // 1/(2·a2)
	j0, g0     float64
	lambda     float64 // j0/g0
	ratio      bool

	eta, dg, score float64
}

// piece says that Δg = d0 + d1·η + d2·η² for lo ≤ η ≤ hi.
type piece struct {
	d0, d1, d2, lo, hi float64
}

// side is a stretch of the line on which ΔJ = q0 + q1·η + a2·η².
type side struct {
	q0, q1, lo, hi float64
}

// sides cuts [lo, hi], within the bounds, at the kink of the ℓ1 term.
func (l *line) sides(lo, hi float64) (sides [2]side, count int) {
	lo, hi = max(lo, l.lo), min(hi, l.hi)
	if lo > hi {
		return sides, 0
	}
	if l.l1 == 0 {
		return [2]side{{0, l.a1, lo, hi}}, 1
	}
	if lo < -l.x {
		sides[0], count = side{-l.l1 * (l.x + math.Abs(l.x)), l.a1 - l.l1, lo, min(hi, -l.x)}, 1
	}
	if hi > -l.x || count == 0 {
		sides[count] = side{l.l1 * (l.x - math.Abs(l.x)), l.a1 + l.l1, max(lo, -l.x), hi}
		count++
	}
	return sides, count
}

// limit replaces infinite bounds by a step so long that the ratio there equals
// its limit to rounding error.
func (l *line) limit() {
	natural := max(1, math.Abs(l.x))
	if l.a2 > 0 {
		natural = math.Abs(l.x) + math.Abs(l.a1)/l.a2 + math.Sqrt(math.Abs(l.j0)/l.a2)
	}
	if math.IsInf(l.lo, 0) {
		l.lo = -far * natural
	}
	if math.IsInf(l.hi, 0) {
		l.hi = far * natural
	}
}

// rate returns the score of η, given its Δg. Where g is not positive it is +Inf.
func (l *line) rate(eta, dg float64) float64 {
	g := l.g0 + dg
	if !(g > 0) {
		return math.Inf(1)
	}
	if !l.ratio {
		g = l.g0
	}
	linear, square, below := l.a1*eta, l.a2*eta*eta, l.lambda*dg
	noise := rounding * (math.Abs(linear) + square + math.Abs(below) + l.l1*math.Abs(eta))
	return (linear + square + l.l1*l.absChange(eta) - below + noise) / g
}

// absChange returns |x+η| − |x|, exactly unless the sign changes.
func (l *line) absChange(eta float64) float64 {
	if l.x*(l.x+eta) > 0 {
		return math.Copysign(1, l.x) * eta
	}
	return math.Abs(l.x+eta) - math.Abs(l.x)
}

// consider keeps η if it is the best so far.
func (l *line) consider(eta, dg float64) {
	if score := l.rate(eta, dg); score < l.score {
		l.eta, l.dg, l.score = eta, dg, score
	}
}

// offer considers the best point of a piece of g.
func (l *line) offer(p piece) {
	if eta, score := l.best(p); score < l.score {
		l.eta, l.dg, l.score = eta, p.at(eta), score
	}
}

func (p piece) at(eta float64) float64 { return p.d0 + eta*(p.d1+eta*p.d2) }

// best minimises the score on a piece: a quadratic, or a ratio of two, whose
// stationary points solve a quadratic. It passes over an infinite end, so the
// caller must limit the line unless the score rises there.
func (l *line) best(p piece) (eta, score float64) {
	score = math.Inf(1)
	sides, count := l.sides(p.lo, p.hi)
	for _, s := range sides[:count] {
		q0, q1, q2 := s.q0-l.lambda*p.d0, s.q1-l.lambda*p.d1, l.a2-l.lambda*p.d2
		candidates := [4]float64{s.lo, s.hi, -q1 / (2 * q2), math.NaN()}
		if l.ratio {
			g0, g1, g2 := 1+p.d0/l.g0, p.d1/l.g0, p.d2/l.g0
			candidates[2], candidates[3] = quadraticRoots(q1*g0-q0*g1, 2*(q2*g0-q0*g2), q2*g1-q1*g2)
		}
		for _, c := range candidates {
			if c >= s.lo && c <= s.hi && !math.IsInf(c, 0) {
				if r := l.rate(c, p.at(c)); r < score {
					eta, score = c, r
				}
			}
		}
	}
	return eta, score
}

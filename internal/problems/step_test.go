package problems

import (
	"math"
	"testing"

	"github.com/fracopt/fracopt/internal/matrix"
)

var subproblems = map[string]Subproblem{"ratio": Ratio, "parametric": Parametric, "linearized": Linearized}

// grid is fine near 0 and reaches far out, with the kinks and bounds added.
func grid(c instance, i int) []float64 {
	etas := []float64{-c.x[i]}
	for k := -200; k <= 200; k++ {
		etas = append(etas, float64(k)/50, math.Copysign(math.Pow(10, math.Abs(float64(k))*0.06-6), float64(k)))
	}
	for k, eta := range etas {
		etas[k] = clamp(c.x[i]+eta, c.Lower[i], c.Upper[i]) - c.x[i]
	}
	return etas
}

// subproblem returns the function of η that a step must minimise, from the plain definitions.
func subproblem(c instance, i int, kind Subproblem, theta float64) func(eta float64) float64 {
	lambda := c.top(c.x) / c.g(c.x)
	slopes := make([]float64, c.N())
	c.point().Subgradient(slopes)
	return func(eta float64) float64 {
		x := with(c.x, i, c.x[i]+eta)
		j, g := c.top(x)+theta/2*eta*eta, c.g(x)
		switch {
		case kind == Linearized:
			return j - lambda*slopes[i]*eta
		case !(g > 0):
			return math.Inf(1)
		case kind == Ratio:
			return j / g
		}
		return j - lambda*g
	}
}

func eachPairing(t *testing.T, test func(t *testing.T, denominator makeDenominator, kind Subproblem)) {
	for name, denominator := range denominators {
		for kindName, kind := range subproblems {
			if kind != Linearized || newRandom(0).instance(denominator).Denominator.Shape().Convex {
				t.Run(name+" "+kindName, func(t *testing.T) { test(t, denominator, kind) })
			}
		}
	}
}

func TestNoGridPointBeatsAStep(t *testing.T) {
	eachPairing(t, func(t *testing.T, denominator makeDenominator, kind Subproblem) {
		moves := 0
		for seed := range 60 {
			r := newRandom(seed)
			c := r.instance(denominator)
			i, theta := r.IntN(c.N()), []float64{1e-6, 0.5, 0}[seed%3]
			if kind != Ratio {
				theta = max(theta, 1e-3)
			}
			eta := 0.0
			if l := c.point().solve(i, kind, theta); l != nil {
				eta = l.eta
				moves++
			}
			value := subproblem(c, i, kind, theta)
			// An unbounded parametric subproblem gives way to the ratio.
			if (math.IsInf(c.Upper[i], 0) && value(1e9) < -1e6) || (math.IsInf(c.Lower[i], 0) && value(-1e9) < -1e6) {
				value = subproblem(c, i, Ratio, theta)
			}
			got := value(eta)
			for _, other := range grid(c, i) {
				// At a 0/0 the plain definition is noise.
				if v := value(other); v < got-1e-7*max(1, math.Abs(got)) && c.g(with(c.x, i, c.x[i]+other)) > 1e-9 {
					t.Fatalf("seed %d: η = %g gives %g, but the step %g gives %g", seed, other, v, eta, got)
				}
			}
		}
		if moves < 30 {
			t.Errorf("only %d steps moved", moves)
		}
	})
}

func TestStepsGiveTheSufficientDecrease(t *testing.T) {
	eachPairing(t, func(t *testing.T, denominator makeDenominator, kind Subproblem) {
		for seed := range 60 {
			r := newRandom(1000 + seed)
			c := r.instance(denominator)
			p, theta := c.point(), []float64{1e-6, 0.5}[seed%2]
			for range 20 {
				i := r.IntN(c.N())
				from, before, gain := p.X[i], c.top(p.X)/c.g(p.X), p.Gain(i, theta)
				p.Step(i, kind, theta)
				eta, after := p.X[i]-from, c.top(p.X)/c.g(p.X)
				if largest(p.X) > 1e4 || (p.Homogeneous && math.Abs(eta) > 1e3*largest(p.X)) {
					break
				}
				if !near(p.Objective(), after, 1e-9) || p.X[i] < c.Lower[i] || p.X[i] > c.Upper[i] {
					t.Fatalf("seed %d: running F is %g at %v, fresh F is %g", seed, p.Objective(), p.X, after)
				}
				// A step that cancels most of g, or grows it vastly, ends in a fresh evaluation.
				// Its gain is understated on purpose, and x may have been rescaled.
				if p.freshG == p.g && after <= before && (kind != Ratio || after <= before-gain+1e-9*before) {
					continue
				}
				if kind == Ratio && !near(before-gain, after, 1e-6*max(1, before)) {
					t.Fatalf("seed %d: Gain promised %g, the step made %g", seed, gain, before-after)
				}
				if after-before > -theta*eta*eta/(2*c.g(p.X))+1e-10*before {
					t.Fatalf("seed %d: F went from %g to %g with η = %g", seed, before, after, eta)
				}
			}
		}
	})
}

func TestSweepsDoNotAllocate(t *testing.T) {
	eachPairing(t, func(t *testing.T, denominator makeDenominator, kind Subproblem) {
		c := newRandom(3).instance(denominator)
		p := c.point()
		sweep := func() {
			p.Reset(c.x)
			for i := range c.N() {
				p.Step(i, kind, 1e-6)
			}
		}
		if allocations := testing.AllocsPerRun(5, sweep); allocations != 0 {
			t.Errorf("%g allocations a sweep", allocations)
		}
	})
}

// With a diagonal matrix the best point of a line is at infinity: x must jump to e_i.
func TestAJumpToAnAxisLeavesExactValues(t *testing.T) {
	g := matrix.FromRows([][]float64{{1, 0, 0}, {0, 5, 0}, {0, 0, 2}})
	for _, p := range []float64{1.5, 2, 3, 4} {
		for _, kind := range []Subproblem{Ratio, Parametric} {
			problem, _ := LpEigen(t.Context(), g, p, nil)
			at := problem.NewPoint(t.Context(), nil)
			at.Reset([]float64{1, 0, 0})
			for step := range 300 {
				at.Step(step%3, kind, 0)
			}
			// The best vector has the ℓq norm of the diagonal, 1/q = 1/p − 1/2, or its largest entry.
			want := 1.0 / 25
			if q := 2 * p / (2 - p); p < 2 {
				want = math.Pow(sumPowers([]float64{1, 5, 2}, q), -2/q)
			}
			if got := at.Objective(); math.Abs(got/want-1) > 1e-9 {
				t.Errorf("p = %g, subproblem %d: F = %.15g at %v, want %.15g", p, kind, got, at.X, want)
			}
		}
	}
}

func TestFaceMatchesFiniteDifferences(t *testing.T) {
	for name, denominator := range denominators {
		for seed := range 20 {
			r := newRandom(seed)
			c := r.instance(denominator)
			for i := range c.x {
				c.x[i] += 1e-2 * r.NormFloat64() // off the kinks
			}
			c.Project(c.x)
			p, face := c.point(), Face{}
			if len(p.Active(nil)) == 0 || math.IsInf(p.Objective(), 0) {
				continue
			}
			p.Face(&face, p.Active(nil))
			v, product, x := r.vector(len(face.Free)), make([]float64, len(face.Free)), make([]float64, c.N())
			face.Hessian(product, v)
			along := func(step float64) float64 {
				face.Advance(x, v, step)
				return c.top(x) - p.Objective()*c.g(x)
			}
			const h = 1e-5
			slope, bend := (along(h)-along(-h))/(2*h), (along(h)-2*along(0)+along(-h))/(h*h)
			if !near(dot(face.Gradient, v), slope, 1e-5) || !near(dot(product, v), bend, 1e-2) {
				t.Errorf("%s, seed %d: slope %g and bend %g, want %g and %g", name, seed, dot(face.Gradient, v), dot(product, v), slope, bend)
			}
		}
	}
}

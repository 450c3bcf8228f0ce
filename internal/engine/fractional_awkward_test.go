package engine

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/solvers"
)

// awkward draws a Fractional of any form, with zeros, ties and mixed units. Many have no answer.
func (d draw) awkward(t *testing.T) *Fractional {
	n, whole := 1+d.IntN(4), d.IntN(2) == 0
	maybe := func() bool { return d.IntN(2) == 0 }
	values := func(n int) []float64 {
		v := d.normal(n)
		for i := 0; whole && i < n; i++ {
			v[i] = math.Round(v[i])
		}
		if d.IntN(4) == 0 {
			floats.Scale(math.Pow(10, float64(d.IntN(9)-4)), v)
		}
		return v
	}
	rows := func(m int) *matrix.Dense { return &matrix.Dense{Rows: m, Cols: n, Data: values(m * n)} }
	form := func() matrix.Matrix {
		gram, _ := matrix.Gram(t.Context(), nil, rows(1+d.IntN(5)))
		return gram
	}
	p := &Fractional{Lower: broadcast(nil, n, math.Inf(-1))}
	if m := 1 + d.IntN(6); maybe() {
		p.Numerator.Matrix, p.Numerator.Observations = rows(m), values(m)
	}
	if maybe() {
		p.Numerator.Quadratic = form()
	}
	if d.IntN(4) == 0 || (p.Numerator.Matrix == nil && p.Numerator.Quadratic == nil) {
		p.Numerator.Linear = values(n)
	}
	p.Numerator.Constant, p.Numerator.L1 = math.Abs(values(1)[0]), float64(d.IntN(3)/2)
	if maybe() {
		p.Lower = []float64{float64(d.IntN(3) - 1)}
	}
	if maybe() {
		p.Upper = []float64{float64(1 + d.IntN(3))}
	}
	m := 1 + d.IntN(5)
	p.Denominator = []Denominator{
		{Type: "top_k", K: new(1 + d.IntN(n))},
		{Type: "norm", Matrix: rows(m), Offset: values(m), P: new([]float64{1, 1.5, 2, 4}[d.IntN(4)]), Power: new(1 + d.IntN(2)), Constant: values(1)[0]},
		{Type: "norm", P: new([]float64{1, 2, 3, 4}[d.IntN(4)]), Power: new(1 + d.IntN(2))},
		{Type: "affine", Linear: values(n), Constant: values(1)[0]},
		{Type: "concave_quadratic", Quadratic: form(), Linear: values(n), Constant: values(1)[0]},
		{Type: "log_sum", Gains: values(n)},
	}[d.IntN(6)]
	return p
}

// Whatever the problem, a solver gives a finite point or a fault written for the
// user, and no solver gets below a bound that another has stated.
func TestAwkwardProblemsEndWell(t *testing.T) {
	solved := 0
	// These seeds have a singular Hessian, along which x can run into rounding noise.
	seeds := []int{434, 745, 980, 1017, 1257, 1281, 1334, 1488, 1693, 1901, 2031, 2459, 2731, 2792, 2953, 3076, 3077, 3207, 3455, 3526, 3643, 3733, 3767, 3983, 4562, 4565, 4809, 4828}
	for seed := range 300 {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		d := newDraw(seed)
		p := d.awkward(t)
		best, bound := math.Inf(1), math.Inf(-1)
		for _, solver := range solvers.Fitting(p.traits()) {
			o := using(solver)
			o.MaxIterations, o.Effort = new(100), Quick
			o.Rule, o.Accelerate, o.RandomStart = solvers.Rules()[d.IntN(3)], d.IntN(2) == 0, d.IntN(2) == 0
			r, err := Solve(t.Context(), p, o, Host{})
			if _, forUser := errors.AsType[fault.Fields](err); forUser {
				continue
			}
			if err != nil || math.IsNaN(0*(r.Objective+floats.Sum(r.X)+*r.Certificate.BestCoordinateGain)) {
				t.Fatalf("seed %d, %s: %+v, %v", seed, solver, r, err)
			}
			solved++
			best, bound = min(best, r.Objective), max(bound, valueOr(r.Certificate.LowerBound, bound))
		}
		if best < bound-1e-6*math.Abs(bound)-1e-9 {
			t.Errorf("seed %d (%s): F = %.10g is below the bound %.10g", seed, p.Denominator.Type, best, bound)
		}
	}
	if solved < 1000 {
		t.Errorf("only %d runs had a result", solved)
	}
}

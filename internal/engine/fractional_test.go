package engine

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/solvers"
)

type draw struct{ *rand.Rand }

func newDraw(seed int) draw { return draw{rand.New(rand.NewPCG(uint64(seed), 11))} }

func (d draw) normal(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = d.NormFloat64()
	}
	return v
}

func (d draw) positive(n int) []float64 {
	v := d.normal(n)
	for i := range v {
		v[i] = 0.2 + math.Abs(v[i])
	}
	return v
}

func (d draw) dense(m, n int) *matrix.Dense {
	return &matrix.Dense{Rows: m, Cols: n, Data: d.normal(m * n)}
}

func rowsOf(rows ...[]float64) matrix.Matrix { return matrix.FromRows(rows) }

func using(solver string, start ...float64) Options {
	o := DefaultOptions()
	o.Solver, o.Start = solver, start
	return o
}

func solveFractional(t *testing.T, p *Fractional, o Options) *Result {
	t.Helper()
	last := math.Inf(1)
	result, err := Solve(t.Context(), p, o, Host{OnIteration: func(it Iteration) {
		if it.Objective > last+1e-12*max(1, math.Abs(last)) {
			t.Errorf("%s: F rose from %g to %g at iteration %d", o.Solver, last, it.Objective, it.Iteration)
		}
		last = it.Objective
	}})
	if err != nil {
		t.Fatalf("%s: %v", o.Solver, err)
	}
	if result.Objective != last || result.StopReason != "converged" {
		t.Fatalf("%s: ended with %s at %g, last reported %g", o.Solver, result.StopReason, result.Objective, last)
	}
	return result
}

// The paper's example, (x+2)²/(|3x+2|+1), has a critical point at 0 that is not coordinate-wise.
func TestCoordinateMethodsEscapeACriticalPoint(t *testing.T) {
	p := &Fractional{
		Numerator:   Numerator{Quadratic: rowsOf([]float64{1}), Linear: []float64{4}, Constant: 4},
		Denominator: Denominator{Type: "norm", Matrix: rowsOf([]float64{3}), Offset: []float64{2}, P: new(1.0), Constant: 1},
	}
	for _, solver := range []string{"pgsa", "pscd", "dpa"} {
		r := solveFractional(t, p, using(solver, 0))
		if math.Abs(r.X[0]) > 1e-15 || math.Abs(r.Objective-4.0/3) > 1e-15 || r.Certificate.CoordinateWise || *r.Certificate.BestCoordinateGain < 0.999 {
			t.Errorf("%s: x = %v, F = %g, %+v", solver, r.X, r.Objective, r.Certificate)
		}
	}
	for _, solver := range []string{"fcd", "pcd", "raw_cd"} {
		r := solveFractional(t, p, using(solver, 0))
		if math.Abs(r.X[0]+2) > 1e-7 || !r.Certificate.CoordinateWise || !r.Certificate.Global {
			t.Errorf("%s: x = %v, %+v", solver, r.X, r.Certificate)
		}
	}
}

func TestTotalLeastSquaresMatchesTheSVD(t *testing.T) {
	for seed := range 60 {
		d := newDraw(seed)
		n := 1 + d.IntN(8)
		m := n + 2 + d.IntN(30)
		a, y := d.dense(m, n), d.normal(m)
		if seed%2 == 0 {
			floats.Scale(0.1, y)
			floats.AddScaled(y, 3, a.Col(0))
		}
		var svd mat.SVD
		svd.Factorize(mat.NewDense(n+1, m, slices.Concat(a.Data, y)), mat.SVDNone)
		want := math.Pow(svd.Values(nil)[n], 2) / 2
		p := &Fractional{Numerator: Numerator{Matrix: a, Observations: y}, Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}}
		if r := solveFractional(t, p, using("")); math.Abs(r.Objective/want-1) > 1e-8 || !r.Certificate.Global {
			t.Errorf("seed %d: F = %.12g, want %.12g; global %t", seed, r.Objective, want, r.Certificate.Global)
		}
	}
}

// xᵀQx/‖x‖² on x ≥ 0 has a local minimum on each axis here, and only the lower one is global.
func TestALocalMinimumGetsNoBound(t *testing.T) {
	p := &Fractional{
		Numerator:   Numerator{Quadratic: rowsOf([]float64{3, 2}, []float64{2, 2}), Constant: 1},
		Denominator: Denominator{Type: "norm", Power: new(2)}, Lower: []float64{0}, Upper: []float64{1},
	}
	if r := solveFractional(t, p, using("fcd", 1, 0)); r.Objective != 4 || r.Certificate.LowerBound != nil {
		t.Errorf("from the wrong axis: F = %g, %+v", r.Objective, r.Certificate)
	}
	if r := solveFractional(t, p, using("fcd")); r.Objective != 3 {
		t.Errorf("after the search: F = %g at %v, want 3", r.Objective, r.X)
	}
}

func concaveProblems(d draw) map[string]*Fractional {
	n := 2 + d.IntN(8)
	fit := Numerator{Matrix: d.dense(2*n, n), Observations: d.normal(2 * n), Constant: 1, L1: float64(d.IntN(2))}
	cost := Numerator{Linear: d.positive(n), Constant: 2}
	gram, _ := matrix.Gram(context.Background(), nil, d.dense(n+1, n))
	zero, one := []float64{0}, []float64{1}
	return map[string]*Fractional{
		"affine":          {Numerator: fit, Denominator: Denominator{Type: "affine", Linear: d.normal(n), Constant: 1}},
		"affine in a box": {Numerator: cost, Denominator: Denominator{Type: "affine", Linear: d.positive(n), Constant: 1}, Lower: zero, Upper: one},
		"quadratic":       {Numerator: fit, Denominator: Denominator{Type: "concave_quadratic", Quadratic: gram, Linear: d.normal(n), Constant: 3}},
		"cost over quadratic": {Numerator: cost, Lower: zero,
			Denominator: Denominator{Type: "concave_quadratic", Quadratic: gram, Linear: d.positive(n), Constant: -1e-4}},
		"log_sum":          {Numerator: cost, Denominator: Denominator{Type: "log_sum", Gains: d.positive(n)}, Lower: zero},
		"log_sum in a box": {Numerator: fit, Denominator: Denominator{Type: "log_sum", Gains: d.positive(n), Weights: d.positive(n)}, Lower: zero, Upper: one},
	}
}

func TestAllSolversAgreeUnderAConcaveDenominator(t *testing.T) {
	for seed := range 8 {
		for name, p := range concaveProblems(newDraw(seed)) {
			want := solveFractional(t, p, using("fcd")).Objective
			for i, solver := range solvers.Fitting(p.traits()) {
				o := using(solver)
				o.Rule, o.Accelerate, o.RandomStart = solvers.Rules()[(i+seed)%3], seed%2 == 0, seed%4 < 2
				r := solveFractional(t, p, o)
				if c := r.Certificate; math.Abs(r.Objective/want-1) > 1e-6 || !c.Global || *c.LowerBound > want*(1+1e-12) {
					t.Errorf("seed %d, %s by %s (%s): F = %.10g, want %.10g; global %t", seed, name, solver, o.Rule, r.Objective, want, c.Global)
				}
			}
		}
	}
}

// One variable has the closed form of a stationary point: (x + 1)/ln(1 + x) is least at e − 1.
func TestEnergyEfficiencyOfOneChannel(t *testing.T) {
	p := &Fractional{Numerator: Numerator{Linear: []float64{1}, Constant: 1}, Denominator: Denominator{Type: "log_sum", Gains: []float64{1}}}
	if r := solveFractional(t, p, using("")); math.Abs(r.X[0]-(math.E-1)) > 1e-6 || math.Abs(r.Objective-math.E) > 1e-12 {
		t.Errorf("x = %v, F = %g", r.X, r.Objective)
	}
}

func TestAnEarlyStopIsNotCalledGlobal(t *testing.T) {
	p, o := concaveProblems(newDraw(1))["quadratic"], using("pgsa")
	want := solveFractional(t, p, using("")).Objective
	o.Tolerance = 0.5
	if c := solveFractional(t, p, o).Certificate; c.Global || *c.Gap < 1e-4 || math.Abs(*c.LowerBound/want-1) > 1e-9 {
		t.Errorf("global %t, gap %g, bound %g; the minimum is %g", c.Global, *c.Gap, *c.LowerBound, want)
	}
}

// bestVertex tries every choice of n active rows of Ax ≤ b.
func bestVertex(a [][]float64, b []float64, ratio func([]float64) float64) float64 {
	n, best := len(a[0]), math.Inf(1)
	for _, active := range combin.Combinations(len(a), n) {
		system, side := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for k, i := range active {
			system.SetRow(k, a[i])
			side.SetVec(k, b[i])
		}
		var x mat.VecDense
		feasible := x.SolveVec(system, side) == nil
		for i := 0; feasible && i < len(a); i++ {
			feasible = floats.Dot(a[i], x.RawVector().Data) <= b[i]+1e-9
		}
		if feasible {
			best = min(best, ratio(x.RawVector().Data))
		}
	}
	return best
}

func TestCharnesCooperMatchesVertexEnumeration(t *testing.T) {
	solved := 0
	for seed := range 300 {
		d := newDraw(seed)
		n := 1 + d.IntN(4)
		// Small whole numbers make degenerate vertices and repeated rows.
		whole := func(n int) []float64 {
			v := d.normal(n)
			for i := 0; seed%2 == 0 && i < n; i++ {
				v[i] = math.Round(v[i])
			}
			return v
		}
		p := &Fractional{
			Numerator: Numerator{Linear: whole(n), Constant: whole(1)[0]}, Denominator: Denominator{Type: "affine", Linear: whole(n), Constant: 40},
			Lower: []float64{float64(d.IntN(3) - 2)}, Upper: []float64{3}, Constraints: &Constraints{},
		}
		var a [][]float64
		b := whole(1 + d.IntN(4))
		for range b {
			a = append(a, whole(n))
		}
		p.Constraints.AUb, p.Constraints.BUb = matrix.FromRows(a), slices.Clone(b)
		if seed%3 == 0 {
			row, limit := whole(n), whole(1)[0]
			p.Constraints.AEq, p.Constraints.BEq = rowsOf(row, row), []float64{limit, limit}
			a, b = append(a, row, floats.ScaleTo(make([]float64, n), -1, row)), append(b, limit, -limit)
		}
		for i := range 2 * n {
			a, b = append(a, make([]float64, n)), append(b, []float64{3, -p.Lower[0]}[i%2])
			a[len(a)-1][i/2] = float64(1 - i%2*2)
		}
		want := bestVertex(a, b, func(x []float64) float64 {
			return (floats.Dot(p.Numerator.Linear, x) + p.Numerator.Constant) / (floats.Dot(p.Denominator.Linear, x) + 40)
		})
		r, err := Solve(t.Context(), p, DefaultOptions(), Host{})
		switch {
		case math.IsInf(want, 0):
			if err == nil || !strings.Contains(err.Error(), "infeasible") {
				t.Errorf("seed %d: got %v for an infeasible problem", seed, err)
			}
		case err != nil || math.Abs(r.Objective-want) > 1e-9 || !r.Certificate.Global:
			t.Errorf("seed %d: got %+v, %v, want %g", seed, r, err, want)
		default:
			solved++
		}
	}
	if solved < 100 || solved > 290 {
		t.Errorf("%d of 300 were feasible, which tests too little of one case", solved)
	}
}

func TestFractionalFaultsNameTheirCause(t *testing.T) {
	v := func(values ...float64) []float64 { return values }
	affine := func(constant float64, linear ...float64) Denominator {
		return Denominator{Type: "affine", Linear: linear, Constant: constant}
	}
	square := Numerator{Quadratic: rowsOf(v(1, 0), v(0, 1)), Constant: 1}
	ccta := &Constraints{}
	for name, c := range map[string]struct {
		problem       Fractional
		options       Options
		pointer, says string
	}{
		"negative inside":        {Fractional{Numerator: Numerator{Linear: v(1)}, Denominator: affine(2, 1), Lower: v(-1), Upper: v(1)}, using(""), "/problem/numerator", "negative"},
		"negative near the pole": {Fractional{Numerator: Numerator{Linear: v(1), Constant: -1}, Denominator: Denominator{Type: "log_sum", Gains: v(1)}}, using("pcd", 2), "/problem/numerator", "negative"},
		"negative far off": {Fractional{Numerator: Numerator{Quadratic: rowsOf(v(1)), Linear: v(4), Constant: 3.9},
			Denominator: Denominator{Type: "norm", Constant: 1}}, using("pgsa", 5), "/problem/numerator", "negative"},
		"never positive":      {Fractional{Numerator: square, Denominator: affine(-5, 1, 1), Lower: v(0), Upper: v(1)}, using(""), "/problem/denominator", "not positive"},
		"summit below zero":   {Fractional{Numerator: square, Denominator: Denominator{Type: "concave_quadratic", Quadratic: square.Quadratic, Linear: v(1, 1), Constant: -1}}, using(""), "/problem/denominator", "not positive"},
		"start at g = 0":      {Fractional{Numerator: square, Denominator: Denominator{Type: "norm"}}, using("", 0, 0), "/solver/init", "not positive"},
		"pole in the set":     {Fractional{Numerator: Numerator{Constant: 1}, Denominator: affine(0, 1), Lower: v(-1), Upper: v(1), Constraints: ccta}, using(""), "/problem/denominator", "not positive"},
		"crossed bounds":      {Fractional{Numerator: square, Denominator: affine(1), Lower: v(0, 2), Upper: v(1)}, using(""), "/problem/lower", "infeasible"},
		"falls to 0":          {Fractional{Numerator: Numerator{Constant: 1}, Denominator: affine(1, 1)}, using(""), "/problem", "unbounded"},
		"falls to 1":          {Fractional{Numerator: Numerator{Linear: v(1), Constant: 2}, Denominator: affine(1, 1), Lower: v(0)}, using("pgsa"), "/problem", "unbounded"},
		"falls to 1 by ccta":  {Fractional{Numerator: Numerator{Linear: v(1), Constant: 2}, Denominator: affine(1, 1), Lower: v(0)}, using("ccta"), "/problem", "unbounded"},
		"falls to −∞ by ccta": {Fractional{Numerator: Numerator{Linear: v(-1)}, Denominator: affine(1), Lower: v(0)}, using("ccta"), "/problem", "unbounded"},
		"falls with the log":  {Fractional{Numerator: Numerator{Constant: 1}, Denominator: Denominator{Type: "log_sum", Gains: v(1, 2)}}, using(""), "/problem", "unbounded"},
		"falls along a valley": {Fractional{Numerator: Numerator{Matrix: rowsOf(v(1, -1)), Observations: v(1), Constant: 1},
			Denominator: affine(1, 1, 1)}, using(""), "/problem", "unbounded"},
		"falls under a norm":  {Fractional{Numerator: Numerator{Constant: 1}, Denominator: Denominator{Type: "norm", Matrix: rowsOf(v(1, 2))}}, using(""), "/problem", "unbounded"},
		"falls from a start":  {Fractional{Numerator: Numerator{Constant: 1}, Denominator: Denominator{Type: "norm"}}, using("pgsa", 1, 2), "/problem", "unbounded"},
		"falls to its limit":  {Fractional{Numerator: Numerator{Quadratic: rowsOf(v(1)), Constant: 2}, Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}}, using(""), "/problem", "unbounded"},
		"not convex":          {Fractional{Numerator: Numerator{Quadratic: rowsOf(v(1, 2), v(2, 1))}, Denominator: affine(1)}, using(""), "/problem/numerator/quadratic", "semidefinite"},
		"not symmetric":       {Fractional{Numerator: Numerator{Quadratic: rowsOf(v(2, 1), v(0, 2))}, Denominator: affine(1)}, using(""), "/problem/numerator/quadratic", "symmetric"},
		"sizes disagree":      {Fractional{Numerator: square, Denominator: affine(1, 1, 2, 3)}, using(""), "/problem/denominator/linear", "3 variables"},
		"k too large":         {Fractional{Numerator: square, Denominator: Denominator{Type: "top_k", K: new(3)}}, using(""), "/problem/denominator/k", "between 1 and"},
		"pga on a kink":       {Fractional{Numerator: square, Denominator: Denominator{Type: "top_k", K: new(1)}}, using("pga"), "/solver/name", "differentiable denominator; the solvers that fit are fcd"},
		"ccta on a square":    {Fractional{Numerator: square, Denominator: affine(1)}, using("ccta"), "/solver/name", "affine numerator"},
		"fcd on constraints":  {Fractional{Denominator: affine(1, 1), Constraints: ccta}, using("fcd"), "/solver/name", "the solvers that fit are ccta"},
		"constrained squares": {Fractional{Numerator: square, Denominator: affine(1), Constraints: ccta}, using(""), "/problem/constraints", "only ccta"},
		"unknown solver":      {Fractional{Numerator: square, Denominator: affine(1)}, using("sgd"), "/solver/name", "fcd, pcd, raw_cd"},
	} {
		t.Run(name, func(t *testing.T) {
			c.options.MaxIterations = new(10_000)
			result, err := Solve(t.Context(), &c.problem, c.options, Host{})
			faults, _ := errors.AsType[fault.Fields](err)
			if len(faults) != 1 || faults[0].Pointer != c.pointer || !strings.Contains(faults[0].Detail, c.says) {
				t.Errorf("got %+v, %v; want %q at %s", result, err, c.says, c.pointer)
			}
		})
	}
}

// A minimum far from the origin is a matter of units, not an unbounded problem.
func TestLargeUnitsAreNotUnbounded(t *testing.T) {
	for _, g := range []Denominator{{Type: "affine", Linear: []float64{1}, Constant: 1}, {Type: "norm", Constant: 1}} {
		p := &Fractional{Numerator: Numerator{Quadratic: rowsOf([]float64{1}), Constant: 1e18}, Denominator: g}
		if r := solveFractional(t, p, using("")); math.Abs(math.Abs(r.X[0])/1e9-1) > 1e-6 {
			t.Errorf("%s: x = %v, want ±1e9", g.Type, r.X)
		}
	}
}

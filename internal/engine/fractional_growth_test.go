package engine

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

func ranAway(r *Result) bool {
	return slices.ContainsFunc(r.Warnings, func(w fault.Warning) bool { return w.Code == "runaway" })
}

// With x = G⁻¹(y + r) the problem is ½‖r‖²/(aᵀr + b), whose minimum is −2b/‖a‖² for b < 0.
// That holds whatever the condition of G and the units of its columns.
func TestMinimumIgnoresConditionAndUnits(t *testing.T) {
	for seed := range 60 {
		d := newDraw(seed)
		n := 2 + d.IntN(5)
		var svd mat.SVD
		var u, v, g mat.Dense
		svd.Factorize(mat.NewDense(n, n, d.normal(n*n)), mat.SVDThin)
		svd.UTo(&u)
		svd.VTo(&v)
		g.Product(&u, mat.NewDiagDense(n, floats.LogSpan(make([]float64, n), 1, math.Pow(10, -float64(seed%7)))), &v)
		columns := &matrix.Dense{Rows: n, Cols: n, Data: g.RawMatrix().Data}
		a, y, linear := d.normal(n), d.normal(n), make([]float64, n)
		for j := range n {
			floats.Scale(math.Pow(10, float64(d.IntN(11)-5)), columns.Col(j))
			linear[j] = floats.Dot(columns.Col(j), a)
		}
		p := &Fractional{Denominator: Denominator{Type: "affine", Linear: linear, Constant: -1 - floats.Dot(a, y)}}
		p.Numerator.Matrix, p.Numerator.Observations = columns, y
		o := DefaultOptions()
		o.RandomStart = seed%2 == 0
		r, err := Solve(t.Context(), p, o, Host{})
		if want := 2 / floats.Dot(a, a); err != nil || math.Abs(r.Objective/want-1) > 1e-7 || !r.Certificate.Global {
			t.Errorf("seed %d: %+v, %v; want the global minimum %g", seed, r, err, want)
		}
	}
}

// (x² + 10²⁰)/x is least at x = 10¹⁰, which pgsa overshoots by far and then nears by halves.
func TestStopAwayFromAFarMinimumIsNotUnbounded(t *testing.T) {
	p := &Fractional{Denominator: Denominator{Type: "affine", Linear: []float64{1}}}
	p.Numerator.Quadratic, p.Numerator.Constant = rowsOf([]float64{1}), 1e20
	o := using("pgsa", 1)
	for _, limit := range []int{1, 5, 10, 20, 25, 30} {
		o.MaxIterations = &limit
		if _, err := Solve(t.Context(), p, o, Host{}); err != nil {
			t.Errorf("after %d iterations: %v", limit, err)
		}
	}
}

// ½((x − 1)² + 1)/(x² + 1) is least at 1.618, and left of −0.618 it falls towards ½ for ever.
func TestOneStartThatRunsOffIsNotUnbounded(t *testing.T) {
	p := &Fractional{Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}}
	p.Numerator.Matrix, p.Numerator.Observations = rowsOf([]float64{1}, []float64{0}), []float64{1, 1}
	r, err := Solve(t.Context(), p, using("pgsa_ls", -2), Host{})
	if err != nil || r.X[0] > -1e3 || !ranAway(r) || r.Certificate.Global {
		t.Errorf("from −2: %+v, %v; want a far point and a warning", r, err)
	}
	p.Upper = []float64{-1}
	if r, err := Solve(t.Context(), p, using("pgsa_ls", -2), Host{}); err == nil && !ranAway(r) {
		t.Errorf("with x ≤ −1 there is no minimiser, but got %+v", r)
	}
}

// Total least squares has one local minimum, but from many starts the way to it leads through infinity.
func TestAcceleratedDescentReturnsFromTheOtherSide(t *testing.T) {
	d := newDraw(3)
	g := d.dense(40, 5)
	y := d.normal(g.Rows)
	matrix.Apply(nil, y, g, floats.ScaleTo(make([]float64, g.Cols), 3, d.normal(g.Cols)))
	floats.Add(y, d.normal(g.Rows))
	var svd mat.SVD
	svd.Factorize(mat.NewDense(g.Cols+1, g.Rows, slices.Concat(g.Data, y)), mat.SVDNone)
	want := math.Pow(svd.Values(nil)[g.Cols], 2) / 2
	p := &Fractional{Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}}
	p.Numerator.Matrix, p.Numerator.Observations = g, y
	for seed := range 40 {
		o := using([]string{"fcd", "pcd"}[seed%2], floats.ScaleTo(make([]float64, g.Cols), 10, d.normal(g.Cols))...)
		if r := solveFractional(t, p, o); math.Abs(r.Objective/want-1) > 1e-8 || r.Warnings != nil {
			t.Errorf("start %d: F = %g with %v, want %g", seed, r.Objective, r.Warnings, want)
		}
	}
}

// A step along one coordinate can jump to infinity. That must not hide a minimum which a wide box finds.
func TestBoundsThatDoNotBindChangeNothing(t *testing.T) {
	finite := 0
	for seed := range 400 {
		d := newDraw(seed)
		p := &Fractional{Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}, Lower: []float64{0}, Upper: []float64{1e5}}
		p.Numerator = Numerator{Matrix: d.dense(7, 5), Observations: d.normal(7), L1: 1}
		o := DefaultOptions()
		o.Effort = Quick
		boxed := solveFractional(t, p, o)
		if p.Upper = nil; largest(boxed.X) > 1e3 {
			continue
		}
		finite++
		if r, err := Solve(t.Context(), p, o, Host{}); err != nil || largest(r.X) > 1e4 {
			t.Errorf("seed %d: %+v, %v; the box has F = %g at %v", seed, r, err, boxed.Objective, boxed.X)
		}
	}
	if finite < 50 {
		t.Errorf("only %d problems had a finite minimum", finite)
	}
}

// Far out F is ½ to rounding and looks convex, which proves nothing.
func TestNoBoundFromAPointFarOut(t *testing.T) {
	p := &Fractional{Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}}
	p.Numerator.Matrix, p.Numerator.Observations = rowsOf([]float64{1}, []float64{0}), []float64{1, 1}
	r, err := Solve(t.Context(), p, using("pgsa", -1e14), Host{})
	if least := (3 - math.Sqrt(5)) / 4; err == nil && valueOr(r.Certificate.LowerBound, 0) > least+1e-9 {
		t.Errorf("the bound %g is above the minimum %g", *r.Certificate.LowerBound, least)
	}
}

// On 0 ≤ x ≤ 9, (x² + x + 3)/(x² + 1) has a local minimum of 3 at 0, where the norm vanishes.
func TestNoBoundFromALocalMinimumAtZero(t *testing.T) {
	p := &Fractional{Denominator: Denominator{Type: "norm", Power: new(2), Constant: 1}, Lower: []float64{0}, Upper: []float64{9}}
	p.Numerator = Numerator{Quadratic: rowsOf([]float64{1}), Linear: []float64{1}, Constant: 3}
	problem, err := p.build(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	at := problem.NewPoint(t.Context(), nil)
	at.Reset([]float64{0})
	if hessian, err := at.Hessian(t.Context()); err != nil || hessian.Data[0] != 2-3*2 {
		t.Errorf("the Hessian of f − λg is %v, %v; want −4, which proves no bound", hessian, err)
	}
}

func TestStartDoesNotChangeALoweredK(t *testing.T) {
	p := &SparseRecovery{Matrix: rowsOf([]float64{1, 1}, []float64{2, 2}, []float64{0, 0}), Observations: []float64{1, 1, 1}, K: new(2)}
	first, err := Solve(t.Context(), p, DefaultOptions(), Host{})
	if err != nil {
		t.Fatal(err)
	}
	again, err := Solve(t.Context(), p, using("pcd", first.X...), Host{})
	if err != nil || again.Recovery.K != 1 || math.Abs(again.Objective-first.Objective) > 1e-9 || ranAway(again) {
		t.Errorf("continued to %+v, %v; want k = 1 and F = %g again", again, err, first.Objective)
	}
}

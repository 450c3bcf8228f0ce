package engine

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// maxTableau is the most entries that ccta's dense simplex tableau may have.
const maxTableau = 30_000_000

func (p *Fractional) traits() solvers.Traits {
	t := solvers.Traits{Constrained: p.Constraints != nil}
	if kind, ok := denominatorTypes[p.Denominator.Type]; ok {
		t.Shape = kind.shape(&p.Denominator)
	}
	f := p.Numerator
	t.Affine = t.Convex && t.Concave && f.Matrix == nil && f.Quadratic == nil && f.L1 == 0
	return t
}

func (p *Fractional) defaultSolver() string {
	if p.Constraints != nil {
		return "ccta"
	}
	return "fcd"
}

func (p *Fractional) checkScalars(faults *fault.Fields) {
	p.Denominator.checkScalars(faults)
	if p.Numerator.L1 < 0 {
		faults.Add("/problem/numerator/l1", "must be 0 or more, not %g", p.Numerator.L1)
	}
	if p.Constraints != nil && !p.traits().Affine && *faults == nil {
		faults.Add("/problem/constraints", "only ccta handles constraints, and it needs an affine numerator "+
			"(linear and constant only) over an affine denominator; the other solvers take lower and upper")
	}
}

// width is a field that tells the number of variables.
type width struct {
	pointer string
	n       int
}

// variables returns the number of variables, on which all fields must agree.
func (p *Fractional) variables(start []float64) (int, error) {
	var widths []width
	columns := func(pointer string, a matrix.Matrix) {
		if a != nil {
			_, n := a.Dims()
			widths = append(widths, width{pointer, n})
		}
	}
	entries := func(pointer string, v []float64, atLeast int) {
		if len(v) >= atLeast {
			widths = append(widths, width{pointer, len(v)})
		}
	}
	f, g := p.Numerator, p.Denominator
	columns("/problem/numerator/least_squares/matrix", f.Matrix)
	columns("/problem/numerator/quadratic", f.Quadratic)
	entries("/problem/numerator/linear", f.Linear, 1)
	columns("/problem/denominator/matrix", g.Matrix)
	columns("/problem/denominator/quadratic", g.Quadratic)
	entries("/problem/denominator/linear", g.Linear, 1)
	entries("/problem/denominator/gains", g.Gains, 1)
	if c := p.Constraints; c != nil {
		columns("/problem/constraints/a_ub", c.AUb)
		columns("/problem/constraints/a_eq", c.AEq)
	}
	// One value stands for all, so it tells nothing.
	entries("/problem/denominator/weights", g.Weights, 2)
	entries("/problem/lower", p.Lower, 2)
	entries("/problem/upper", p.Upper, 2)
	if g.Matrix == nil {
		entries("/problem/denominator/offset", g.Offset, 2)
	}
	entries("/solver/init", start, 1)
	if widths == nil {
		return 0, fault.At("/problem", "no matrix or vector tells the number of variables")
	}
	var faults fault.Fields
	for _, w := range widths[1:] {
		if w.n != widths[0].n {
			faults.Add(w.pointer, "is for %d variables, but %s is for %d", w.n, widths[0].pointer, widths[0].n)
		}
	}
	return widths[0].n, faults.Err()
}

func (p *Fractional) check(ctx context.Context, o Options) error {
	n, err := p.variables(o.Start)
	if err != nil {
		return err
	}
	var faults fault.Fields
	checkRows(&faults, "/problem/numerator/least_squares/", "matrix", "observations", p.Numerator.Matrix, p.Numerator.Observations)
	if c := p.Constraints; c != nil {
		checkRows(&faults, "/problem/constraints/", "a_ub", "b_ub", c.AUb, c.BUb)
		checkRows(&faults, "/problem/constraints/", "a_eq", "b_eq", c.AEq, c.BEq)
	}
	lower, upper := p.bounds(n)
	for i := range n {
		if lower[i] > upper[i] || math.IsInf(lower[i], 1) || math.IsInf(upper[i], -1) {
			faults.Add("/problem/lower", "the problem is infeasible: the lower bound of variable %d, %g, is above its upper bound, %g", i, lower[i], upper[i])
			break
		}
	}
	if size := p.tableau(n, o); size > maxTableau {
		faults.Add("/problem", "is too large for ccta, whose dense tableau would have %d entries; the limit is %d", size, maxTableau)
	}
	if faults != nil {
		return faults
	}
	if err := p.checkForms(ctx, nil, n, n <= factorAtOnce); err != nil {
		return err
	}
	problem, err := p.build(ctx, n)
	if err != nil || o.Start == nil || SolverName(p, o) == "ccta" {
		return err
	}
	_, err = solvers.Minimize(ctx, problem, o.Start, solvers.Settings{Method: "fcd"})
	return explainFractional(err)
}

// checkRows requires a matrix and its right-hand side to come together and agree.
func checkRows(faults *fault.Fields, at, matrixName, vectorName string, a matrix.Matrix, b []float64) {
	switch {
	case a == nil && b != nil:
		faults.Add(at+matrixName, "is required with %s", vectorName)
	case a != nil && b == nil:
		faults.Add(at+vectorName, "is required with %s", matrixName)
	case a != nil:
		rows, _ := a.Dims()
		checkLength(faults, at+vectorName, b, rows, "rows in "+matrixName)
	}
}

// checkForms requires the quadratic forms to be symmetric and, with factor, semidefinite.
func (p *Fractional) checkForms(ctx context.Context, team *parallel.Team, n int, factor bool) error {
	for _, form := range []struct {
		pointer, why string
		q            matrix.Matrix
	}{
		{"/problem/numerator/quadratic", "which it must be for the numerator to be convex", p.Numerator.Quadratic},
		{"/problem/denominator/quadratic", "which it must be for −xᵀPx to be concave", p.Denominator.Quadratic},
	} {
		if form.q == nil {
			continue
		}
		err := checkSymmetric(form.pointer, form.q, n)
		if err == nil && factor {
			err = checkSemidefinite(ctx, team, form.pointer, form.q, form.why)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Fractional) bounds(n int) (lower, upper []float64) {
	return broadcast(p.Lower, n, math.Inf(-1)), broadcast(p.Upper, n, math.Inf(1))
}

// tableau returns the number of entries in ccta's tableau, or 0 for another solver.
func (p *Fractional) tableau(n int, o Options) int64 {
	if SolverName(p, o) != "ccta" {
		return 0
	}
	rows, columns := 1, 3
	if c := p.Constraints; c != nil {
		rows += len(c.BUb) + len(c.BEq)
	}
	lower, upper := p.bounds(n)
	for i := range n {
		for _, room := range []float64{upper[i], -lower[i]} {
			if room > 0 {
				columns++
			}
			if room > 0 && !math.IsInf(room, 0) {
				rows++
			}
		}
	}
	return int64(rows) * int64(rows+columns)
}

func (p *Fractional) workBytes(o Options) int64 {
	n, _ := p.variables(o.Start)
	bytes := solverBytes(n, n)*searchBatch + 24*min(p.tableau(n, o), maxTableau)
	for _, a := range []matrix.Matrix{p.Numerator.Matrix, p.Denominator.Matrix} {
		if a != nil {
			rows, _ := a.Dims()
			bytes += solverBytes(rows, 0) * searchBatch
		}
	}
	for _, q := range []matrix.Matrix{p.Numerator.Quadratic, p.Denominator.Quadratic} {
		if q != nil {
			bytes += 24 * int64(q.Stored())
		}
	}
	return bytes
}

// build assembles the problem from fields that agree on n.
func (p *Fractional) build(ctx context.Context, n int) (*problems.Problem, error) {
	g, err := denominatorTypes[p.Denominator.Type].build(ctx, &p.Denominator, n)
	if err != nil {
		return nil, fault.Under("/problem/denominator", err)
	}
	f := p.Numerator
	var terms []problems.Term
	if f.Matrix != nil {
		terms = append(terms, &problems.LeastSquares{G: f.Matrix, Y: f.Observations})
	}
	if f.Quadratic != nil {
		terms = append(terms, &problems.Quadratic{Q: f.Quadratic})
	}
	if f.Linear != nil || f.Constant != 0 || (terms == nil && f.L1 == 0) {
		terms = append(terms, &problems.Linear{Coefficients: f.Linear, Constant: f.Constant})
	}
	lower, upper := p.bounds(n)
	problem := problems.New(terms, f.L1, lower, upper, g)
	problem.Constraints = (*problems.Constraints)(p.Constraints)
	if top, ok := g.(*problems.TopK); ok && !p.mayBeNegative() {
		problem.Floor = f.L1 / top.Weight
	}
	return problem, nil
}

// mayBeNegative reports whether the numerator has a term that can be.
func (p *Fractional) mayBeNegative() bool {
	return p.Numerator.Linear != nil || p.Numerator.Constant < 0
}

package engine

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/lp"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// fractional is one solve of a Fractional.
type fractional struct {
	*run
	model   *Fractional
	problem *problems.Problem
	// scale is the size of a plain start, against which growth is judged.
	scale float64
}

func (p *Fractional) solve(r *run) (*Result, error) {
	n, _ := p.variables(r.Start)
	if n > factorAtOnce {
		if err := p.checkForms(r.ctx, r.Team, n, true); err != nil {
			return nil, err
		}
	}
	problem, err := p.build(r.grace, n)
	if err != nil {
		return nil, errors.Join(r.ctx.Err(), err)
	}
	f := &fractional{run: r, model: p, problem: problem}
	solve := f.solve
	if r.solver == "ccta" {
		solve = f.solveLinear
	}
	result, err := solve()
	if err != nil {
		return nil, explainFractional(err)
	}
	result.ColumnNames = p.Numerator.ColumnNames
	return result, nil
}

// solveLinear runs ccta, whose optimal vertex is its own certificate.
func (f *fractional) solveLinear() (*Result, error) {
	start, err := solvers.FeasibleStart(f.ctx, f.problem)
	if errors.Is(err, solvers.ErrDenominator) {
		return nil, fault.At("/problem/denominator", "the denominator is not positive on the whole feasible set; add bounds or constraints that keep it above 0")
	}
	if err != nil {
		return nil, err
	}
	end, err := f.descend(f.problem, start, descent{})
	if err != nil {
		return nil, err
	}
	result := &Result{X: end.Point.X, Objective: end.Point.Objective(), Iterations: end.Iterations, StopReason: string(end.Stop)}
	if end.Stop == solvers.Converged {
		result.Certificate = Certificate{CoordinateWise: true, BestCoordinateGain: new(0.0)}
		result.Certificate.bound(result.Objective, result.Objective)
	}
	return result, nil
}

func (f *fractional) solve() (*Result, error) {
	start, err := f.start()
	if err != nil {
		return nil, err
	}
	d := descent{general: true}
	if f.Resume != nil {
		start, d.first = f.Resume.X, f.Resume.Iteration
	}
	end, err := f.descend(f.problem, start, d)
	if err = f.review(end, err); err != nil {
		return nil, err
	}
	result := f.resultOf(end)
	lower, known := f.problem.Floor, f.problem.Floor > 0
	if result.Objective <= end.Point.Noise() {
		known = true
	} else if f.ctx.Err() == nil && (f.problem.Denominator.Shape().Concave || f.smallAndQuadratic()) {
		if lower, known, err = f.minimum(end.Point); err != nil {
			return nil, err
		}
	}
	if known {
		result.Certificate.bound(result.Objective, lower)
	}
	return result, nil
}

// smallAndQuadratic reports whether g is a squared 2-norm, with a Hessian cheap enough to factor.
func (f *fractional) smallAndQuadratic() bool {
	g, n := f.model.Denominator, f.problem.N()
	return g.Type == "norm" && valueOr(g.P, 2) == 2 && valueOr(g.Power, 1) == 2 && n <= factorAtOnce && n*f.problem.Work() <= 1e9
}

// minimum returns the global minimum, where a critical point proves it: that is
// where f − λg is convex, as it always is under a concave g. It does not trust the
// solver's stop, which a slow method reaches early, but takes Newton steps until
// only rounding is left.
func (f *fractional) minimum(from *problems.Point) (lower float64, known bool, err error) {
	end, err := f.explore(f.problem, from.X, 200, 1e-15)
	known = err == nil && end.Stop == solvers.Converged && end.Point.Criticality() <= 1e-6
	if f.problem.Denominator.Shape().Concave {
		err = f.judge(end, err)
	} else {
		known, err = known && f.convexAt(end.Point), nil
	}
	return max(0, end.Point.Objective()-16*end.Point.Noise()), known, err
}

// convexAt reports whether f − λg is convex. A homogeneous problem's Hessian is singular
// along x. Any other's must be definite beyond rounding, or x may just be so far
// out that F looks homogeneous there.
func (f *fractional) convexAt(at *problems.Point) bool {
	hessian, err := at.Hessian(f.ctx)
	margin := -1e-12
	if f.problem.Homogeneous {
		margin = 1e-12
	}
	if err == nil {
		for j, c := range f.problem.Curvature {
			hessian.Col(j)[j] += margin * c
		}
		_, err = matrix.Cholesky(f.ctx, f.Team, hessian)
	}
	return err == nil
}

// explore runs the strongest method quietly, for a purpose of the engine's own.
func (f *fractional) explore(p *problems.Problem, x []float64, iterations int, tolerance float64) (solvers.Result, error) {
	return solvers.Minimize(f.ctx, p, x, solvers.Settings{
		Method: "raw_cd", Accelerate: true, Wary: true, Tolerance: tolerance, MaxIterations: iterations, Team: f.Team,
	})
}

func largest(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }

func explainFractional(err error) error {
	switch {
	case errors.Is(err, solvers.ErrNegative):
		return fault.At("/problem/numerator", "the numerator is negative at some x within the bounds, and these solvers need it to be 0 or more; "+
			"raise its constant or tighten the bounds, or use ccta if both parts are affine")
	case errors.Is(err, solvers.ErrUnbounded):
		return fault.At("/problem", "the problem is unbounded and has no minimiser: %v; bound x with lower and upper", err)
	case errors.Is(err, solvers.ErrInfeasible):
		return fault.At("/problem/constraints", "the problem is infeasible: no x meets all the constraints and bounds")
	case errors.Is(err, lp.ErrIllConditioned):
		return fault.At("/problem/constraints", "the constraints are too ill-conditioned to be met accurately; rescale them")
	}
	return explain(err)
}

package engine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/solvers"
	"github.com/fracopt/fracopt/internal/subset"
)

// report turns the solver's last point into the user's answer.
func (s *recovery) report(start []float64, end solvers.Result) *Result {
	x := s.data.toUser(end.Point.X)
	refit := s.refit(end.Point.X, x)
	result := &Result{X: x, Objective: end.Point.Objective(), Iterations: end.Iterations, StopReason: string(end.Stop)}
	if s.stoodStill(start, end) {
		result.Certificate = Certificate{CoordinateWise: true, BestCoordinateGain: new(0.0)}
	} else {
		result.Certificate = s.certify(end.Point)
	}
	s.describe(result, refit)

	lower := 1 + s.data.LeastExcess(s.ctx, s.k, s.data.weights)/s.gamma
	result.Certificate.bound(result.Objective, lower)
	// A large γ alone makes the gap small, so it is judged against F − 1.
	result.Certificate.Global = result.Objective-lower <= max(1e-5*(result.Objective-1), 1e-14)

	s.warnOfEmptyColumns()
	if asked := valueOr(s.data.K, 0); s.k < asked {
		s.warn("rank_deficient", "only %d columns are independent, so k was lowered from %d to that; "+
			"with more, x would grow without limit along the dependent ones", s.k, asked)
	}
	if s.path != nil && !slices.ContainsFunc(s.path, func(p PathPoint) bool { return p.Criterion < 0 }) && s.ctx.Err() == nil {
		s.warn("weak_signal", "no set of columns explains the observations better than chance would; do not rely on this support")
	}
	// A plain start that is merely still large has not run away.
	if s.auto() || s.Resume != nil || floats.Norm(end.Point.X, 1) >= floats.Norm(start, 1) {
		s.warnOfRunaway(x, refit)
	}
	return result
}

// stoodStill reports whether the solver's own pass is the certificate: it found
// the best step along every coordinate, and none moved x beyond rounding. Under
// a chosen γ, steps so small change F by less than its own rounding error.
func (s *recovery) stoodStill(start []float64, end solvers.Result) bool {
	return (s.solver == "pcd" || s.solver == "fcd") && s.data.Gamma == nil && end.Stop == solvers.Converged &&
		slices.EqualFunc(start, end.Point.X, func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(a) })
}

// refit returns least squares on the k largest entries of the solver's u, which is the user's x.
func (s *recovery) refit(u, x []float64) subset.Solution {
	columns := subset.Largest(len(u), s.k, func(j int) float64 { return math.Abs(u[j]) })
	if slices.Equal(slices.Sorted(slices.Values(columns)), s.found.Support) {
		return s.found
	}
	refit := s.data.Refit(s.grace, s.Team, columns, x)
	if s.grace.Err() != nil {
		s.warn("refit_incomplete", "the stop left no time to finish least squares on the support, so refit is only near it; "+
			"continue from this job to have it finished")
	}
	return refit
}

func (s *recovery) describe(result *Result, refit subset.Solution) {
	r := &Recovery{
		K: s.k, Gamma: s.gamma, Support: refit.Support, Path: s.path,
		Refit: Refit{make([]float64, len(result.X)), refit.Intercept, refit.ResidualNorm},
	}
	for i, j := range refit.Support {
		r.Refit.Coefficients[j] = refit.Coefficients[i]
		if s.data.ColumnNames != nil {
			r.SupportNames = append(r.SupportNames, s.data.ColumnNames[j])
		}
	}
	result.Recovery, result.ColumnNames = r, s.data.ColumnNames
}

// nothingToExplain answers y = 0 with x = 0. F is 0/0 there, and 1 is its limit along any sparse x.
func (s *recovery) nothingToExplain() *Result {
	s.warn("zero_observations", "the observations are %s, so x = 0 fits them exactly", s.data.emptiness())
	s.k, s.gamma = cmp.Or(s.k, 1), cmp.Or(s.gamma, 1)
	result := &Result{
		X: make([]float64, len(s.data.Norm)), Objective: 1, StopReason: string(solvers.Converged),
		Certificate: Certificate{CoordinateWise: true, BestCoordinateGain: new(0.0)},
	}
	result.Certificate.bound(1, 1)
	s.describe(result, subset.Solution{Support: []int{}, Intercept: s.data.Y.Mean})
	if s.OnIteration != nil {
		s.OnIteration(Iteration{Objective: 1, Elapsed: s.elapsed()})
	}
	return result
}

func (s *recovery) warnOfEmptyColumns() {
	var empty []int
	for j, norm := range s.data.Norm {
		if norm == 0 {
			empty = append(empty, j)
		}
	}
	if empty != nil {
		s.warn("zero_columns", "x is held at 0 on the columns that are %s: %s", s.data.emptiness(), listColumns(empty, s.data.ColumnNames))
	}
}

// warnOfRunaway looks for the two ways in which F falls without a better fit.
// That x exceeds the refit is no sign of either: F inflates it in any noisy problem.
func (s *recovery) warnOfRunaway(x []float64, refit subset.Solution) {
	const message = "x has grown along %s: %s. That lowers F without fitting better, so do not rely on x. %s, lower k, or remove those columns"
	if refit.Exact {
		return
	}
	if columns := s.data.faintColumns(x, refit); columns != nil {
		s.warn("runaway", message, "nearly empty columns that explain only noise", listColumns(columns, s.data.ColumnNames), "Set standardize or a bound")
	} else if columns := s.data.cancellingColumns(x, refit); columns != nil {
		s.warn("runaway", message, "columns that are dependent, or nearly so", listColumns(columns, s.data.ColumnNames), "Set a bound")
	}
}

// faintColumns returns the support's columns that are nearly empty and explain
// no more than the best of n would by chance, if they hold nearly all of x.
func (d *sparseDesign) faintColumns(x []float64, refit subset.Solution) (columns []int) {
	explained := func(i int) float64 { return math.Abs(refit.Coefficients[i]) * d.Norm[refit.Support[i]] }
	var candidates []int
	var size, faintSize float64
	for i, j := range refit.Support {
		if size += math.Abs(x[j]) * d.weights[j]; d.Norm[j]/d.weights[j] < 1e-3*d.longest {
			candidates = append(candidates, i)
		}
	}
	slices.SortFunc(candidates, func(a, b int) int { return cmp.Compare(explained(a), explained(b)) })
	noise, freedom := refit.ResidualNorm, float64(max(len(d.Observations)-len(refit.Support), 1))
	for _, i := range candidates {
		if explained(i) > (2+math.Sqrt(2*math.Log(float64(len(x)))))*noise/math.Sqrt(freedom) {
			break
		}
		// What this column took out of the residual was noise too.
		noise, freedom = math.Hypot(noise, explained(i)), freedom+1
		j := refit.Support[i]
		columns, faintSize = append(columns, j), faintSize+math.Abs(x[j])*d.weights[j]
	}
	if faintSize <= 0.9*size {
		return nil
	}
	slices.Sort(columns)
	return columns
}

// cancellingColumns returns the support's columns on which x exceeds the refit
// by far more than y is long. Those parts must cancel, since G(x − refit) is no
// longer than y at any minimum of F.
func (d *sparseDesign) cancellingColumns(x []float64, refit subset.Solution) (columns []int) {
	excess := make([]float64, len(refit.Support))
	for i, j := range refit.Support {
		excess[i] = math.Abs(x[j]-refit.Coefficients[i]) * d.Norm[j] / d.Y.Norm
	}
	if length := floats.Norm(excess, 2); length < 2 || length < 100 && refit.Independence > 1e-3 {
		return nil
	}
	greatest := slices.Max(excess)
	for i, j := range refit.Support {
		if excess[i] > greatest/10 {
			columns = append(columns, j)
		}
	}
	return columns
}

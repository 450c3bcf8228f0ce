// Package engine takes a typed problem to a certified result: it checks and
// prepares the data, searches for a start, runs the solver and reports.
package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// CheckOptions finds the faults that need no matrix to be seen. It reads only
// the scalar fields of p, so it can run before any matrix is fetched.
// Like Check and Solve, it reports bad input as fault.Fields.
func CheckOptions(p Problem, o Options) error {
	var faults fault.Fields
	p.checkScalars(&faults)
	// The traits of a faulty problem mean little, so only a name is checked then.
	if err := solvers.Fit(SolverName(p, o), p.traits()); err != nil && (faults == nil || errors.Is(err, solvers.ErrUnknown)) {
		faults.Add("/solver/name", "%v", err)
	}
	checkChoice(&faults, "/solver/rule", o.Rule, solvers.Rules())
	checkChoice(&faults, "/solver/effort", string(o.Effort), []string{string(Quick), string(Standard), string(Thorough)})
	if o.Theta != nil && !(*o.Theta >= 0) {
		faults.Add("/solver/theta", "must be 0 or more, not %g", *o.Theta)
	}
	if !(o.Tolerance >= 0) {
		faults.Add("/solver/tolerance", "must be 0 or more, not %g", o.Tolerance)
	}
	if o.MaxIterations != nil && *o.MaxIterations < 0 {
		faults.Add("/solver/max_iterations", "must be 0 or more, not %d", *o.MaxIterations)
	}
	if o.TimeLimit <= 0 {
		faults.Add("/solver/time_limit_seconds", "must be more than 0")
	}
	return faults.Err()
}

func checkChoice(faults *fault.Fields, pointer, value string, known []string) {
	if !slices.Contains(known, value) {
		faults.Add(pointer, "%q is not one of %s", value, strings.Join(known, ", "))
	}
}

// Check finds the faults that cost no more than a few passes over the data.
// It includes CheckOptions.
func Check(ctx context.Context, p Problem, o Options) error {
	if err := CheckOptions(p, o); err != nil {
		return err
	}
	return p.check(ctx, o)
}

// SolverName returns the solver that Solve will use. It reads no matrix.
func SolverName(p Problem, o Options) string { return cmp.Or(o.Solver, p.defaultSolver()) }

// Pairings lists, by problem type, the solvers that may fit it.
func Pairings() map[string][]string {
	affine := solvers.Traits{Shape: problems.Shape{Convex: true, Concave: true, Smooth: true}, Affine: true}
	pairings := map[string][]string{new(Fractional).Type(): solvers.Fitting(affine)}
	for _, p := range []Problem{new(SparseRecovery), new(LpEigen)} {
		pairings[p.Type()] = solvers.Fitting(p.traits())
	}
	return pairings
}

// WorkBytes estimates the memory that Solve needs beyond the problem's own.
func WorkBytes(p Problem, o Options) int64 { return p.workBytes(o) }

// Solve checks and solves p. When ctx ends or the time limit passes, it returns
// within 200 ms with the best point so far and the matching StopReason. If there
// is no point yet, it returns the error of ctx, or a fault in the time limit.
func Solve(ctx context.Context, p Problem, o Options, host Host) (*Result, error) {
	began := time.Now()
	if host.Resume != nil {
		began = began.Add(-host.Resume.Elapsed)
	}
	if err := Check(ctx, p, o); err != nil {
		return nil, err
	}
	r, finish := newRun(ctx, o, host, SolverName(p, o), began)
	defer finish()
	result, err := p.solve(r)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, fault.At("/solver/time_limit_seconds",
			"%v passed while the problem was being prepared, before there was any point to return; raise it", o.TimeLimit)
	}
	if err != nil {
		return nil, err
	}
	result.Solver, result.Elapsed, result.Warnings = r.solver, r.elapsed(), r.warnings
	return result, nil
}

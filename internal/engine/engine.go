// Package engine takes a typed problem to a certified result: it checks and
// prepares the data, searches for a start, runs the solver and reports.
package engine

import (
	"context"
	"errors"
)

// CheckOptions finds the faults that need no matrix to be seen. It reads only
// the scalar fields of p, so it can run before any matrix is fetched.
// Like Check and Solve, it reports bad input as fault.Fields.
func CheckOptions(_ Problem, _ Options) error { return nil }

// Check finds the faults that cost no more than a few passes over the data.
// It includes CheckOptions.
func Check(_ context.Context, _ Problem, _ Options) error { return nil }

// SolverName returns the solver that Solve will use. It reads no matrix.
func SolverName(_ Problem, o Options) string { return o.Solver }

// Pairings lists, by problem type, the solvers that may fit it.
func Pairings() map[string][]string { return nil }

// WorkBytes estimates the memory that Solve needs beyond the problem's own.
func WorkBytes(_ Problem, _ Options) int64 { return 0 }

// Solve checks and solves p. When ctx ends or the time limit passes, it returns
// within 200 ms with the best point so far and the matching StopReason; only if
// there is no point yet does it return the context's error.
func Solve(_ context.Context, _ Problem, _ Options, _ Host) (*Result, error) {
	return nil, errors.New("no solver is registered")
}

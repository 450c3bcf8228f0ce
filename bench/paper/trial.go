package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/solvers"
)

// trial is one solver's outcome on one sample.
type trial struct {
	objective float64
	// curve holds the objective at each of moments.
	curve   []float64
	seconds float64

	converged, coordinateWise, runaway bool
	// The distances of x and of its refit from the signal, relative to the signal's length.
	distance, refitDistance float64
}

// moments returns the times, in seconds, at which the plots show the objective.
func moments() []float64 { return floats.LogSpan(make([]float64, 100), 5e-4, limit.Seconds()) }

// try runs a solver as the paper does: from the seed's random start, in cyclic
// order, with θ = 1e-6 and no acceleration. The solver's clock starts with the
// first point, so it pays for its own set-up, such as a Lipschitz constant.
func try(problem engine.Problem, signal []float64, solver string, seed uint64) (trial, error) {
	options := engine.DefaultOptions()
	options.Solver, options.Seed, options.RandomStart, options.Accelerate = solver, seed, true, false
	options.Theta, options.TimeLimit = new(1e-6), 1000**limit

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	elapsed, release := harness.Stopwatch()
	defer release()
	var (
		t     trial
		began time.Duration
		times = moments()
	)
	extendCurve := func(until float64) {
		for len(t.curve) < len(times) && times[len(t.curve)] < until {
			t.curve = append(t.curve, t.objective)
		}
	}
	result, err := engine.Solve(ctx, problem, options, engine.Host{OnIteration: func(at engine.Iteration) {
		if at.Iteration == 0 {
			began = elapsed()
		}
		t.seconds = (elapsed() - began).Seconds()
		extendCurve(t.seconds)
		if t.objective = at.Objective; t.seconds >= limit.Seconds() {
			stop()
		}
	}})
	if err != nil {
		return t, fmt.Errorf("%s: %w", solver, err)
	}
	t.objective = result.Objective
	extendCurve(2 * limit.Seconds())
	t.converged, t.coordinateWise = result.StopReason == string(solvers.Converged), result.Certificate.CoordinateWise
	t.runaway = slices.ContainsFunc(result.Warnings, func(w fault.Warning) bool { return w.Code == "runaway" })
	if signal != nil {
		t.distance = floats.Distance(result.X, signal, 2) / floats.Norm(signal, 2)
		t.refitDistance = floats.Distance(result.Recovery.Refit.Coefficients, signal, 2) / floats.Norm(signal, 2)
	}
	return t, nil
}

// Package solvers minimises a problems.Problem. Each algorithm is one file and
// one line in methods.go; Minimize owns the limits, the stopping test and progress.
//
// FCD and PCD are from Ganzhao Yuan, "Coordinate Descent Methods for Fractional
// Minimization", ICML 2023.
package solvers

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/parallel"
	"github.com/fracopt/fracopt/internal/problems"
)

// The ways in which a problem can turn out to have no answer.
var (
	ErrDenominator = errors.New("the denominator is not positive")
	ErrNegative    = errors.New("the numerator is negative")
	ErrUnbounded   = errors.New("the objective keeps falling as x grows without limit")
	ErrInfeasible  = errors.New("no point meets the constraints")
	ErrOverflow    = errors.New("the objective overflows")
)

// Stop says why a run ended.
type Stop string

// The reasons to stop.
const (
	Converged     Stop = "converged"
	MaxIterations Stop = "max_iterations"
	TimeLimit     Stop = "time_limit"
	Cancelled     Stop = "cancelled"
)

// NoLimit is the Settings.MaxIterations of a run without one.
const NoLimit = math.MaxInt

// refreshEvery is how many iterations may pass on running products.
const refreshEvery = 32

// Settings steer one run.
type Settings struct {
	// Method must fit the problem; see Fit.
	Method string
	// Rule picks coordinates, and is one of Rules. Empty means cyclic.
	Rule string
	// Accelerate lets a coordinate method take extra steps between its passes.
	Accelerate bool
	// Wary has an accelerated method confirm a stall by Newton steps and a pass with
	// θ = 0, since a narrow valley, or a θ that dwarfs a curvature, can cause one.
	Wary bool
	// Mirror lets an accelerated method jump from x to −x.
	Mirror bool
	Theta  float64
	// Tolerance is the fall in F − Floor, relatively, under which a pass over
	// all coordinates ends the run. With 0 only a limit does.
	Tolerance float64
	// FirstIteration numbers the start point, and MaxIterations the last one.
	FirstIteration, MaxIterations int
	Seed                          uint64
	Team                          *parallel.Team
	// Report, if not nil, is called at the start point and after each iteration.
	Report func(Progress)
}

// Progress is the state after one iteration.
type Progress struct {
	Iteration int
	Objective float64
	// Steps counts the iteration's coordinate steps.
	Steps int
	// X is valid during the call only.
	X []float64
}

// Result is the best point of a run, freshly evaluated.
type Result struct {
	Point      *problems.Point
	Iterations int
	Stop       Stop
	// Escaped is true if x went so far out that F can hardly be computed there.
	Escaped bool
}

// iterator is one method at work on one run.
type iterator interface {
	// iterate lowers F or leaves it, and returns early when the context ends.
	// With confirm it takes an iteration that is conclusive.
	iterate(confirm bool) (outcome, error)
}

type outcome struct {
	steps int
	// conclusive means that a small fall shows convergence: every coordinate
	// was seen, and no momentum or luck of a step size can explain it.
	conclusive bool
	// running means that the point rests on running products, not a fresh evaluation.
	running bool
	// exact means that the point is the minimum.
	exact bool
}

// run is the state that the driver and a method share.
type run struct {
	Settings
	ctx     context.Context
	problem *problems.Problem
	point   *problems.Point // the best so far
	spare   *problems.Point
	leash   leash
}

// trial returns a second point, for a move that may be rejected.
func (r *run) trial() *problems.Point {
	if r.spare == nil {
		r.spare = r.problem.NewPoint(r.ctx, r.Team)
	}
	return r.spare
}

// accept makes the trial point the current one, unless it is worse.
func (r *run) accept() bool {
	return r.acceptWithin(0)
}

func (r *run) acceptWithin(slack float64) bool {
	if r.spare.Objective() > r.point.Objective()+slack {
		return false
	}
	r.point, r.spare = r.spare, r.point
	return true
}

// try moves to x, unless it is worse.
func (r *run) try(x []float64) bool {
	r.trial().Reset(x)
	return r.accept()
}

func (r *run) vector() []float64 { return make([]float64, r.problem.N()) }

func (r *run) stopped() bool { return r.ctx.Err() != nil }

// DefaultTheta returns 1e-6 of the mean curvature.
func DefaultTheta(p *problems.Problem) float64 {
	return 1e-6 * floats.Sum(p.Curvature) / float64(p.N())
}

// Minimize runs a method from x0, projected onto the bounds. The end of ctx is
// no error: the Result then holds the best point so far, and says TimeLimit for
// a deadline. An error is one of this package's, and Result.Point shows where.
func Minimize(ctx context.Context, p *problems.Problem, x0 []float64, s Settings) (Result, error) {
	m, err := lookup(s.Method)
	if err != nil {
		return Result{}, err
	}
	r := &run{Settings: s, ctx: ctx, problem: p, point: p.NewPoint(ctx, s.Team)}
	copy(r.point.X, x0)
	p.Project(r.point.X)
	r.point.Reset(r.point.X)
	r.leash = newLeash(r.point)
	result, err := r.drive(m)
	result.Point, result.Escaped = r.point, r.leash.taut(r.point.X)
	return result, err
}

func (r *run) drive(m method) (Result, error) {
	result := Result{Iterations: r.FirstIteration}
	if err := r.check(); err != nil {
		return result, err
	}
	r.report(result.Iterations, 0)
	if result.Stop = r.limit(result.Iterations); result.Stop != "" {
		return result, nil
	}
	method, err := m.start(r)
	if err != nil && r.stopped() {
		result.Stop, err = r.limit(result.Iterations), nil
	}
	for stalled := false; err == nil && result.Stop == ""; {
		before := r.point.Objective()
		var out outcome
		if out, err = method.iterate(stalled); err != nil {
			break
		}
		result.Iterations++
		result.Stop, stalled = r.limit(result.Iterations), r.stalled(before)
		if out.running && (result.Stop != "" || (stalled && out.conclusive) || result.Iterations%refreshEvery == 0) {
			r.point.Reset(r.point.X)
			stalled = r.stalled(before)
		}
		if out.exact || (stalled && out.conclusive && !r.stopped()) {
			result.Stop = Converged
		}
		if err = r.check(); err == nil {
			r.report(result.Iterations, out.steps)
		}
	}
	return result, err
}

func (r *run) stalled(before float64) bool {
	f := r.point.Objective()
	return r.Tolerance > 0 && before-f <= max(r.Tolerance*(f-r.problem.Floor), r.point.Noise())
}

func (r *run) limit(iteration int) Stop {
	if stop := StopOf(r.ctx); stop != "" || iteration < r.MaxIterations {
		return stop
	}
	return MaxIterations
}

// StopOf returns the reason that an ended context stands for, or "".
func StopOf(ctx context.Context) Stop {
	switch err := ctx.Err(); {
	case err == nil:
		return ""
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit
	}
	return Cancelled
}

func (r *run) check() error {
	switch numerator, denominator := r.point.Parts(); {
	case denominator <= 0:
		return ErrDenominator
	case math.IsInf(r.point.Objective(), 0):
		return ErrOverflow
	case numerator < 0 && r.Method != "ccta":
		return ErrNegative
	}
	return nil
}

func (r *run) report(iteration, steps int) {
	if r.Report != nil {
		r.Report(Progress{iteration, r.point.Objective(), steps, r.point.X})
	}
}

// BestGain returns the largest relative fall in F that one fcd step from p
// could make, or false if ctx ended before every coordinate was tried.
func BestGain(ctx context.Context, p *problems.Point, theta float64) (gain float64, complete bool) {
	for i := range p.N() {
		gain = max(gain, p.Gain(i, theta))
		if ctx.Err() != nil {
			return 0, false
		}
	}
	if gain <= p.Noise() || p.Objective() == 0 {
		return 0, true
	}
	return gain / p.Objective(), true
}

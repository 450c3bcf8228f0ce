package engine

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// gracePeriod is how long a stopped solve may spend on its certificate and report.
const gracePeriod = 80 * time.Millisecond

// run is what every model's solve shares: the clock, the events and the solver.
type run struct {
	Options
	Host
	// ctx ends with the caller's or at the time limit, and grace a little later.
	ctx, grace context.Context
	solver     string
	warnings   []fault.Warning

	began          time.Time
	nextCheckpoint time.Duration
}

func newRun(ctx context.Context, o Options, host Host, solver string, began time.Time) (r *run, finish func()) {
	limited, cancel := context.WithDeadline(ctx, began.Add(o.TimeLimit))
	grace, endGrace := context.WithCancel(context.WithoutCancel(ctx))
	detach := context.AfterFunc(limited, func() { time.AfterFunc(gracePeriod, endGrace) })
	r = &run{Options: o, Host: host, ctx: limited, grace: grace, solver: solver, began: began}
	r.nextCheckpoint = r.elapsed() + host.CheckpointEvery
	return r, func() {
		detach()
		cancel()
		endGrace()
	}
}

func (r *run) elapsed() time.Duration { return time.Since(r.began) }

// auto reports whether the start is to be searched for.
func (r *run) auto() bool { return r.Start == nil && !r.RandomStart }

func (r *run) warn(code, format string, args ...any) {
	r.warnings = append(r.warnings, fault.Warn(code, format, args...))
}

// searched reports a stage of the search for a start.
func (r *run) searched(s Search) {
	if r.OnSearch != nil {
		s.Elapsed = r.elapsed()
		r.OnSearch(s)
	}
}

// gaussian returns n normal numbers times scale. They depend on the seed and the
// stream alone, so every solver gets the same random start.
func (r *run) gaussian(n int, scale float64, stream int) []float64 {
	random, x := rand.New(rand.NewPCG(r.Seed, uint64(stream))), make([]float64, n)
	for i := range x {
		x[i] = scale * random.NormFloat64()
	}
	return x
}

func (r *run) theta(p *problems.Problem) float64 {
	if r.Theta != nil {
		return *r.Theta
	}
	return solvers.DefaultTheta(p)
}

// descent holds what a model adds to one run of the solver.
type descent struct {
	// first numbers the start point: 0, or the Iteration of the checkpoint resumed.
	first     int
	component *int
	// general marks a Fractional, whose scales and shape may be anything.
	general bool
	// factor, unless 0, turns the solver's objective into the user's.
	factor float64
	// annotate, if not nil, adds the model's own state to a checkpoint.
	annotate func(*Checkpoint)
}

// descend runs the user's solver from x0, with events and checkpoints.
// Its error is one of package solvers: see explain.
func (r *run) descend(p *problems.Problem, x0 []float64, d descent) (solvers.Result, error) {
	settings := solvers.Settings{
		Method: r.solver, Rule: r.Rule, Accelerate: r.Accelerate, Theta: r.theta(p), Tolerance: r.Tolerance,
		FirstIteration: d.first, MaxIterations: solvers.NoLimit, Seed: r.Seed, Team: r.Team, Wary: d.general, Mirror: d.general,
	}
	if r.MaxIterations != nil {
		settings.MaxIterations = *r.MaxIterations
	}
	factor := cmp.Or(d.factor, 1)
	settings.Report = func(at solvers.Progress) {
		elapsed := r.elapsed()
		if r.OnIteration != nil {
			r.OnIteration(Iteration{at.Iteration, at.Objective * factor, at.Steps, d.component, elapsed})
		}
		if r.CheckpointEvery > 0 && elapsed >= r.nextCheckpoint {
			r.checkpoint(at.X, at.Iteration, d)
		}
	}
	result, err := solvers.Minimize(r.ctx, p, x0, settings)
	if err == nil && result.Stop == solvers.Cancelled {
		r.checkpoint(result.Point.X, result.Iterations, d)
	}
	return result, err
}

func (r *run) checkpoint(x []float64, iteration int, d descent) {
	if r.OnCheckpoint == nil {
		return
	}
	c := &Checkpoint{X: slices.Clone(x), Iteration: iteration, Elapsed: r.elapsed()}
	if d.annotate != nil {
		d.annotate(c)
	}
	r.nextCheckpoint = c.Elapsed + r.CheckpointEvery
	r.OnCheckpoint(c)
}

// explain words the solver errors that any model can meet, and passes on all others.
func explain(err error) error {
	switch {
	case errors.Is(err, solvers.ErrDenominator):
		return fault.At("/solver/init", "the denominator g is not positive at the start, so the objective is undefined there; choose another start")
	case errors.Is(err, solvers.ErrOverflow):
		return fault.At("/problem", "the objective overflows double precision; rescale the data or the start")
	}
	return err
}

// resultOf returns the parts of a Result that the solver knows, with the coordinate certificate.
func (r *run) resultOf(end solvers.Result) *Result {
	return &Result{
		X: end.Point.X, Objective: end.Point.Objective(), Iterations: end.Iterations,
		StopReason: string(end.Stop), Certificate: r.certify(end.Point),
	}
}

package engine

import (
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
	"github.com/fracopt/fracopt/internal/spectral"
)

// afterStop is the most matrix entries on which a stopped solve still makes a pass that it can do without.
const afterStop = 1 << 22

// eigen is one solve of an LpEigen. It finds the components one after another,
// each in the space that those before it leave.
type eigen struct {
	*run
	model  *LpEigen
	effort spectral.Effort
	// first is the space of the whole problem, and whole its F once that is built.
	first *spectral.Space
	whole *problems.Problem

	// points holds the solver's x of each component.
	points     [][]float64
	components []Component
	iterations int
	stop       solvers.Stop
}

func (p *LpEigen) solve(r *run) (*Result, error) {
	if _, n := p.Matrix.Dims(); p.Q != nil && n > factorAtOnce {
		if err := checkDefinite(r.ctx, r.Team, "/problem/q", p.Q, "positive definite"); err != nil {
			return nil, err
		}
	}
	first, err := spectral.Prepare(r.ctx, r.Team, p.Matrix, p.model())
	if err != nil {
		return nil, err
	}
	if r.Theta != nil {
		r.Theta = new(*r.Theta / first.QScale)
	}
	e := &eigen{run: r, model: p, effort: spectral.Efforts()[string(r.Effort)], first: first, stop: solvers.Converged}
	if r.Resume != nil {
		e.iterations = r.Resume.FinishedIterations
	}
	if err := e.findAll(); err != nil {
		return nil, explain(err)
	}
	return e.result()
}

func (e *eigen) findAll() error {
	space := e.first
	for k := 0; ; k++ {
		if e.Resume != nil && k < len(e.Resume.Finished) {
			e.add(space, e.Resume.Finished[k], 0)
		} else if err := e.find(space, k); err != nil {
			return err
		}
		if k+1 == e.model.count() || e.stop == solvers.Cancelled || e.stop == solvers.TimeLimit {
			return nil
		}
		var err error
		if space, err = space.Deflate(e.ctx, e.points[k]); err != nil {
			e.interrupted(nil, descent{annotate: e.annotate})
			return nil //nolint:nilerr // a stop is no error: the components so far are the result
		}
		if space.Null(e.gaussian(space.Dim(), 1, k+1)) {
			return nil
		}
	}
}

// find runs the solver for component k. After a stop it keeps a later component
// only if the solver had begun on it.
func (e *eigen) find(space *spectral.Space, k int) error {
	d := descent{factor: space.Objective(1), annotate: e.annotate}
	if e.model.count() > 1 {
		d.component = &k
	}
	start, size := e.start(space, k, &d)
	var problem *problems.Problem
	if !e.hurried() {
		problem, _ = problems.LpEigen(e.grace, space.A, space.P, space.Q) // it fails only after a stop
	}
	if problem == nil || e.hurried() || (e.ctx.Err() != nil && k > 0 && d.first == 0) {
		e.interrupted(start, d)
		if k == 0 || d.first > 0 {
			e.add(space, start, size)
			e.iterations += d.first
		}
		return nil
	}
	end, err := e.descend(problem, start, d)
	if err != nil {
		return err
	}
	_, g := end.Point.Parts()
	e.add(space, end.Point.X, math.Sqrt(g))
	e.iterations += end.Iterations
	if end.Stop != solvers.Converged {
		e.stop = end.Stop
	}
	if k == 0 { // the result repeats the last event to the digit
		e.whole, e.components[0].Objective = problem, end.Point.Objective()*d.factor
	}
	return nil
}

// hurried reports whether the solve was stopped, and a pass over its matrix takes long.
func (e *eigen) hurried() bool { return e.ctx.Err() != nil && e.model.Matrix.Stored() > afterStop }

// start returns the first point of component k, and ‖Ax‖ there if that is known.
// A user's vector serves the first component alone.
func (e *eigen) start(space *spectral.Space, k int, d *descent) (x []float64, size float64) {
	switch c := e.Resume; {
	// At iteration 0 the search may have been cut short, so it is run again.
	case c != nil && k == len(c.Finished) && c.Iteration > 0:
		d.first = c.Iteration
		return c.X, 0
	case e.Start != nil && k == 0:
		return space.FromUser(e.Start), 0
	case e.RandomStart:
		return space.Hold(e.gaussian(space.Dim(), 1, k)), 0
	}
	x = space.Search(e.ctx, e.effort, e.model.count(), e.Seed, func(p spectral.Progress) {
		e.searched(Search{Stage: p.Stage, Starts: p.Starts, Objective: &p.Objective, Component: d.component})
		size = math.Sqrt(d.factor / p.Objective)
	})
	return x, size
}

// add records a component. size is ‖Ax‖, or 0 if that is not known.
func (e *eigen) add(space *spectral.Space, x []float64, size float64) {
	var c spectral.Component
	if size > 0 && e.hurried() {
		c = space.Measured(x, size)
	} else {
		c = space.Component(x)
	}
	component := Component{Vector: c.Vector, Norm: c.Norm, Objective: 1 / c.Norm / c.Norm}
	if e.model.model().Center && c.Kurtosis > 0 {
		component.Kurtosis = &c.Kurtosis
	}
	e.points, e.components = append(e.points, slices.Clone(x)), append(e.components, component)
}

func (e *eigen) annotate(c *Checkpoint) {
	c.Finished, c.FinishedIterations = slices.Clone(e.points), e.iterations
}

// interrupted records a stop that came while no solver ran. A solve that is
// still replaying its checkpoint has nothing newer to save.
func (e *eigen) interrupted(x []float64, d descent) {
	e.stop = solvers.StopOf(e.ctx)
	if e.stop == solvers.Cancelled && (e.Resume == nil || len(e.points) > len(e.Resume.Finished)) {
		e.checkpoint(x, d.first, d)
	}
}

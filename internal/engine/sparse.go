package engine

import (
	"context"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
	"github.com/fracopt/fracopt/internal/subset"
)

// measureAtOnce is the most entries whose values check reads; solve always does.
const measureAtOnce = 1 << 22

func (*SparseRecovery) traits() solvers.Traits {
	return solvers.Traits{Shape: new(problems.TopK).Shape()}
}

func (*SparseRecovery) defaultSolver() string { return "pcd" }

func (p *SparseRecovery) checkScalars(faults *fault.Fields) {
	if p.K != nil && *p.K < 1 {
		faults.Add("/problem/k", "must be 1 or more, not %d; leave it out to have it chosen", *p.K)
	}
	if p.Gamma != nil && !(*p.Gamma > 0) {
		faults.Add("/problem/gamma", "must be more than 0, not %g; leave it out to have it chosen", *p.Gamma)
	}
	if p.Bound != nil && !(*p.Bound > 0) {
		faults.Add("/problem/bound", "must be more than 0, not %g", *p.Bound)
	}
}

func (p *SparseRecovery) check(ctx context.Context, o Options) error {
	if p.Matrix == nil {
		return fault.At("/problem/matrix", "is required")
	}
	var faults fault.Fields
	rows, cols := p.Matrix.Dims()
	if rows == 0 || cols == 0 {
		return fault.At("/problem/matrix", "is %d×%d, but needs a row and a column at least", rows, cols)
	}
	if p.Observations == nil {
		faults.Add("/problem/observations", "is required")
	}
	checkLength(&faults, "/problem/observations", p.Observations, rows, "rows in the matrix")
	checkLength(&faults, "/solver/init", o.Start, cols, "columns in the matrix")
	if p.K != nil && *p.K > cols {
		faults.Add("/problem/k", "must be between 1 and the number of columns, %d, not %d", cols, *p.K)
	}
	if faults != nil || p.Matrix.Stored()+cols > measureAtOnce {
		return faults.Err()
	}
	_, err := p.measure(ctx, nil, o.Start)
	return err
}

func (p *SparseRecovery) workBytes(Options) int64 {
	rows, cols := p.Matrix.Dims()
	return solverBytes(rows, cols) + subset.WorkBytes(rows, cols, valueOr(p.K, 0))
}

// recovery is one solve of a SparseRecovery.
type recovery struct {
	*run
	data *sparseDesign

	k     int
	gamma float64
	path  []PathPoint
	// found is the search's answer, if there was a search.
	found subset.Solution
}

func (p *SparseRecovery) solve(r *run) (*Result, error) {
	data, err := p.measure(r.grace, r.Team, r.Start)
	if err != nil && r.grace.Err() != nil {
		err = r.ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	s := &recovery{run: r, data: data, k: valueOr(p.K, 0), gamma: valueOr(p.Gamma, 0)}
	if data.Y.Norm == 0 {
		return s.nothingToExplain(), nil
	}
	start, first, err := s.start()
	if err != nil {
		return nil, err
	}
	if r.Theta != nil {
		r.Theta = new(*r.Theta / data.unitG / data.unitG)
	}
	end, err := r.descend(data.problem(s.k, s.gamma), start, descent{first: first, annotate: func(c *Checkpoint) {
		c.K, c.Gamma, c.Path = s.k, s.gamma, s.path
	}})
	if err != nil {
		return nil, explain(err)
	}
	return s.report(start, end), nil
}

// start settles k and γ, and returns the solver's first point and its number.
// Where k or γ is left out, the search chooses it whatever the start, so that
// requests which differ only in solver or start minimise the same F.
func (s *recovery) start() (u []float64, first int, err error) {
	if c := s.Resume; c != nil {
		s.k, s.gamma, s.path = c.K, c.Gamma, c.Path
		return c.X, c.Iteration, nil
	}
	var x []float64
	if s.auto() || s.k == 0 || s.gamma == 0 {
		if x, err = s.search(); err != nil {
			return nil, 0, err
		}
	}
	switch {
	case s.Start != nil:
		x = s.Start
	case s.RandomStart:
		return s.gaussian(len(s.data.Norm), 0.1*s.data.unitG/s.data.unitY, 0), 0, nil
	}
	return s.data.toSolver(x), 0, nil
}

// search finds the best support, chooses k and γ where they are open, and
// returns the x that minimises F on that support.
func (s *recovery) search() ([]float64, error) {
	options := subset.Options{
		K: s.k, Seed: s.Seed,
		Effort: map[Effort]subset.Effort{Quick: subset.Quick, Standard: subset.Standard, Thorough: subset.Thorough}[s.Effort],
	}
	if s.auto() {
		options.Report = func(at subset.Progress) {
			s.searched(Search{Stage: at.Stage, Starts: at.Starts, K: at.K, ResidualNorm: &at.ResidualNorm})
		}
	}
	found, sizes := s.data.Search(s.ctx, s.Team, options)
	// With room for more than the independent columns, x could only run away.
	if s.k == 0 || !found.Exact && s.ctx.Err() == nil {
		s.k = len(found.Support)
	}
	for _, size := range sizes {
		s.path = append(s.path, PathPoint(size))
	}
	x, gamma := s.data.Settle(s.ctx, s.Team, found, s.data.weights, options.Effort)
	if s.found = found; s.gamma == 0 {
		s.gamma = gamma
	}
	if s.ctx.Err() != nil {
		// To go on from here after a restart would be to keep an unfinished search's answer.
		s.OnCheckpoint = nil
		if !s.data.weighs(x) {
			return nil, s.ctx.Err()
		}
	}
	return x, nil
}

package engine

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
	"github.com/fracopt/fracopt/internal/spectral"
)

// sparseWhitening is the most columns of a sparse matrix that are whitened: their covariance is dense.
const sparseWhitening = 4096

func (p *LpEigen) model() spectral.Model {
	return spectral.Model{P: valueOr(p.P, 4), Q: p.Q, Center: p.Center || p.Whiten, Whiten: p.Whiten}
}

func (p *LpEigen) count() int { return valueOr(p.Components, 1) }

func (p *LpEigen) traits() solvers.Traits {
	return solvers.Traits{Shape: problems.NormShape(p.model().P), Eigen: true}
}

func (*LpEigen) defaultSolver() string { return "fcd" }

func (p *LpEigen) checkScalars(faults *fault.Fields) {
	if exponent := p.model().P; !(exponent >= 1) || math.IsInf(exponent, 0) {
		faults.Add("/problem/p", "must be a finite number of 1 or more, not %g", exponent)
	}
	if p.count() < 1 {
		faults.Add("/problem/components", "must be 1 or more, not %d", p.count())
	}
}

func (p *LpEigen) check(ctx context.Context, o Options) error {
	var faults fault.Fields
	m, n := p.Matrix.Dims()
	if p.count() > n {
		faults.Add("/problem/components", "is %d, but the matrix has only %d columns; its rows are the samples, so set transpose if yours are the channels", p.count(), n)
	}
	checkLength(&faults, "/solver/init", o.Start, n, "columns in the matrix")
	if p.Whiten && p.Q != nil {
		faults.Add("/problem/q", "cannot be combined with whiten, which takes the data's covariance for q; leave one of them out")
	}
	if p.Whiten && p.Matrix.Stored() < m*n && n*min(m, n) > sparseWhitening*sparseWhitening {
		faults.Add("/problem/whiten", "needs a dense covariance, which is too large for a sparse matrix of %d columns; pick at most %d of them, or use center alone", n, sparseWhitening)
	}
	if faults != nil {
		return faults
	}
	if !spectral.Varies(p.Matrix, p.model().Center) {
		return p.blank()
	}
	if o.Start != nil && !spectral.Moves(p.Matrix, o.Start, p.model().Center) {
		return explain(solvers.ErrDenominator)
	}
	if p.Q == nil {
		return nil
	}
	if err := checkSymmetric("/problem/q", p.Q, n); err != nil || n > factorAtOnce {
		return err
	}
	return checkDefinite(ctx, nil, "/problem/q", p.Q, "positive definite")
}

// blank is the fault of a matrix in which there is nothing to find.
func (p *LpEigen) blank() error {
	if p.model().Center {
		return fault.At("/problem/matrix", "every column is constant, so nothing is left after centring; the rows are the samples, and there must be two that differ")
	}
	return fault.At("/problem/matrix", "every entry is zero, so the objective is undefined everywhere")
}

func (p *LpEigen) workBytes(o Options) int64 {
	m, n := p.Matrix.Dims()
	return solverBytes(m, n) + spectral.WorkBytes(p.Matrix, p.model(), min(p.count(), m, n), spectral.Efforts()[string(o.Effort)])
}

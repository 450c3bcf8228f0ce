package engine

import (
	"context"
	"errors"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

func (p *LpEigen) traits() solvers.Traits {
	return solvers.Traits{Shape: problems.NormShape(valueOr(p.P, 4)), Eigen: true}
}
func (*LpEigen) defaultSolver() string                { return "fcd" }
func (*LpEigen) checkScalars(*fault.Fields)           {}
func (*LpEigen) check(context.Context, Options) error { return nil }
func (*LpEigen) workBytes(Options) int64              { return 0 }
func (*LpEigen) solve(*run) (*Result, error) {
	return nil, errors.New("lp_eigen has no solver yet")
}

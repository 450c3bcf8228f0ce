package engine

import (
	"context"
	"errors"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

func (*SparseRecovery) traits() solvers.Traits {
	return solvers.Traits{Shape: new(problems.TopK).Shape()}
}
func (*SparseRecovery) defaultSolver() string                { return "pcd" }
func (*SparseRecovery) checkScalars(*fault.Fields)           {}
func (*SparseRecovery) check(context.Context, Options) error { return nil }
func (*SparseRecovery) workBytes(Options) int64              { return 0 }
func (*SparseRecovery) solve(*run) (*Result, error) {
	return nil, errors.New("sparse_recovery has no solver yet")
}

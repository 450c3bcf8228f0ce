package engine

import (
	"context"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/solvers"
)

// Problem is a *SparseRecovery, an *LpEigen or a *Fractional. A nil pointer,
// slice or matrix in any of them is a field that the user left out.
type Problem interface {
	// Type is the model's name in a request, such as "lp_eigen".
	Type() string

	// traits, defaultSolver and checkScalars read no matrix or vector.
	traits() solvers.Traits
	defaultSolver() string
	checkScalars(faults *fault.Fields)
	// check follows checkScalars, and solve follows check.
	check(ctx context.Context, o Options) error
	workBytes(o Options) int64
	solve(r *run) (*Result, error)
}

// SparseRecovery asks for an x with K non-zeros such that Matrix·x ≈ Observations.
type SparseRecovery struct {
	Matrix       matrix.Matrix
	ColumnNames  []string
	Observations []float64
	K            *int
	Gamma, Bound *float64
	Intercept    bool
	Standardize  bool
}

// LpEigen asks for the v that maximises ‖Matrix·v‖_P subject to vᵀQv = 1.
type LpEigen struct {
	Matrix         matrix.Matrix
	ColumnNames    []string
	P              *float64
	Q              matrix.Matrix
	Components     *int
	Center, Whiten bool
}

// Fractional asks for the minimum of Numerator/Denominator.
type Fractional struct {
	Numerator   Numerator
	Denominator Denominator
	// Lower and Upper hold one bound for all coordinates, or one for each.
	// An infinite entry is no bound.
	Lower, Upper []float64
	Constraints  *Constraints
}

// Numerator is ½‖Matrix·x − Observations‖² + xᵀ·Quadratic·x + Linearᵀx + Constant + L1·‖x‖₁.
type Numerator struct {
	Matrix       matrix.Matrix
	ColumnNames  []string
	Observations []float64
	Quadratic    matrix.Matrix
	Linear       []float64
	Constant, L1 float64
}

// Denominator holds the fields of every denominator; Type says which apply.
type Denominator struct {
	Type              string
	K, Power          *int
	Weight, P         *float64
	Constant          float64
	Matrix, Quadratic matrix.Matrix
	Linear, Gains     []float64
	// Offset and Weights hold one value for all entries, or one for each.
	Offset, Weights []float64
}

// Constraints are AUb·x ≤ BUb and AEq·x = BEq.
type Constraints struct {
	AUb, AEq matrix.Matrix
	BUb, BEq []float64
}

// Type implements Problem.
func (*SparseRecovery) Type() string { return "sparse_recovery" }

// Type implements Problem.
func (*LpEigen) Type() string { return "lp_eigen" }

// Type implements Problem.
func (*Fractional) Type() string { return "fractional" }

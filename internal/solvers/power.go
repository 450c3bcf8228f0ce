package solvers

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
)

// power is the generalised power method for xᵀQx / ‖Gx‖ₚ²:
//
//	x⁺ ∝ Q⁻¹Gᵀ(sign(z)·|z|^(p−1)), with z = Gx.
type power struct {
	*run
	factor *matrix.Factor // of Q; nil for the identity
	next   []float64
}

func newPower(r *run) (iterator, error) {
	m := &power{run: r, next: r.vector()}
	var err error
	if q := r.problem.Terms[0].(*problems.Quadratic).Q; q != nil {
		m.factor, err = matrix.Cholesky(r.ctx, r.Team, q)
	}
	return m, err
}

func (m *power) iterate(bool) (outcome, error) {
	m.point.Subgradient(m.next)
	if m.factor != nil {
		m.factor.Solve(m.next)
	}
	floats.Scale(1/floats.Norm(m.next, 2), m.next)
	m.try(m.next)
	return outcome{conclusive: true}, nil
}

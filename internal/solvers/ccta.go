package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/lp"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
)

// ccta is the Charnes–Cooper transformation for a ratio of affine functions.
// With t = 1/g and w = t·x the problem is one linear program, so one iteration
// solves it. The start must be feasible: see FeasibleStart.
type ccta struct{ *run }

func newCCTA(r *run) (iterator, error) { return ccta{r}, nil }

func (m ccta) iterate(bool) (outcome, error) {
	f, g, _ := m.problem.Affine()
	x, err := newPolytope(m.problem).minimizeRatio(m.ctx, f, g)
	if err != nil {
		if m.stopped() {
			err = nil
		}
		return outcome{}, err
	}
	m.point.Reset(x)
	return outcome{exact: true}, nil
}

// FeasibleStart returns a point of an affine problem that meets the constraints
// and has g > 0. It refuses a g that is negative anywhere on the feasible set,
// where the ratio would pass through a pole.
func FeasibleStart(ctx context.Context, p *problems.Problem) ([]float64, error) {
	_, g, _ := p.Affine()
	set := newPolytope(p)
	cost, constant := set.rewrite(g)
	v, err := lp.Minimize(ctx, set.rows, cost, nil)
	switch {
	case errors.Is(err, lp.ErrInfeasible):
		return nil, ErrInfeasible
	case errors.Is(err, lp.ErrUnbounded):
		return nil, ErrDenominator
	case err != nil:
		return nil, err
	}
	least, size := kernel.Dot(cost, v)+constant, math.Abs(constant)
	for k, c := range cost {
		size += math.Abs(c * v[k])
	}
	if least > 1e-9*size {
		return set.point(v, 1), nil
	}
	if least < -1e-9*size {
		return nil, ErrDenominator
	}
	return set.minimizeRatio(ctx, problems.Linear{}, g)
}

// polytope is the feasible set in variables v ≥ 0, with x = origin + Σ ±v.
type polytope struct {
	problem   *problems.Problem
	origin    []float64
	variables []variable
	rows      []lp.Row
}

type variable struct {
	coordinate int
	sign       float64
}

func newPolytope(p *problems.Problem) *polytope {
	s := &polytope{problem: p, origin: make([]float64, p.N())}
	for i, lower := range p.Lower {
		// Measure from the feasible value nearest to 0, so that a distant bound costs no digits.
		upper := p.Upper[i]
		s.origin[i] = min(max(0, lower), upper)
		if upper > s.origin[i] {
			s.variables = append(s.variables, variable{i, 1})
		}
		if lower < s.origin[i] {
			s.variables = append(s.variables, variable{i, -1})
		}
	}
	for k, v := range s.variables {
		i := v.coordinate
		if room := max(v.sign*(p.Upper[i]-s.origin[i]), v.sign*(p.Lower[i]-s.origin[i])); !math.IsInf(room, 0) {
			s.rows = append(s.rows, lp.Row{Coefficients: make([]float64, len(s.variables)), Limit: room})
			s.rows[len(s.rows)-1].Coefficients[k] = 1
		}
	}
	if c := p.Constraints; c != nil {
		s.constrain(c.AUb, c.BUb, false)
		s.constrain(c.AEq, c.BEq, true)
	}
	return s
}

func (s *polytope) constrain(a matrix.Matrix, b []float64, equal bool) {
	if a == nil {
		return
	}
	rows, row := matrix.Transpose(a), make([]float64, len(s.origin))
	for j, limit := range b {
		clear(row)
		rows.Column(j).AddTo(1, row)
		coefficients, constant := s.rewrite(problems.Linear{Coefficients: row, Constant: -limit})
		s.rows = append(s.rows, lp.Row{Coefficients: coefficients, Limit: -constant, Equal: equal})
	}
}

// rewrite expresses an affine function of x in v.
func (s *polytope) rewrite(f problems.Linear) (coefficients []float64, constant float64) {
	coefficients = make([]float64, len(s.variables))
	if f.Coefficients != nil {
		for k, v := range s.variables {
			coefficients[k] = v.sign * f.Coefficients[v.coordinate]
		}
	}
	return coefficients, f.Constant + kernel.Dot(f.Coefficients, s.origin)
}

// point returns the x of v = w/t.
func (s *polytope) point(w []float64, t float64) []float64 {
	x := slices.Clone(s.origin)
	for k, v := range s.variables {
		x[v.coordinate] += v.sign * w[k] / t
	}
	s.problem.Project(x)
	return x
}

// minimizeRatio solves the program in (w, t). Of its solutions it takes the one
// with the largest t; t = 0 stands for a point at infinity.
func (s *polytope) minimizeRatio(ctx context.Context, f, g problems.Linear) ([]float64, error) {
	homogeneous := func(f problems.Linear) []float64 {
		coefficients, constant := s.rewrite(f)
		return append(coefficients, constant)
	}
	rows := []lp.Row{{Coefficients: homogeneous(g), Limit: 1, Equal: true}}
	for _, row := range s.rows {
		rows = append(rows, lp.Row{Coefficients: append(row.Coefficients, -row.Limit), Equal: row.Equal})
	}
	last := len(s.variables)
	largeT := make([]float64, last+1)
	largeT[last] = -1
	w, err := lp.Minimize(ctx, rows, homogeneous(f), largeT)
	switch {
	case errors.Is(err, lp.ErrInfeasible):
		return nil, ErrDenominator
	case errors.Is(err, lp.ErrUnbounded):
		return nil, fmt.Errorf("%w, or as the denominator falls to 0", ErrUnbounded)
	case err != nil:
		return nil, err
	case w[last] == 0:
		return nil, ErrUnbounded
	}
	return s.point(w, w[last]), nil
}

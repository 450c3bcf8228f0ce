package engine

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
)

// A large matrix is not read again after a stop, so the objective comes from the search or the solver.
func TestHurriedStopReportsTheObjectiveOfX(t *testing.T) {
	g := newDraw(1).dense(afterStop/32+1, 32)
	floats.Scale(1e20, g.Data)
	clear(g.Col(3))
	for _, random := range []bool{false, true} {
		ctx, cancel := context.WithCancel(t.Context())
		o := DefaultOptions()
		o.RandomStart, o.Effort = random, Quick
		r, err := Solve(ctx, &LpEigen{Matrix: g}, o, Host{OnSearch: func(Search) { cancel() }, OnIteration: func(Iteration) { cancel() }})
		cancel()
		if err != nil {
			t.Fatal(err)
		}
		z := make([]float64, g.Rows)
		matrix.Apply(nil, z, g, r.X)
		want := floats.Dot(r.X, r.X) / math.Pow(floats.Norm(z, 4), 2)
		if r.StopReason != "cancelled" || math.Abs(r.Objective/want-1) > 1e-9 || math.Abs(r.Components[0].Norm/floats.Norm(z, 4)-1) > 1e-9 {
			t.Errorf("random %v: %s with F = %g, but F(x) = %g", random, r.StopReason, r.Objective, want)
		}
	}
}

package subset

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Solution is least squares on a support, within the bound, in the user's units.
type Solution struct {
	// Support ascends, and Coefficients[i] belongs to column Support[i].
	Support                 []int
	Coefficients            []float64
	Intercept, ResidualNorm float64
	// Exact is true if the residual is only rounding error.
	Exact bool
	// Independence is the least distance of one of the support's unit columns from
	// the span of earlier ones: 1 for orthogonal columns, and 0 for dependent ones.
	Independence float64

	fit fit
}

// Refit returns least squares on the given usable columns, which come most
// important first: one that depends on earlier ones gets the coefficient 0. An
// exact fit leaves out those that it does not need. If ctx ends, the result is
// only as good as the start x, which has an entry for each column of the design.
func (d *Design) Refit(ctx context.Context, team *parallel.Team, columns []int, x []float64) Solution {
	w := &worker{Design: d, ctx: ctx, team: team, allowance: Thorough.budget(d, len(columns))}
	f, _ := w.leastSquares(columns, make([]float64, len(columns)))
	if w.cancelled() {
		start := fit{columns: columns, x: d.toUnit(columns, gather(x, columns))}
		start.rss = squares(w.residual(start))
		return d.solution(better(start, f))
	}
	return d.solution(w.trim(f))
}

func (d *Design) toUnit(columns []int, coefficients []float64) []float64 {
	x := make([]float64, len(columns))
	for i, j := range columns {
		x[i] = coefficients[i] * (d.Norm[j] / d.Y.Norm)
		if math.Abs(coefficients[i]) >= d.bound {
			x[i] = math.Copysign(d.limit(j), x[i])
		}
	}
	return x
}

// toUser returns the user's coefficient of column j for the coefficient x of Aⱼ.
func (d *Design) toUser(j int, x float64) float64 {
	if math.Abs(x) >= d.limit(j) {
		return math.Copysign(d.bound, x)
	}
	return min(max(x*(d.Y.Norm/d.Norm[j]), -d.bound), d.bound)
}

func (d *Design) solution(f fit) Solution {
	order := positions(len(f.columns))
	slices.SortFunc(order, func(a, b int) int { return f.columns[a] - f.columns[b] })
	s := Solution{
		Support: gather(f.columns, order), Coefficients: gather(f.x, order),
		Intercept: d.Y.Mean, ResidualNorm: math.Sqrt(f.rss) * d.Y.Norm, Exact: f.rss <= d.exactBelow(),
		Independence: 1 - f.overlap, fit: f,
	}
	for i, j := range s.Support {
		s.Coefficients[i] = d.toUser(j, s.Coefficients[i])
		s.Intercept -= s.Coefficients[i] * d.Mean[j]
	}
	return s
}

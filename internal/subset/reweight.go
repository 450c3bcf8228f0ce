package subset

import (
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// reweight is reweighted least squares whose weights are set by expectation
// propagation (Braunstein, Muntoni, Pagnani and Pieropan). Each round solves the
// ridge regression in which x[j] is Gaussian with mean centre[j] and variance
// weight[j], and then moves those two so that x[j] has the mean and variance that
// a sparse prior would give it. It costs m²n a round and, unlike message passing,
// is indifferent to correlation between the columns.
func (w *worker) reweight(k int) fit {
	const damping, rounds = 0.4, 80
	m, n := w.rows, len(w.usable)
	round := float64(m*n)*(float64(m)*blockedCost+2*scalarCost) + posteriorCost*float64(n)
	if m*n > maxEntries || !w.affords(10*round) {
		return noFit
	}
	var (
		a, p      = w.unitColumns(w.usable, make([]float64, m*n)), newPrior(k, n)
		centre, x = make([]float64, n), make([]float64, n)
		weight    = slices.Repeat([]float64{1 / float64(n)}, n)
		noise     = 1e-3 / float64(m)
		best      = noFit
	)
	for done := 1; done <= rounds && !w.exact(best) && w.affords(round); done++ {
		w.spent += round
		whitened, r, err := w.whiten(a, centre, weight, noise)
		if err != nil {
			break
		}
		var moved, used float64
		ridge := make([]float64, n)
		for j := range n {
			// What the other coefficients leave for x[j]: an observation and its variance.
			precision, pull := squares(whitened.Col(j)), kernel.Dot(whitened.Col(j), r)
			observed, v := centre[j]+pull/precision, max(1/precision-weight[j], 1e-14)
			ridge[j], used = centre[j]+weight[j]*pull, used+weight[j]*precision

			mean, variance := p.posterior(observed, v)
			next := 1 / max(1/max(variance, 1e-14)-1/v, float64(k))
			centre[j] += damping * (mean + next*(mean-observed)/v - centre[j])
			weight[j] += damping * (next - weight[j])
			moved, x[j] = max(moved, math.Abs(mean-x[j])), mean
		}
		p.learn()
		noise = max(squares(w.residual(fit{columns: w.usable, x: ridge}))/max(float64(w.freedom())-used, 1e-6), 1e-12)
		if settled := moved < 1e-4; settled || done%5 == 0 {
			if best = better(best, w.narrowByWeight(scatter(len(w.Norm), w.usable, x), k)); settled {
				break
			}
		}
	}
	return best
}

// whiten returns C⁻¹A and C⁻¹(y − A·centre), where CCᵀ = A·diag(weight)·Aᵀ + noise·I.
func (w *worker) whiten(a *matrix.Dense, centre, weight []float64, noise float64) (*matrix.Dense, []float64, error) {
	covariance, err := matrix.RowGram(w.ctx, w.team, a, weight)
	if err != nil {
		return nil, nil, err
	}
	for i := range a.Rows {
		covariance.Col(i)[i] += noise
	}
	factor, err := matrix.Cholesky(w.ctx, w.team, covariance)
	if err != nil {
		return nil, nil, err
	}
	r := w.residual(fit{columns: w.usable, x: centre})
	factor.SolveLower(r)
	whitened, err := factor.SolveLowerAll(w.ctx, w.team, a)
	return whitened, r, err
}

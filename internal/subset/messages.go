package subset

import (
	"math"

	"github.com/fracopt/fracopt/internal/kernel"
)

// passMessages is approximate message passing (Donoho, Maleki and Montanari)
// with a learned prior. On columns that are close to independent it recovers far
// denser signals than ℓ1 or greedy methods do, for two passes a round. On
// correlated columns it diverges within a few rounds, and gives up.
func (w *worker) passMessages(k int) fit {
	const damping, patience = 0.85, 12
	n, rows := len(w.usable), float64(w.freedom())
	round := 2*w.passCost() + posteriorCost*float64(n)
	if 2*n < w.rows || !w.affords(8*round) { // least squares serves a tall matrix better
		return noFit
	}
	var (
		p       = newPrior(k, n)
		x, z    = make([]float64, n), make([]float64, w.rows)
		best    []float64
		least   = math.Inf(1)
		onsager float64
	)
	for idle := 0; idle < patience && least > 1e-8 && w.affords(round); idle++ {
		// With the Onsager term in z, x + Aᵀz is the signal plus white noise of variance ‖z‖²/m.
		z = scaled(onsager, z)
		kernel.Axpy(1, w.y, z)
		size := squares(w.combine(z, -1, w.usable, x))
		if !(size > 0 && size < 100) {
			break
		}
		observed, spread := w.correlate(z), 0.0
		for i, j := range w.usable {
			if i%4096 == 0 && w.cancelled() {
				break
			}
			observed[j] += x[i]
			mean, variance := p.posterior(observed[j], size/rows)
			x[i] += damping * (mean - x[i])
			spread += variance
		}
		onsager = damping*spread/size + 1 - damping
		p.learn()
		if size < 0.98*least {
			best, least, idle = observed, size, 0
		}
	}
	return w.narrowByWeight(best, k)
}

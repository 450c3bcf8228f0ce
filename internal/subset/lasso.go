package subset

import (
	"math"

	"github.com/fracopt/fracopt/internal/kernel"
)

// lassoPath follows the minimiser of ½‖y − Ax‖² + λ‖x‖₁, within the bound, as λ
// falls, until it has columns to spare. Each stage costs a pass over the matrix
// and solves on a working set: the columns in use and the most promising others.
func (w *worker) lassoPath(k int) fit {
	enough := max(k+1, min(2*k+4, (w.freedom()+k)/2))
	if enough > maxDirect || !w.affords(4*w.passCost()) {
		return noFit
	}
	f, lambda := noFit, 1.0
	for stage := 0; stage < 40 && len(f.columns) < enough && lambda > 1e-6 && w.affords(w.passCost()); stage++ {
		c := w.correlations(f)
		set := w.promising(f, c, enough/3+4)
		if len(set) == len(f.columns) {
			break
		}
		// The strongest column outside enters at a λ equal to its correlation.
		lambda = min(lambda, math.Abs(c[set[len(f.columns)]])/2)
		x := make([]float64, len(set))
		copy(x, f.x)
		w.shrink(set, x, lambda)
		used := fit{x: x}.heaviest(len(x))
		f = fit{columns: gather(set, used), x: gather(x, used)}
	}
	return w.narrow(f.columns[:min(enough, len(f.columns))], k)
}

// shrink improves x, the Lasso's coefficients on a set of columns, by coordinate
// descent with Gram updates.
func (w *worker) shrink(set []int, x []float64, lambda float64) {
	gram, c := w.square(set), gather(w.aty, set)
	for i, row := range gram {
		kernel.Axpy(-x[i], row, c)
	}
	for moved, sweep := lambda, 0; moved > lambda/100 && sweep < 100 && !w.cancelled(); sweep++ {
		w.spent += float64(len(set) * (len(set) + callCost))
		moved = 0
		for i, j := range set {
			target := x[i] + c[i]
			next := math.Copysign(min(max(math.Abs(target)-lambda, 0), w.limit(j)), target)
			if next != x[i] {
				kernel.Axpy(x[i]-next, gram[i], c)
				moved, x[i] = max(moved, math.Abs(next-x[i])), next
			}
		}
	}
}

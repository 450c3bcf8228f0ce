package subset

import (
	"math"

	"github.com/fracopt/fracopt/internal/kernel"
)

// enumerationCost is the work of trying every k usable columns.
func (w *worker) enumerationCost(k int) float64 {
	n := float64(len(w.usable))
	all, _ := math.Lgamma(n + 1)
	in, _ := math.Lgamma(float64(k))
	out, _ := math.Lgamma(n - float64(k) + 2)
	prefixes := math.Exp(all - in - out) // C(n, k−1)
	return w.crossCost(k-1, len(w.usable)) + prefixes*float64(k+2*scalarCost)*(n+callCost)
}

// enumeration tries every set of k columns, depth first. Sets that share a
// prefix share its Cholesky factor, so a set's last column costs O(1).
type enumeration struct {
	*worker
	k      int
	prefix []int
	// Row l of each belongs to the prefix's first l columns: the factor's next
	// column, and, as in a table, every later column's c and free.
	factor, c, free [][]float64
	best            fit
}

// enumerate returns the best fit with at most k columns, unless its allowance
// runs out. For k > 1 it needs the Gram matrix.
func (w *worker) enumerate(k int) fit {
	n := len(w.Norm)
	e := &enumeration{worker: w, k: k, factor: newRows(k-1, n), c: newRows(k, n), free: newRows(k, n), best: noFit}
	copy(e.c[0], w.aty)
	for _, j := range w.usable {
		e.free[0][j] = 1
	}
	e.visit(0, 1)
	return e.best
}

// visit extends the prefix, whose residual sum of squares is rss, by each column from first on.
func (e *enumeration) visit(first int, rss float64) {
	level := len(e.prefix)
	c, free := e.c[level], e.free[level]
	e.spent += float64((level + 2*scalarCost) * (len(c) - first + callCost))
	for j := first; j < len(c) && !e.exact(e.best); j++ {
		if free[j] <= minFree {
			continue
		}
		left := rss - c[j]*c[j]/free[j]
		e.prefix = append(e.prefix, j)
		// Without the bound a set fits at least as well as with it.
		if left < e.best.rss+1e-13 && e.affords(0) {
			e.best = better(e.best, e.solve(e.prefix))
		}
		if level+1 < e.k && e.affords(0) {
			e.eliminate(level, j)
			e.visit(j+1, left)
		}
		e.prefix = e.prefix[:level]
	}
}

// eliminate fills the next level for the columns after j, the prefix's last.
func (e *enumeration) eliminate(level, j int) {
	row, c, free := e.factor[level], e.c[level], e.free[level]
	copy(row[j+1:], e.gram[j][j+1:])
	for _, earlier := range e.factor[:level] {
		kernel.Axpy(-earlier[j], earlier[j+1:], row[j+1:])
	}
	scale := 1 / math.Sqrt(free[j])
	for l := j + 1; l < len(row); l++ {
		row[l] *= scale
		e.c[level+1][l] = c[l] - row[l]*c[j]*scale
		e.free[level+1][l] = free[l] - row[l]*row[l]
	}
}

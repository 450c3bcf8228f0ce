package subset

import (
	"math"
	"math/rand/v2"
	"slices"
)

// finish makes the best fit the answer: converged, with independent columns, and
// with k of them where there are so many. The starts stop short at columns that
// do not help, or that are too nearly dependent for a table to resolve.
func (w *worker) finish(f fit, k int, budget float64) fit {
	w.allowance = w.spent + 4*budget
	if len(f.columns) > maxDirect && !w.exact(f) {
		if next := w.solveIndependent(f.columns, k); !w.cancelled() {
			f = next
		}
	}
	for len(f.columns) < k && !w.exact(f) && !w.cancelled() {
		c := w.correlations(f)
		for _, j := range w.usable {
			c[j] = math.Abs(c[j]) + epsilon*epsilon
		}
		next := w.solveIndependent(w.promising(f, c, 2*(k-len(f.columns))+64), k)
		if len(next.columns) <= len(f.columns) || w.cancelled() {
			break
		}
		f = next
	}
	return f
}

// solveIndependent fits the first k of the columns that do not depend on earlier ones.
func (w *worker) solveIndependent(columns []int, k int) fit {
	for before := 0; len(columns) > maxDirect && len(columns) != before && !w.bounded(); {
		before, columns = len(columns), w.dropSomeDependent(columns)
	}
	if len(columns) > k && len(columns) <= maxDirect {
		columns = w.solve(columns).columns
	}
	return w.trim(w.solve(columns[:min(k, len(columns))]))
}

// dropSomeDependent finds dependence among more columns B than can be factorised.
// Least squares recovers a random z from Bz but for z's part in the null space,
// and the columns on which that part is largest are few enough to factorise.
func (w *worker) dropSomeDependent(columns []int) []int {
	random, z := rand.New(rand.NewPCG(0, uint64(len(columns)))), make([]float64, len(columns))
	for i := range z {
		z[i] = random.NormFloat64()
	}
	seen := w.factorise(columns).fitTo(w.combine(make([]float64, w.rows), 1, columns, z))
	suspects := Largest(len(z), maxDirect, func(i int) float64 { return math.Abs(z[i]-seen[i]) - 1e-6 })
	slices.Sort(suspects)
	factor, kept := w.cholesky(gather(columns, suspects)), slices.Clone(columns)
	for a, i := range suspects {
		if factor.dependent(a) {
			kept[i] = -1
		}
	}
	return slices.DeleteFunc(kept, func(j int) bool { return j < 0 })
}

package subset

import "math"

// maxEliminated is the most columns that are narrowed by backward elimination.
const maxEliminated = 512

// narrow returns a good fit with at most k of the given columns: it fits them
// all, and then drops the least useful one at a time.
func (w *worker) narrow(columns []int, k int) fit {
	if len(columns) <= k {
		return w.solve(columns)
	}
	if len(columns) > maxEliminated || w.bounded() {
		// A table ignores the bound, so where that matters the smallest coefficients go.
		if all := w.solve(columns); len(columns) > maxEliminated || w.pinned(all) {
			return w.solve(gather(all.columns, all.heaviest(k)))
		}
	}
	t := w.newTable(columns, len(columns))
	for len(t.chosen) > k && !w.cancelled() {
		t.leave(t.weakest())
	}
	return w.solve(t.columns()[:min(k, len(t.chosen))])
}

// spare returns how many columns beyond k a start may hand to narrow. A fit on
// nearly as many columns as rows would say little about any of them, unless
// the bound keeps it from interpolating.
func (d *Design) spare(k int) int {
	spare := max(1, min(k/2+4, (d.freedom()-k)/2))
	if d.bounded() {
		return max(spare, k/4)
	}
	return spare
}

// narrowByWeight narrows the columns whose entries in weights are largest.
func (w *worker) narrowByWeight(weights []float64, k int) fit {
	return w.narrow(Largest(len(weights), k+w.spare(k), func(j int) float64 { return math.Abs(weights[j]) }), k)
}

// pursue is thresholding pursuit from f, in the manner of subspace pursuit: it
// adds many promising columns at once and narrows them to k again, while that
// helps. An easy problem takes it about four passes over the matrix.
func (w *worker) pursue(f fit, k int) fit {
	for round := 0; !w.exact(f) && !w.cancelled() && (round < 6 || w.affords(w.passCost())); round++ {
		count := w.spare(k)
		if len(f.columns) < k {
			count = max(count, k-len(f.columns))
		}
		c := w.correlations(f)
		columns := w.promising(f, c, count)
		if len(f.columns) == k && !w.affords(0) && prospect(f, gather(c, columns[k:])) < 0.01*f.rss {
			break
		}
		next := w.narrow(columns, k)
		if !next.beats(f) {
			break
		}
		// A step this small is fitting noise, and swaps do that better.
		small := next.rss > 0.99*f.rss && len(next.columns) == k
		if f = next; small {
			break
		}
	}
	return f
}

// prospect estimates the fall in rss from putting columns with the correlations
// c, largest first, in place of f's weakest ones, as if all were orthogonal.
func prospect(f fit, c []float64) (fall float64) {
	order := f.heaviest(len(f.x))
	for i := range min(len(c), len(order)) {
		weak := f.x[order[len(order)-1-i]]
		fall += max(c[i]*c[i]-weak*weak, 0)
	}
	return fall
}

// poolSize returns the size of the pool from which a table chooses k columns within
// the given work, or 0 if that leaves no choice worth making.
func (w *worker) poolSize(k int, work float64) int {
	p := len(w.usable)
	if p*k > maxEntries || w.tableCost(k, p) > work {
		p = min(p, 16*k+1024) // ranked by promise, further columns seldom matter
	}
	for p*k > maxEntries || w.tableCost(k, p) > work {
		if p = p * 3 / 4; p < 2*k {
			return 0
		}
	}
	return p
}

// tableAround returns a table with f's columns chosen, in a pool of at most p.
func (w *worker) tableAround(f fit, p int) *table {
	if p < len(w.usable) {
		return w.newTable(w.promising(f, w.correlations(f), p-len(f.columns)), len(f.columns))
	}
	pool, taken := append(make([]int, 0, p), f.columns...), make([]bool, len(w.Norm))
	for _, j := range f.columns {
		taken[j] = true
	}
	for _, j := range w.usable {
		if !taken[j] {
			pool = append(pool, j)
		}
	}
	return w.newTable(pool, len(f.columns))
}

// extend adds columns to f by the rule, one at a time, until it has k. Where a
// table cannot hold the whole matrix, it draws a new pool at each of a few stages.
func (w *worker) extend(f fit, k int, score rule) fit {
	// Choosing one at a time reads the pool anew for each column.
	left := (w.allowance - w.spent) * blockedCost
	stages, p := 1, w.poolSize(k, left)
	if p < len(w.usable) {
		stages = min(4, k-len(f.columns))
		p = min(w.poolSize(k, left/4), 4*k+256)
	}
	if p == 0 {
		return w.extendInBatches(f, k)
	}
	for ; stages > 0 && !w.exact(f) && !w.cancelled(); stages-- {
		t := w.tableAround(f, p)
		t.grow(len(f.columns)+(k-len(f.columns)+stages-1)/stages, score)
		f = w.solve(t.columns())
	}
	return f
}

// extendInBatches is extend for a k too large for any table. It adds the most
// promising columns in a few batches, or all the rest if the allowance runs out.
func (w *worker) extendInBatches(f fit, k int) fit {
	for batches := 6; batches > 0 && !w.exact(f) && !w.cancelled(); batches-- {
		if !w.affords(w.passCost()) {
			batches = 1
		}
		f = w.solve(w.promising(f, w.correlations(f), (k-len(f.columns)+batches-1)/batches))
	}
	return f
}

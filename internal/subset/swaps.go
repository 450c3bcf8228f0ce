package subset

import (
	"math"
	"math/rand/v2"
	"slices"
)

// polish improves f by swapping columns, and brings it up to k of them.
func (w *worker) polish(f fit, k int) fit {
	for !w.exact(f) {
		p := w.poolSize(k, (w.allowance-w.spent)/4)
		if p == 0 || w.cancelled() {
			break
		}
		t := w.tableAround(f, p)
		t.grow(k, byGain)
		columns := t.walk()
		if slices.Equal(columns, f.columns) {
			break
		}
		next := w.solve(columns)
		if !next.beats(f) {
			break
		}
		if f = next; p == len(w.usable) {
			break // a new table would see nothing new
		}
	}
	return w.exchange(f, k)
}

// restart polishes a random variation of f: it keeps the given share of f's
// columns, and replaces the rest by greedy selection with noisy scores.
func (w *worker) restart(f fit, k int, keep float64, random *rand.Rand) fit {
	p := w.poolSize(k, (w.allowance-w.spent)/4)
	if p == 0 {
		return noFit
	}
	kept := gather(f.columns, random.Perm(len(f.columns))[:int(keep*float64(len(f.columns)))])
	t := w.tableAround(w.solve(kept), p)
	open := make([]bool, len(t.pool))
	for j, column := range t.pool {
		open[j] = random.IntN(4) == 0 && !slices.Contains(f.columns, column)
	}
	t.grow(len(kept)+(k-len(kept)+1)/2, func(t *table, j int) float64 {
		if !open[j] {
			return 0
		}
		return byGain(t, j)
	})
	t.grow(k, byGain)
	return w.exchange(w.solve(t.walk()), k)
}

// walk is tabu search. It makes the best swap, even a bad one, and bars the two
// columns from moving back for a while, which carries it out of shallow local
// minima. It returns the best columns that it saw.
func (t *table) walk() []int {
	const patience = 12
	best, least := t.columns(), t.rss
	barredUntil, free := make([]int, len(t.pool)), make([]float64, len(t.pool))
	stayFor := min(2, len(t.chosen)-1)
	// Under 1e-14 the running rss is rounding error; the caller evaluates it afresh.
	for step, idle := 0, 0; idle < patience && least > 1e-14 && t.affords(0); step++ {
		for j, f := range t.free {
			if free[j] = max(f, 0) + minFree; barredUntil[j] > step {
				free[j] = math.Inf(1)
			}
		}
		for _, j := range t.chosen {
			free[j] = math.Inf(1)
		}
		out, in := t.bestSwap(free, func(i int) bool { return barredUntil[t.chosen[i]] <= step })
		if out < 0 {
			break
		}
		barredUntil[t.chosen[out]], barredUntil[in] = step+patience, step+1+stayFor
		if t.leave(out); t.free[in] <= minFree {
			break
		}
		t.enter(in)
		if idle++; t.rss < least*(1-sameFit) {
			best, least, idle = t.columns(), t.rss, 0
		}
	}
	return best
}

// bestSwap scores all pairs of a chosen column i that may leave and a pool
// column j with a finite free[j]. With h = inverse[i][i] and u = onto[i][j],
// the swap changes rss by x[i]²/h − (c[j] + x[i]·u/h)² / (free[j] + u²/h).
func (t *table) bestSwap(free []float64, mayLeave func(i int) bool) (out, in int) {
	t.spent += scalarCost * float64((len(t.chosen)+1)*len(t.pool))
	out, in = -1, -1
	change, c := math.Inf(1), t.c[:len(free)]
	for i, onto := range t.onto {
		if !mayLeave(i) {
			continue
		}
		own, loss := 1/t.inverse[i][i], t.loss(i)
		pull, needed := t.x[i]*own, max(loss-change, math.SmallestNonzeroFloat64*0x1p100)
		for j, u := range onto[:len(free)] {
			product, length := c[j]+pull*u, free[j]+own*u*u
			if product*product > needed*length {
				needed = product * product / length
				out, in, change = i, j, loss-needed
			}
		}
	}
	return out, in
}

// exchange is the local search for a fit that the bound holds back, where a
// table's scores are too hopeful. It scores each swap with the other
// coefficients held, and tries the best few in full.
func (w *worker) exchange(f fit, k int) fit {
	for w.pinned(f) && w.affords(w.passCost()) {
		pool := w.promising(f, w.correlations(f), min(4*k+256, maxEntries/k))
		outside := pool[len(f.columns):]
		if len(outside) == 0 || !w.affords(w.crossCost(len(f.columns), len(outside))) {
			break
		}
		next := noFit
		if len(f.columns) < k {
			next = w.solve(pool[:min(k, len(pool))])
		}
		c, products := w.correlateSome(pool, w.residual(f)), w.cross(f.columns, outside)
		swaps := Largest(len(f.columns)*len(outside), 4*k+16, func(swap int) float64 {
			i, j := swap/len(outside), swap%len(outside)
			loss := f.x[i] * (2*c[i] + f.x[i])
			return w.gain(outside[j], c[len(f.columns)+j]+f.x[i]*products[i][j], 1) / (loss + epsilon)
		})
		for _, swap := range swaps {
			if next.beats(f) || !w.affords(0) {
				break
			}
			columns := slices.Clone(f.columns)
			columns[swap/len(outside)] = outside[swap%len(outside)]
			next = w.solve(columns)
		}
		if !next.beats(f) {
			break
		}
		f = next
	}
	return f
}

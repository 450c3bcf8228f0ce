package subset

import (
	"context"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Work is counted, never timed, so that a search repeats exactly on any machine.
// Its unit is one multiply-add of a vector kernel. These are the other costs.
const (
	blockedCost = 0.25 // a multiply-add of a matrix product
	scalarCost  = 6    // an entry of a plain Go loop or of a sparse column
	callCost    = 50   // starting on a column
)

// worker is one goroutine's view of a Design, with an allowance of work.
//
// Once its context ends, its products return early with meaningless numbers.
// A fit stays honest all the same, since its residual is always computed in full.
type worker struct {
	*Design
	ctx              context.Context
	team             *parallel.Team
	spent, allowance float64
	zeros            []float64 // see scratch
	last             struct {  // see square
		places   map[int]int
		products [][]float64
	}
}

func (w *worker) cancelled() bool { return w.ctx.Err() != nil }

// affords reports whether that much more work may be started.
func (w *worker) affords(work float64) bool { return w.spent+work <= w.allowance && !w.cancelled() }

func (d *Design) dense() bool { return d.g.Stored() == d.rows*len(d.Norm) }

// columnCost is the mean work of one column's product with a vector.
func (d *Design) columnCost() float64 {
	if d.dense() {
		return callCost + float64(d.rows)
	}
	return callCost + scalarCost*float64(d.g.Stored())/float64(len(d.Norm))
}

// passCost is the work of Aᵀv.
func (d *Design) passCost() float64 {
	cost := d.columnCost() * float64(len(d.Norm))
	if d.dense() && d.g.Stored() > maxEntries {
		return 2 * cost // it comes from memory, not from a cache
	}
	return cost
}

// crossCost is the work of cross for the given numbers of columns.
func (d *Design) crossCost(left, right int) float64 {
	entries := float64(left) * float64(right)
	switch {
	case d.gram != nil:
		return entries * scalarCost
	case d.dense():
		return (entries*blockedCost + float64(left+right)) * d.columnCost()
	case left < fewColumns:
		return entries * d.columnCost()
	}
	// Chosen columns tend to be the fuller ones, so their entries meet more often than the mean says.
	meeting := min(1, 8*float64(d.g.Stored())/float64(d.rows)/float64(len(d.Norm)))
	return entries*(scalarCost+meeting*d.columnCost()) + fewColumns*float64(left+right)*d.columnCost() + scalarCost*float64(d.rows)
}

// correlate returns Aᵀr for a centred r.
func (w *worker) correlate(r []float64) []float64 {
	w.spent += w.passCost()
	c := make([]float64, len(w.Norm))
	w.eachColumn(w.ctx, w.team, func(j int) { c[j] = w.dot(j, r, 0) })
	return c
}

// correlateSome returns the given entries of Aᵀr for a centred r.
func (w *worker) correlateSome(columns []int, r []float64) []float64 {
	w.spent += float64(len(columns)) * w.columnCost()
	c := make([]float64, len(columns))
	for i, j := range columns {
		if i%64 == 0 && w.cancelled() {
			break
		}
		c[i] = w.dot(j, r, 0)
	}
	return c
}

// combine adds a·Σ x[i]·A[columns[i]] to v, centres v and returns it.
func (w *worker) combine(v []float64, a float64, columns []int, x []float64) []float64 {
	w.spent += float64(len(columns))*w.columnCost() + scalarCost*float64(w.rows)
	for i, j := range columns {
		if x[i] != 0 {
			w.add(j, a*x[i], v)
		}
	}
	w.centre(v)
	return v
}

// WorkBytes estimates the memory of a Design of the given shape and of a search
// on it for k columns, where 0 stands for a k to be chosen.
func WorkBytes(rows, cols, k int) int64 {
	const atOnce = 4 // starts
	m, n, size := int64(rows), int64(cols), int64(k)
	if k == 0 {
		size = min(m, n, maxDirect)
	}
	factored := min(2*size+4, n, maxDirect)
	perStart := 4*m + 4*n + 3*factored*factored + min(size*n, maxEntries) + min(m*factored, maxEntries)
	return 8 * (m + 5*n + min(n*n, maxEntries) + 2*min(m*n, maxEntries) + atOnce*perStart)
}

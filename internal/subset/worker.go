package subset

import (
	"context"

	"github.com/fracopt/fracopt/internal/matrix"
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
	zeros            []float64 // a row-length scratch vector, all zero between uses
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
func (d *Design) passCost() float64 { return d.columnCost() * float64(len(d.Norm)) }

// crossCost is the work of cross for the given numbers of columns.
func (d *Design) crossCost(left, right int) float64 {
	entries := float64(left) * float64(right)
	switch {
	case d.gram != nil:
		return entries * scalarCost
	case d.dense():
		return (entries*blockedCost + float64(left+right)) * d.columnCost()
	}
	return entries * d.columnCost()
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

// unitColumns returns a dense copy of the given columns of A.
func (w *worker) unitColumns(columns []int) *matrix.Dense {
	a := matrix.NewDense(w.rows, len(columns))
	for i, j := range columns {
		w.add(j, 1, a.Col(i))
		w.centre(a.Col(i))
	}
	return a
}

// cross returns the products of usable columns: [a][b] is A[left[a]]ᵀA[right[b]].
func (w *worker) cross(left, right []int) [][]float64 {
	w.spent += w.crossCost(len(left), len(right))
	out := newRows(len(left), len(right))
	switch {
	case w.gram != nil:
		for a, i := range left {
			for b, j := range right {
				out[a][b] = w.gram[i][j]
			}
		}
	case w.dense():
		w.crossDense(out, left, right)
	default:
		w.crossSparse(out, left, right)
	}
	return out
}

// crossDense multiplies the right columns, as stored, by copies of the left ones.
func (w *worker) crossDense(out [][]float64, left, right []int) {
	width := max(4, maxEntries/4/max(w.rows, len(right)))
	stored := matrix.Select(w.g, right)
	for from := 0; from < len(left) && !w.cancelled(); from += width {
		block := w.unitColumns(left[from:min(from+width, len(left))])
		products := matrix.NewDense(len(right), block.Cols)
		if matrix.MulT(w.ctx, w.team, products, stored, block) != nil {
			return
		}
		for b, j := range right {
			farOff := w.FarOff(j)
			for a := range block.Cols {
				if out[from+a][b] = products.Data[a*len(right)+b] / w.Norm[j]; farOff {
					out[from+a][b] = w.dot(j, block.Col(a), 0)
				}
			}
		}
	}
}

// crossSparse scatters each left column and leaves it uncentred, so that a
// product costs only the entries that are stored.
func (w *worker) crossSparse(out [][]float64, left, right []int) {
	if w.zeros == nil {
		w.zeros = make([]float64, w.rows)
	}
	for a := 0; a < len(left) && !w.cancelled(); a++ {
		c, total := w.g.Column(left[a]), 0.0
		w.add(left[a], 1, w.zeros)
		for k := range c.Value {
			total += w.zeros[c.Row(k)]
		}
		for b, j := range right {
			out[a][b] = w.dot(j, w.zeros, total)
		}
		for k := range c.Value {
			w.zeros[c.Row(k)] = 0
		}
	}
}

// keepGram computes AᵀA for all later products, if that costs at most the given work.
func (w *worker) keepGram(work float64) {
	n := len(w.Norm)
	if w.gram != nil || n*n > maxEntries || w.crossCost(n, n) > work {
		return
	}
	gram := make([][]float64, n)
	for a, row := range w.cross(w.usable, w.usable) {
		gram[w.usable[a]] = row
		if len(row) < n {
			gram[w.usable[a]] = scatter(n, w.usable, row)
		}
	}
	kept := *w.Design
	kept.gram = gram
	w.Design = &kept
}

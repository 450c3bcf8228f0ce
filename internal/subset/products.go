package subset

import (
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
)

// fewColumns is the number of sparse columns from which listing them by row pays.
const fewColumns = 8

// unitColumns copies the given columns of A into data, which must be all zero.
func (w *worker) unitColumns(columns []int, data []float64) *matrix.Dense {
	a := &matrix.Dense{Rows: w.rows, Cols: len(columns), Data: data}
	for i, j := range columns {
		w.add(j, 1, a.Col(i))
		w.centre(a.Col(i))
	}
	return a
}

// scratch returns n zeros, which the caller must leave as zeros.
func (w *worker) scratch(n int) []float64 {
	if len(w.zeros) < n {
		w.zeros = make([]float64, n)
	}
	return w.zeros[:n]
}

// square is cross(columns, columns). Successive sets mostly overlap, so it
// computes only the products that the last larger set did not hold.
func (w *worker) square(columns []int) [][]float64 {
	if w.gram != nil {
		return w.cross(columns, columns)
	}
	var fresh, at []int // places in columns, and each column's place in the last set
	for a, j := range columns {
		place, ok := w.last.places[j]
		if at = append(at, place); !ok {
			fresh = append(fresh, a)
		}
	}
	out := make([][]float64, len(columns))
	for a, place := range at {
		if out[a] = make([]float64, len(columns)); len(fresh) < len(columns) {
			for b := range at {
				out[a][b] = w.last.products[place][at[b]]
			}
		}
	}
	if len(fresh) == 0 {
		return out
	}
	for i, row := range w.cross(gather(columns, fresh), columns) {
		for b, product := range row {
			out[fresh[i]][b], out[b][fresh[i]] = product, product
		}
	}
	w.last.places, w.last.products = make(map[int]int, len(columns)), make([][]float64, len(columns))
	for a, j := range columns {
		w.last.places[j], w.last.products[a] = a, slices.Clone(out[a])
	}
	return out
}

// cross returns the products of usable columns: [a][b] is A[left[a]]ᵀA[right[b]].
func (w *worker) cross(left, right []int) [][]float64 {
	w.spent += w.crossCost(len(left), len(right))
	out := newRows(len(left), len(right))
	switch {
	case len(left) == 0:
	case w.gram != nil:
		for a, i := range left {
			for b, j := range right {
				out[a][b] = w.gram[i][j]
			}
		}
	case w.dense():
		w.crossDense(out, left, right)
	case len(left) < fewColumns || slices.ContainsFunc(left, w.FarOff) || slices.ContainsFunc(right, w.FarOff):
		w.crossScattered(out, left, right)
	default:
		w.crossByRows(out, left, right)
	}
	return out
}

// crossDense multiplies the right columns, as stored, by copies of the left ones.
func (w *worker) crossDense(out [][]float64, left, right []int) {
	width := min(len(left), max(4, min(32, maxEntries/4/max(w.rows, len(right)))))
	stored := matrix.Select(w.g, right)
	for from := 0; from < len(left) && !w.cancelled(); from += width {
		some := left[from:min(from+width, len(left))]
		block := w.unitColumns(some, w.scratch(len(some)*w.rows))
		products := matrix.NewDense(len(right), block.Cols)
		_ = matrix.MulT(w.ctx, w.team, products, stored, block) // it fails only when cancelled
		for b, j := range right {
			farOff := w.FarOff(j)
			for a := range block.Cols {
				if out[from+a][b] = products.Data[a*len(right)+b] / w.Norm[j]; farOff {
					out[from+a][b] = w.dot(j, block.Col(a), 0)
				}
			}
		}
		clear(block.Data)
	}
}

// crossScattered scatters each left column and leaves it uncentred, so that a
// product costs only the entries that are stored.
func (w *worker) crossScattered(out [][]float64, left, right []int) {
	v := w.scratch(w.rows)
	for a := 0; a < len(left) && !w.cancelled(); a++ {
		c, total := w.g.Column(left[a]), 0.0
		w.add(left[a], 1, v)
		for k := range c.Value {
			total += v[c.Row(k)]
		}
		for b, j := range right {
			out[a][b] = w.dot(j, v, total)
		}
		for k := range c.Value {
			v[c.Row(k)] = 0
		}
	}
}

// crossByRows lists the left columns' entries by row. Then one pass over the
// right columns multiplies only the entries that meet.
func (w *worker) crossByRows(out [][]float64, left, right []int) {
	byRow, sums := matrix.Transpose(matrix.Select(w.g, left)), make([]float64, len(left))
	inverse, means := make([]float64, len(left)), make([]float64, len(left))
	for a, i := range left {
		inverse[a], means[a] = 1/w.Norm[i], w.Mean[i]/w.Norm[i]*float64(w.rows)
	}
	for b := 0; b < len(right) && !w.cancelled(); b++ {
		j := right[b]
		c, scale := w.g.Column(j), 1/w.Norm[j]
		for k, v := range c.Value {
			byRow.Column(c.Row(k)).AddTo(v*scale, sums)
		}
		for a, sum := range sums {
			out[a][b] = sum*inverse[a] - means[a]*(w.Mean[j]*scale)
		}
		clear(sums)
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

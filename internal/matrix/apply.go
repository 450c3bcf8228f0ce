package matrix

import (
	"context"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Apply sets dst = A·x. It skips the columns where x is zero.
func Apply(team *parallel.Team, dst []float64, a Matrix, x []float64) {
	if c, ok := a.(*Corrected); ok {
		Apply(team, dst, c.Base, x)
		subtractProduct(dst, c.U, c.V, x)
		return
	}
	clear(dst)
	if !stores[*Dense](a) {
		for j, v := range x {
			if v != 0 {
				a.Column(j).AddTo(v, dst)
			}
		}
		return
	}
	// Shorter pieces of a column would defeat the processor's prefetching.
	const unit = 1024
	span := spanFor(len(dst), a.Stored(), unit)
	if span >= len(dst) {
		addRows(dst, a, x, 0, len(dst))
		return
	}
	_ = forSpans(context.Background(), team, len(dst), span, func(from, to int) { addRows(dst, a, x, from, to) })
}

// addRows adds the rows [from, to) of a dense A·x to those of dst, four columns at a time.
func addRows(dst []float64, a Matrix, x []float64, from, to int) {
	var (
		weights [4]float64
		columns [4][]float64
		held    int
	)
	for j, v := range x {
		if v == 0 {
			continue
		}
		weights[held], columns[held] = v, a.Column(j).Value[from:to]
		if held++; held == 4 {
			kernel.Axpy4(weights, columns, dst[from:to])
			held = 0
		}
	}
	for i := range held {
		kernel.Axpy(weights[i], columns[i], dst[from:to])
	}
}

// ApplyT sets dst = Aᵀ·v.
func ApplyT(team *parallel.Team, dst []float64, a Matrix, v []float64) {
	if c, ok := a.(*Corrected); ok {
		ApplyT(team, dst, c.Base, v)
		subtractProduct(dst, c.V, c.U, v)
		return
	}
	span := spanFor(len(dst), a.Stored(), 4)
	if span >= len(dst) {
		dotColumns(dst, a, v, 0, len(dst))
		return
	}
	_ = forSpans(context.Background(), team, len(dst), span, func(from, to int) { dotColumns(dst, a, v, from, to) })
}

// dotColumns sets the entries [from, to) of dst to those of Aᵀ·v.
func dotColumns(dst []float64, a Matrix, v []float64, from, to int) {
	if !stores[*Dense](a) {
		for j := from; j < to; j++ {
			dst[j] = a.Column(j).Dot(v)
		}
		return
	}
	rows, _ := a.Dims()
	for j := from; j < to; j += 4 {
		sums := kernel.Dot4(fourColumns(a, j, to, 0, rows), v[:rows])
		copy(dst[j:to], sums[:])
	}
}

// fourColumns returns the rows [top, bottom) of the dense columns j, …, j+3,
// with column end−1 standing in for any from end on.
func fourColumns(a Matrix, j, end, top, bottom int) (columns [4][]float64) {
	for i := range columns {
		columns[i] = a.Column(min(j+i, end-1)).Value[top:bottom]
	}
	return columns
}

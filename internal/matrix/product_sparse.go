package matrix

import (
	"context"
	"slices"
	"sync"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// A sparse matrix meets its vectors eight at a time, stored side by side, so that
// each of its entries costs one cache line.
type eight = [8]float64

var eightsPool = sync.Pool{New: func() any { return new([]eight) }}

// forEights calls body on each group [from, to) of up to eight of n vectors, with
// scratch of the given length.
func forEights(ctx context.Context, team *parallel.Team, n, length int, body func(from, to int, scratch []eight)) error {
	return forSpans(ctx, team, n, 8, func(from, to int) {
		scratch := eightsPool.Get().(*[]eight)
		defer eightsPool.Put(scratch)
		*scratch = slices.Grow((*scratch)[:0], length)[:length]
		clear(*scratch)
		body(from, to, *scratch)
	})
}

func mulSparse(ctx context.Context, team *parallel.Team, dst *Dense, a Matrix, x *Dense) error {
	return forEights(ctx, team, x.Cols, dst.Rows, func(from, to int, sums []eight) {
		weights := new(eight)
		for j := range x.Rows {
			x.getRow(weights, j, from, to)
			if *weights != (eight{}) {
				column := a.Column(j)
				kernel.SparseAxpy8(weights, column.Index, column.Value, sums)
			}
		}
		for i := range sums {
			dst.setRow(&sums[i], i, from, to)
		}
	})
}

func mulTSparse(ctx context.Context, team *parallel.Team, dst *Dense, a Matrix, v *Dense) error {
	return forEights(ctx, team, v.Cols, v.Rows, func(from, to int, rows []eight) {
		for i := range rows {
			v.getRow(&rows[i], i, from, to)
		}
		// forEights reports a context that has ended.
		_ = forSpans(ctx, team, dst.Rows, spanFor(dst.Rows, a.Stored(), 8), func(first, end int) {
			for j := first; j < end; j++ {
				column := a.Column(j)
				sums := kernel.SparseDot8(column.Index, column.Value, rows)
				dst.setRow(&sums, j, from, to)
			}
		})
	})
}

// getRow copies the columns [from, to) of row i to the start of row.
func (d *Dense) getRow(row *eight, i, from, to int) {
	for l := range row[:to-from] {
		row[l] = d.Data[(from+l)*d.Rows+i]
	}
}

// setRow is the reverse of getRow.
func (d *Dense) setRow(row *eight, i, from, to int) {
	for l, v := range row[:to-from] {
		d.Data[(from+l)*d.Rows+i] = v
	}
}

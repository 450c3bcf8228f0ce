// Package matrix holds dense and sparse matrices behind one column interface,
// with their products and factorisations. Work is split by its size alone, so
// no result depends on the number of threads.
package matrix

import (
	"context"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Matrix is read a column at a time. It never changes once built, may be backed
// by read-only mapped memory, and is safe for concurrent use.
type Matrix interface {
	Dims() (rows, cols int)
	// Stored is the number of entries that one pass over the matrix reads.
	Stored() int
	// Column returns a view of column j, which the caller must not change.
	Column(j int) Column
}

// Reader hands out the columns of one matrix to one goroutine without
// allocating, also where the matrix computes them. A column stays valid until
// the second call after the one that returned it.
type Reader struct {
	a           Matrix
	corrected   *Corrected
	last, spare []float64
}

// NewReader returns a Reader of a.
func NewReader(a Matrix) *Reader {
	r := &Reader{a: a}
	if c, ok := a.(*Corrected); ok {
		r.corrected, r.last, r.spare = c, make([]float64, c.U.Rows), make([]float64, c.U.Rows)
	}
	return r
}

// Column returns column j.
func (r *Reader) Column(j int) Column {
	if r.corrected == nil {
		return r.a.Column(j)
	}
	r.last, r.spare = r.spare, r.last
	clear(r.last)
	r.corrected.addColumn(r.last, j)
	return Column{Value: r.last}
}

// Load is Column in place, for loops in which a copy or an indirect call counts.
func (r *Reader) Load(dst *Column, j int) {
	switch a := r.a.(type) {
	case *CSC:
		from, to := a.Start[j], a.Start[j+1]
		dst.Index, dst.Value = a.Index[from:to], a.Value[from:to]
	case *Dense:
		dst.Index, dst.Value = nil, a.Col(j)
	default:
		*dst = r.Column(j)
	}
}

// stores reports whether a is a T, or a view of one's columns.
func stores[T *Dense | *CSC](a Matrix) bool {
	if s, ok := a.(*selection); ok {
		return stores[T](s.base)
	}
	_, ok := any(a).(T)
	return ok
}

// taskWork is the number of entries that are worth handing to another thread.
const taskWork = 1 << 18

// spanFor returns how many of n items, which cost work together, make one task:
// a multiple of unit.
func spanFor(n, work, unit int) int {
	return (n/(work/taskWork+1)/unit + 1) * unit
}

// forSpans calls body on the pieces of [0, n) that are span long, and leaves
// out those that would start after ctx has ended.
func forSpans(ctx context.Context, team *parallel.Team, n, span int, body func(from, to int)) error {
	team.For((n+span-1)/span, func(i int) {
		if ctx.Err() == nil {
			body(i*span, min((i+1)*span, n))
		}
	})
	return ctx.Err()
}

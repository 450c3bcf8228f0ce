package matrix

import (
	"context"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// maxFill is the most entries that the factor of a sparse matrix may hold.
func maxFill(a *CSC) int64 { return max(1<<26, 16*int64(a.Stored())) }

// sparseCholesky computes the factor a row at a time, in minimum-degree order.
// Row k solves a triangular system whose non-zeros the elimination tree foretells
// (Davis, "Direct Methods for Sparse Linear Systems", chapter 4).
func sparseCholesky(ctx context.Context, team *parallel.Team, a *CSC) (*Factor, error) {
	order, err := minimumDegree(ctx, a)
	if err != nil {
		return nil, err
	}
	tree := newEliminationTree(a, order)
	start, err := tree.columnStarts(ctx)
	if err != nil {
		return nil, err
	}
	n, fill := a.Cols, start[a.Cols]
	if 8*fill > int64(n)*int64(n) {
		return denseCholesky(ctx, team, a) // little more memory, and many times the speed
	}
	c := &CSC{n, n, start, make([]int32, fill), make([]float64, fill)}
	f := &Factor{diagonal: make([]float64, n), sparse: c, order: order}
	end := append([]int64(nil), start[:n]...)
	row := make([]float64, n)
	for k, i := range order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		column := a.Column(int(i))
		for at, j := range column.Index {
			if tree.step[j] <= int32(k) {
				row[j] = column.Value[at]
			}
		}
		entry, pivot := row[i], row[i]
		row[i] = 0
		for _, j := range tree.rowPattern(i) {
			v := row[j] / f.diagonal[j]
			row[j] = 0
			kernel.SparseAxpy(-v, c.Index[start[j]:end[j]], c.Value[start[j]:end[j]], row)
			pivot -= v * v
			c.Index[end[j]], c.Value[end[j]] = i, v
			end[j]++
		}
		if f.diagonal[i], err = pivotRoot(pivot, entry, n); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// eliminationTree links each column to the first row below its diagonal. It is
// built as the rows are visited, which must be in the order of elimination.
type eliminationTree struct {
	a           *CSC
	order, step []int32 // inverse permutations
	parent      []int32
	seen        []int // the visit that last reached a column
	visits      int
	pattern     []int32
}

func newEliminationTree(a *CSC, order []int32) *eliminationTree {
	n := len(order)
	t := &eliminationTree{
		a: a, order: order, step: make([]int32, n),
		parent: make([]int32, n), seen: make([]int, n), pattern: make([]int32, n),
	}
	for k, j := range order {
		t.step[j], t.parent[j] = int32(k), none
	}
	return t
}

// rowPattern returns the columns in which row i of the factor has entries, each
// before its parent. The result is valid until the next call.
func (t *eliminationTree) rowPattern(i int32) []int32 {
	t.visits++
	t.seen[i] = t.visits
	top := len(t.pattern)
	for _, j := range t.a.Column(int(i)).Index {
		if t.step[j] > t.step[i] {
			continue
		}
		path := t.pattern[:0]
		for ; t.seen[j] != t.visits; j = t.parent[j] {
			if t.parent[j] == none {
				t.parent[j] = i
			}
			path, t.seen[j] = append(path, j), t.visits
		}
		top -= len(path)
		copy(t.pattern[top:], path)
	}
	return t.pattern[top:]
}

// columnStarts counts the entries of each column of the factor, as CSC.Start.
func (t *eliminationTree) columnStarts(ctx context.Context) ([]int64, error) {
	start := make([]int64, len(t.order)+1)
	var fill int64
	for _, i := range t.order {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pattern := t.rowPattern(i)
		for _, j := range pattern {
			start[j+1]++
		}
		if fill += int64(len(pattern)); fill > maxFill(t.a) {
			return nil, ErrFill
		}
	}
	for j := range t.order {
		start[j+1] += start[j]
	}
	return start, nil
}

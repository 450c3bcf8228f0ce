package matrix

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// The ways in which Cholesky refuses a matrix.
var (
	ErrNotPositiveDefinite = errors.New("the matrix is not positive definite")
	ErrFill                = errors.New("the Cholesky factor of the sparse matrix would not fit in memory")
)

// Factor is a C with A = C·Cᵀ. It is lower triangular, for a sparse A after a
// reordering of its rows and columns alike. It is safe for concurrent use.
type Factor struct {
	diagonal []float64
	// Either dense holds C below its diagonal, or sparse holds C off its
	// diagonal, and order the columns as they were eliminated.
	dense  *Dense
	sparse *CSC
	order  []int32
}

// Cholesky factors a symmetric matrix, which it leaves unchanged. A pivot that
// is not above the rounding error of its diagonal entry gives
// ErrNotPositiveDefinite, so the test ignores how the variables are scaled.
// A dense matrix costs n³/3 operations; a sparse one what its fill does.
func Cholesky(ctx context.Context, team *parallel.Team, a Matrix) (*Factor, error) {
	if s, ok := a.(*CSC); ok {
		return sparseCholesky(ctx, team, s)
	}
	return denseCholesky(ctx, team, a)
}

// Stored is the number of entries that one triangular solve reads.
func (f *Factor) Stored() int {
	n := len(f.diagonal)
	if f.dense == nil {
		return n + f.sparse.Stored()
	}
	return n * (n + 1) / 2
}

// Solve replaces x by A⁻¹x.
func (f *Factor) Solve(x []float64) {
	f.SolveLower(x)
	f.SolveUpper(x)
}

// SolveLower replaces x by C⁻¹x.
func (f *Factor) SolveLower(x []float64) {
	for step := range f.diagonal {
		j, column, rest := f.column(step, x)
		x[j] /= f.diagonal[j]
		column.AddTo(-x[j], rest)
	}
}

// SolveUpper replaces x by C⁻ᵀx.
func (f *Factor) SolveUpper(x []float64) {
	for step := len(f.diagonal) - 1; step >= 0; step-- {
		j, column, rest := f.column(step, x)
		x[j] = (x[j] - column.Dot(rest)) / f.diagonal[j]
	}
}

// SolveLowerAll returns C⁻¹B, for a dense factor at the speed of a matrix product.
func (f *Factor) SolveLowerAll(ctx context.Context, team *parallel.Team, b *Dense) (*Dense, error) {
	if f.dense == nil {
		x := &Dense{b.Rows, b.Cols, slices.Clone(b.Data)}
		return x, forSpans(ctx, team, x.Cols, 1, func(j, _ int) { f.SolveLower(x.Col(j)) })
	}
	rows := transposeDense(b)
	if err := f.solveRows(ctx, team, rows, 0, b.Rows); err != nil {
		return nil, err
	}
	return transposeDense(rows), nil
}

// solveRows finishes the columns [from, to) of X·C⁻ᵀ in place, by halves as eliminate does.
func (f *Factor) solveRows(ctx context.Context, team *parallel.Team, x *Dense, from, to int) error {
	if to-from <= narrow {
		for j := from; j < to; j++ {
			for p := from; p < j; p++ {
				kernel.Axpy(-f.dense.Col(p)[j], x.Col(p), x.Col(j))
			}
			floats.Scale(1/f.diagonal[j], x.Col(j))
		}
		return nil
	}
	middle := halve(from, to)
	if err := f.solveRows(ctx, team, x, from, middle); err != nil {
		return err
	}
	rest := block{x.Rows, to - middle, x.Rows, x.Data[middle*x.Rows:]}
	err := outerSum{c: rest, terms: middle - from, term: func(p int) (float64, []float64, []float64) {
		return -1, x.Col(from + p), f.dense.Col(from + p)[middle:]
	}}.add(ctx, team)
	if err != nil {
		return err
	}
	return f.solveRows(ctx, team, x, middle, to)
}

// narrow is the number of columns that are not worth halving.
const narrow = 16

func halve(from, to int) int { return from + ((to-from)/2+narrow-1)/narrow*narrow }

// column returns the column eliminated at a step, less its diagonal entry, and
// the part of x that it lines up with.
func (f *Factor) column(step int, x []float64) (j int, column Column, rest []float64) {
	if f.dense != nil {
		return step, Column{Value: f.dense.Col(step)[step+1:]}, x[step+1:]
	}
	j = int(f.order[step])
	return j, f.sparse.Column(j), x
}

// pivotRoot returns the root of what elimination left of a diagonal entry.
func pivotRoot(pivot, entry float64, n int) (float64, error) {
	const epsilon = 0x1p-52
	if pivot > epsilon*float64(n+8)*math.Abs(entry) {
		return math.Sqrt(pivot), nil
	}
	return 0, ErrNotPositiveDefinite
}

func denseCholesky(ctx context.Context, team *parallel.Team, a Matrix) (*Factor, error) {
	n, _ := a.Dims()
	f := &Factor{diagonal: make([]float64, n), dense: NewDense(n, n)}
	for j := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		a.Column(j).AddTo(1, f.dense.Col(j))
		f.diagonal[j] = f.dense.Col(j)[j]
	}
	if err := f.eliminate(ctx, team, 0, n); err != nil {
		return nil, err
	}
	return f, nil
}

// eliminate factors the columns [from, to), from which the earlier ones have
// been taken. Halving the range leaves nearly all of the work to outerSum.
func (f *Factor) eliminate(ctx context.Context, team *parallel.Team, from, to int) error {
	c, n := f.dense, f.dense.Rows
	if to-from <= narrow {
		return f.eliminateEach(from, to)
	}
	middle := halve(from, to)
	if err := f.eliminate(ctx, team, from, middle); err != nil {
		return err
	}
	trailing := block{n - middle, to - middle, n, c.Data[middle*n+middle:]}
	err := outerSum{c: trailing, lower: true, terms: middle - from, term: func(p int) (float64, []float64, []float64) {
		column := c.Col(from + p)[middle:]
		return -1, column, column
	}}.add(ctx, team)
	if err != nil {
		return err
	}
	return f.eliminate(ctx, team, middle, to)
}

func (f *Factor) eliminateEach(from, to int) (err error) {
	for j := from; j < to; j++ {
		column := f.dense.Col(j)[j:]
		for p := from; p < j; p++ {
			earlier := f.dense.Col(p)[j:]
			kernel.Axpy(-earlier[0], earlier, column)
		}
		if f.diagonal[j], err = pivotRoot(column[0], f.diagonal[j], f.dense.Rows); err != nil {
			return err
		}
		floats.Scale(1/f.diagonal[j], column)
	}
	return nil
}

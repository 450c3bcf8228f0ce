package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// factorAtOnce is the largest order at which check factors a matrix; solve always does.
const factorAtOnce = 500

// checkLength requires a vector, if given, to have one entry for each of n things.
func checkLength(faults *fault.Fields, pointer string, v []float64, n int, things string) {
	if v != nil && len(v) != n {
		faults.Add(pointer, "has %d entries, but there are %d %s", len(v), n, things)
	}
}

// checkSymmetric requires a matrix to be n×n and symmetric up to rounding.
func checkSymmetric(pointer string, q matrix.Matrix, n int) error {
	if rows, cols := q.Dims(); rows != n || cols != n {
		return fault.At(pointer, "is %d×%d, but must be %d×%d, with a row and a column for each variable", rows, cols, n, n)
	}
	size := make([]float64, n)
	for j := range n {
		size[j] = math.Sqrt(math.Abs(q.Column(j).At(j)))
	}
	for j := range n {
		column := q.Column(j)
		for k, v := range column.Value {
			i := column.Row(k)
			if mirror := q.Column(i).At(j); math.Abs(v-mirror) > 1e-9*max(size[i]*size[j], math.Abs(v)) {
				return fault.At(pointer, "is not symmetric: entry (%d, %d) is %g, but entry (%d, %d) is %g", i, j, v, j, i, mirror)
			}
		}
	}
	return nil
}

// checkDefinite factors a symmetric matrix. If that fails, the fault says that it
// is not what the user must give: "positive definite", say.
func checkDefinite(ctx context.Context, team *parallel.Team, pointer string, q matrix.Matrix, what string) error {
	_, err := matrix.Cholesky(ctx, team, q)
	switch {
	case errors.Is(err, matrix.ErrNotPositiveDefinite):
		return fault.At(pointer, "is not %s", what)
	case errors.Is(err, matrix.ErrFill):
		return fault.At(pointer, "cannot be shown to be %s: its Cholesky factor has too many entries", what)
	}
	return err
}

// checkSemidefinite factors a symmetric matrix with its diagonal raised by a
// rounding error. why says what the property is needed for.
func checkSemidefinite(ctx context.Context, team *parallel.Team, pointer string, q matrix.Matrix, why string) error {
	n, _ := q.Dims()
	lift := func(j int) float64 {
		if column := q.Column(j); slices.ContainsFunc(column.Value, func(v float64) bool { return v != 0 }) {
			return 1e-9 * column.At(j)
		}
		return 1
	}
	var raised matrix.Matrix
	if dense, ok := q.(*matrix.Dense); ok {
		data := slices.Clone(dense.Data)
		for j := range n {
			data[j*n+j] += lift(j)
		}
		raised = &matrix.Dense{Rows: n, Cols: n, Data: data}
	} else {
		var row, col []int32
		var value []float64
		for j := range n {
			column := q.Column(j)
			for k := range column.Value {
				row, col = append(row, int32(column.Row(k))), append(col, int32(j))
			}
			row, col, value = append(row, int32(j)), append(col, int32(j)), append(append(value, column.Value...), lift(j))
		}
		raised = matrix.FromTriplets(n, n, row, col, value)
	}
	return checkDefinite(ctx, team, pointer, raised, "positive semidefinite, "+why)
}

// solverBytes is the memory of a solver and its points, for a matrix of this shape.
func solverBytes(rows, cols int) int64 { return 8 * (12*int64(rows) + 24*int64(cols)) }

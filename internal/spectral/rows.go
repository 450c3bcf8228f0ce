package spectral

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
)

// blockWords is the most entries of B that are written out at once where A is
// sparse or Q is not the identity.
const blockWords = 1 << 23

// rows copies some rows of B = A·L⁻ᵀ, each times its weight. The index ascends,
// and nil weights are ones. Without a Q, the rows of a sparse A stay sparse.
func (s *Space) rows(ctx context.Context, index []int, weights []float64) (matrix.Matrix, error) {
	rows, err := takeRows(ctx, s.A, index, weights)
	if err != nil || s.Q == nil {
		return rows, err
	}
	solved, err := s.Factor.SolveLowerAll(ctx, s.team, writeOut(matrix.Transpose(rows)))
	if err != nil {
		return nil, err
	}
	return matrix.Transpose(solved), nil
}

// rowGram returns the products of some weighted rows of B with one another.
func (s *Space) rowGram(ctx context.Context, index []int, weights []float64) (*matrix.Dense, error) {
	rows, err := s.rows(ctx, index, weights)
	if err != nil {
		return nil, err
	}
	return matrix.RowGram(ctx, s.team, rows, nil)
}

// eachBlock hands visit all the weighted rows of B, so many at a time.
func (s *Space) eachBlock(ctx context.Context, size int, weights []float64, visit func(rows matrix.Matrix) error) error {
	m, _ := s.A.Dims()
	for from := 0; from < m; from += size {
		rows, err := s.rows(ctx, span(from, min(from+size, m)), weights)
		if err != nil {
			return err
		}
		if err := visit(rows); err != nil {
			return err
		}
	}
	return nil
}

func takeRows(ctx context.Context, a matrix.Matrix, index []int, weights []float64) (matrix.Matrix, error) {
	if c, ok := a.(*matrix.Corrected); ok {
		base, err := takeRows(ctx, c.Base, index, weights)
		if err != nil {
			return nil, err
		}
		u, err := takeRows(ctx, c.U, index, weights)
		return &matrix.Corrected{Base: base, U: writeOut(u), V: c.V}, err
	}
	weight := slices.Repeat([]float64{1}, len(index))
	if weights != nil {
		for k, i := range index {
			weight[k] = weights[i]
		}
	}
	if !dense(a) {
		return takeSparseRows(ctx, a, index, weight)
	}
	_, n := a.Dims()
	rows := matrix.NewDense(len(index), n)
	for j := 0; j < n && ctx.Err() == nil; j++ {
		from, to := a.Column(j).Value, rows.Col(j)
		for k, i := range index {
			to[k] = from[i]
		}
		floats.Mul(to, weight)
	}
	return rows, ctx.Err()
}

// takeSparseRows reads only the entries between the first row and the last.
func takeSparseRows(ctx context.Context, a matrix.Matrix, index []int, weight []float64) (matrix.Matrix, error) {
	first, last := index[0], index[len(index)-1]
	place := slices.Repeat([]int32{-1}, last+1-first)
	for k, i := range index {
		place[i-first] = int32(k)
	}
	_, n := a.Dims()
	rows := &matrix.CSC{Rows: len(index), Cols: n, Start: make([]int64, n+1)}
	for j := 0; j < n && ctx.Err() == nil; j++ {
		c := a.Column(j)
		at, _ := slices.BinarySearch(c.Index, int32(first))
		for ; at < len(c.Index) && int(c.Index[at]) <= last; at++ {
			if k := place[int(c.Index[at])-first]; k >= 0 {
				rows.Index, rows.Value = append(rows.Index, k), append(rows.Value, weight[k]*c.Value[at])
			}
		}
		rows.Start[j+1] = int64(len(rows.Value))
	}
	return rows, ctx.Err()
}

// writeOut returns a block of a few rows or columns as a Dense.
func writeOut(a matrix.Matrix) *matrix.Dense {
	if d, ok := a.(*matrix.Dense); ok {
		return d
	}
	d, reader := matrix.NewDense(a.Dims()), matrix.NewReader(a)
	for j := range d.Cols {
		reader.Column(j).AddTo(1, d.Col(j))
	}
	return d
}

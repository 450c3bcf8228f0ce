package spectral

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// rankTolerance is the share of its variance that a column must keep, after
// regression on others, to count as independent of them. It lies above the
// rounding of data that was stored in single precision.
const rankTolerance = 1e-11

// whiten keeps a largest independent set of A's centred columns. Their
// covariance C = LLᵀ becomes Q if A is sparse. A dense A becomes A·L⁻ᵀ, whose
// covariance is the identity.
func (s *Space) whiten(ctx context.Context) error {
	kept, weakest, err := s.independentColumns(ctx)
	if err != nil {
		return err
	}
	for j, unit := range s.unit {
		if _, ok := slices.BinarySearch(kept, j); !ok && unit != 0 {
			s.Dependent = append(s.Dependent, j)
		}
	}
	s.columns, s.A = kept, matrix.Select(s.A, kept)
	if !dense(s.A) {
		s.Q, s.Factor, err = s.covariance(ctx)
		return err
	}
	// A covariance squares the condition number. Where that cost digits, a
	// second round on the nearly white data wins them back.
	if err := s.decorrelate(ctx); err != nil || weakest > 1e-3 {
		return err
	}
	return s.decorrelate(ctx)
}

// independentColumns runs Cholesky's method on the correlation matrix, each time
// taking the column that those taken explain least. It returns them ascending,
// and the share of its variance that the last one kept. Wide data never has its
// n×n matrix formed.
func (s *Space) independentColumns(ctx context.Context) (kept []int, weakest float64, err error) {
	if err := s.measure(ctx); err != nil {
		return nil, 0, err
	}
	m, n := s.A.Dims()
	var gram *matrix.Dense
	if n <= m {
		if gram, err = matrix.Gram(ctx, s.team, s.A); err != nil {
			return nil, 0, err
		}
	}
	left, inverse := make([]float64, n), make([]float64, n)
	for j, length := range s.lengths {
		if length > 0 {
			left[j], inverse[j] = 1, 1/length
		}
	}
	var factor [][]float64
	for len(kept) < min(n, m-1) {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		j := floats.MaxIdx(left)
		if left[j] <= rankTolerance {
			break
		}
		kept, weakest = append(kept, j), left[j]
		column := make([]float64, n)
		if gram != nil {
			copy(column, gram.Col(j))
		} else {
			z := make([]float64, m)
			s.A.Column(j).AddTo(1, z)
			matrix.ApplyT(s.team, column, s.A, z)
		}
		floats.Mul(column, inverse)
		floats.Scale(inverse[j], column)
		for _, earlier := range factor {
			kernel.Axpy(-earlier[j], earlier, column)
		}
		floats.Scale(1/math.Sqrt(weakest), column)
		for i, v := range column {
			left[i] -= v * v
		}
		left[j] = 0
		factor = append(factor, column)
	}
	slices.Sort(kept)
	return kept, weakest, nil
}

// covariance returns AᵀA/m and its factor.
func (s *Space) covariance(ctx context.Context) (matrix.Matrix, *matrix.Factor, error) {
	c, err := matrix.Gram(ctx, s.team, s.A)
	if err != nil {
		return nil, nil, err
	}
	m, _ := s.A.Dims()
	floats.Scale(1/float64(m), c.Data)
	factor, err := matrix.Cholesky(ctx, s.team, c)
	return c, factor, err
}

// decorrelate multiplies a dense A, and the basis, by L⁻ᵀ.
func (s *Space) decorrelate(ctx context.Context) error {
	_, factor, err := s.covariance(ctx)
	if err != nil {
		return err
	}
	m, n := s.A.Dims()
	w := matrix.NewDense(n, n)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		w.Col(j)[j] = 1
		factor.SolveUpper(w.Col(j))
	}
	white := matrix.NewDense(m, n)
	if err := matrix.Mul(ctx, s.team, white, s.A, w); err != nil {
		return err
	}
	s.A = white
	if s.basis == nil {
		s.basis = w
		return nil
	}
	earlier := s.basis
	s.basis = matrix.NewDense(n, n)
	return matrix.Mul(ctx, s.team, s.basis, earlier, w)
}

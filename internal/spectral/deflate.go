package spectral

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Deflate returns the space of the directions that are Q-orthogonal to x and to
// the components before it. The first space stays valid. Any later one gives
// its storage to the result and must not be used again, also after an error.
//
// The new matrix is A − (Ax)(Qx)ᵀ, which maps x to zero. A minimiser of its F has
// no part along x, since that would only add to the numerator, so the solver
// needs no constraint.
func (s *Space) Deflate(ctx context.Context, x []float64) (*Space, error) {
	d := s.normalize(x)
	z := s.source(d.x)
	next := *s
	next.depth++
	next.rowSquares = make([]float64, len(z))
	for i, v := range z {
		next.rowSquares[i] = s.rowSquares[i] - v*v
	}
	var err error
	if s.basis != nil {
		if next.A, err = s.reflect(ctx, s.A, d.x); err != nil {
			return nil, err
		}
		if s.leads != nil {
			if next.leads, err = s.reflect(ctx, s.leads, d.x); err != nil {
				return nil, err
			}
		}
		next.basis, err = s.reflect(ctx, s.basis, d.x)
		return &next, err
	}
	next.found = append(slices.Clip(s.found), d)
	m, n := s.A.Dims()
	if a, ok := s.A.(*matrix.Corrected); ok {
		next.A = &matrix.Corrected{Base: a.Base, U: withColumn(a.U, z), V: withColumn(a.V, d.qx)}
	} else if !dense(s.A) {
		next.A = &matrix.Corrected{Base: s.A, U: withColumn(&matrix.Dense{Rows: m}, z), V: withColumn(&matrix.Dense{Rows: n}, d.qx)}
	} else {
		next.A, err = s.subtract(ctx, s.A, z, d.qx)
	}
	return &next, err
}

// reflect returns a·H without its last column, where the Householder reflection
// H takes the last axis to ±x. White data stays white and loses a dimension, so
// each component costs less than the one before.
func (s *Space) reflect(ctx context.Context, a matrix.Matrix, x []float64) (*matrix.Dense, error) {
	last := len(x) - 1
	h := slices.Clone(x)
	h[last] += math.Copysign(1, x[last])
	ah := product(s.team, a, h)
	for j := range last {
		h[j] /= 1 + math.Abs(x[last])
	}
	return s.subtract(ctx, a, ah, h[:last])
}

// subtract returns the first len(v) columns of a dense a, less u·vᵀ.
func (s *Space) subtract(ctx context.Context, a matrix.Matrix, u, v []float64) (*matrix.Dense, error) {
	result := &matrix.Dense{Rows: len(u), Cols: len(v)}
	if s.depth == 0 {
		result.Data = make([]float64, len(u)*len(v))
	} else {
		result.Data = a.(*matrix.Dense).Data[:len(u)*len(v)]
	}
	for j, weight := range v {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if s.depth == 0 {
			copy(result.Col(j), a.Column(j).Value)
		}
		kernel.Axpy(-weight, u, result.Col(j))
	}
	return result, nil
}

func withColumn(a *matrix.Dense, column []float64) *matrix.Dense {
	return &matrix.Dense{Rows: a.Rows, Cols: a.Cols + 1, Data: append(a.Data, column...)}
}

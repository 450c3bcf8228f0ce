package spectral

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Iterations for the largest eigenvalue approach it from below, and may miss it.
// The two functions here prove a value that is not below it.

// ceiling bounds the largest eigenvalue of the symmetric a, which it overwrites.
// If σI − A has a Cholesky factor, then σ is above every eigenvalue, but for a
// rounding error of at most (n+1)·ε·trace(σI − A). Lanczos's estimate only proposes σ.
func (s *Space) ceiling(ctx context.Context, a *matrix.Dense) (float64, error) {
	n := a.Rows
	estimate, err := matrix.LargestEigenvalue(ctx, n, func(dst, x []float64) { matrix.ApplyT(s.team, dst, a, x) })
	if err != nil {
		return 0, err
	}
	floats.Scale(-1, a.Data)
	entries, size := make([]float64, n), math.Abs(estimate)
	for j := range entries {
		entries[j] = a.Col(j)[j]
	}
	size = max(size, maxAbs(entries))
	for margin := 1e-9; margin < 1; margin *= 100 {
		sigma := estimate + margin*size
		for j, entry := range entries {
			a.Col(j)[j] = sigma + entry
		}
		if _, err := matrix.Cholesky(ctx, s.team, a); !errors.Is(err, matrix.ErrNotPositiveDefinite) {
			return sigma + float64(n+1)*epsilon*(float64(n)*sigma+floats.Sum(entries)), err
		}
	}
	return math.Inf(1), nil
}

// perron bounds the largest eigenvalue of a symmetric n×n matrix N with no
// negative entry, in at most the given number of products. Every positive w
// gives the bound max (Nw)_j/w_j (Collatz and Wielandt), and the power method
// makes it tight. It returns the last w too.
func perron(ctx context.Context, n, products int, apply func(dst, w []float64)) (bound float64, w []float64, err error) {
	w, next := slices.Repeat([]float64{1}, n), make([]float64, n)
	bound = math.Inf(1)
	for range products {
		if err := ctx.Err(); err != nil {
			return 0, nil, err
		}
		apply(next, w)
		ratio := 0.0
		for j, v := range next {
			ratio = max(ratio, v/w[j])
		}
		bound = min(bound, ratio)
		if rayleigh := kernel.Dot(w, next) / kernel.Dot(w, w); bound <= rayleigh*(1+1e-9) {
			break
		}
		floats.ScaleTo(w, 1/floats.Max(next), next)
		floats.AddConst(1e-100, w)
	}
	return bound, w, nil
}

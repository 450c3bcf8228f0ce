package matrix

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// SpectralNorm returns ‖A‖₂ to about 1e-8, in some tens of products with A and Aᵀ.
func SpectralNorm(ctx context.Context, team *parallel.Team, a Matrix) (float64, error) {
	rows, cols := a.Dims()
	first, second := Apply, ApplyT
	if rows < cols {
		first, second = ApplyT, Apply
	}
	// Dividing by the length of the first product keeps ‖A‖² in range.
	between, unit := make([]float64, max(rows, cols)), 0.0
	square, err := LargestEigenvalue(ctx, min(rows, cols), func(dst, x []float64) {
		first(team, between, a, x)
		if unit == 0 {
			unit = max(floats.Norm(between, 2), 1e-300)
		}
		floats.Scale(1/unit, between)
		second(team, dst, a, between)
		floats.Scale(1/unit, dst)
	})
	return unit * math.Sqrt(max(square, 0)), err
}

// LargestEigenvalue returns the algebraically largest eigenvalue of the symmetric
// n×n operator that sets dst from x, from below and to about 1e-8 of its norm.
// It runs the Lanczos recurrence from a fixed random start and keeps three
// vectors: their loss of orthogonality only repeats eigenvalues already found.
func LargestEigenvalue(ctx context.Context, n int, operator func(dst, x []float64)) (float64, error) {
	const tolerance, maxSteps = 1e-10, 3000
	previous, v, w := make([]float64, n), make([]float64, n), make([]float64, n)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range v {
		v[i] = random.NormFloat64()
	}
	floats.Scale(1/floats.Norm(v, 2), v)
	var alphas, betas []float64
	beta, norm, estimate, nextCheck := 0.0, 0.0, math.Inf(-1), 4
	for step := 1; ; step++ {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		operator(w, v)
		kernel.Axpy(-beta, previous, w)
		alpha := kernel.Dot(v, w)
		kernel.Axpy(-alpha, v, w)
		beta = floats.Norm(w, 2)
		alphas, betas, norm = append(alphas, alpha), append(betas, beta), max(norm, math.Abs(alpha), beta)
		exhausted := !(beta > tolerance*norm) || step == maxSteps
		if exhausted || step == nextCheck {
			before := estimate
			if estimate = largestOfTridiagonal(alphas, betas); exhausted || estimate-before <= tolerance*norm {
				return estimate, nil
			}
			nextCheck += 3 + step/8
		}
		floats.Scale(1/beta, w)
		previous, v, w = v, w, previous
	}
}

func largestOfTridiagonal(diagonal, beside []float64) float64 {
	values := append([]float64(nil), diagonal...)
	gonum.Implementation{}.Dsterf(len(values), values, append([]float64(nil), beside...))
	return floats.Max(values)
}

package matrix

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/fracopt/fracopt/internal/kernel"
)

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
			if estimate = largestOfTridiagonal(alphas, betas, norm); exhausted || estimate-before <= tolerance*norm {
				return estimate, nil
			}
			nextCheck += 3 + step/8
		}
		floats.Scale(1/beta, w)
		previous, v, w = v, w, previous
	}
}

// largestOfTridiagonal scales the entries, which are at most norm, to about 1:
// gonum's Dsterf panics when it has to scale them itself.
func largestOfTridiagonal(diagonal, beside []float64, norm float64) float64 {
	if norm == 0 || math.IsNaN(norm) || math.IsInf(norm, 0) {
		return norm
	}
	values, links := make([]float64, len(diagonal)), make([]float64, len(beside))
	for i := range values {
		values[i], links[i] = diagonal[i]/norm, beside[i]/norm
	}
	gonum.Implementation{}.Dsterf(len(values), values, links)
	return norm * floats.Max(values)
}

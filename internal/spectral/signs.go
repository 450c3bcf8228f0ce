package spectral

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// For p = 1 the problem is combinatorial: max ‖By‖₁ over the sphere is
// max ‖Bᵀs‖₂ over the patterns of signs s, and is reached at y ∝ Bᵀs.

// bestSigns tries every pattern in Gray's order, in which each costs O(m), and
// returns the best with its ‖Bᵀs‖₂.
func (s *Space) bestSigns(ctx context.Context) (best []float64, value float64, err error) {
	m, _ := s.A.Dims()
	k, err := s.rowGram(ctx, span(0, m), nil)
	if err != nil {
		return nil, 0, err
	}
	signs := slices.Repeat([]float64{1}, m)
	ks := make([]float64, m)
	for pattern := uint(1); ; pattern++ {
		if pattern%4096 == 1 { // start afresh, so that rounding cannot build up
			if err := ctx.Err(); err != nil {
				return nil, 0, err
			}
			matrix.Apply(nil, ks, k, signs)
		}
		if square := kernel.Dot(signs, ks); best == nil || square > value {
			best, value = append(best[:0], signs...), square
		}
		i := bits.TrailingZeros(pattern)
		if i == m-1 { // s and −s are equally good
			return best, math.Sqrt(max(value, 0)), nil
		}
		signs[i] = -signs[i]
		kernel.Axpy(2*signs[i], k.Col(i), ks)
	}
}

func (r *search) tryAllSigns(ctx context.Context) {
	if signs, _, err := r.bestSigns(ctx); err == nil {
		r.starts = 1 << (len(signs) - 1)
		r.trySigns(ctx, signs)
		r.announce("signs")
	}
}

// trySigns moves the best point to Bᵀs, if that is better.
func (r *search) trySigns(ctx context.Context, signs []float64) bool {
	r.resize(1)
	copy(r.z.Data, signs)
	if r.adjoint(ctx) != nil {
		return false
	}
	value := floats.Norm(r.y.Data, 2)
	if value <= r.best.value*(1+4*epsilon) {
		return false
	}
	r.best = newClimber(slices.Clone(r.y.Data))
	r.best.value = value
	return true
}

// flipSigns improves the best point until no change of one sign helps, which is
// a stronger condition than stationarity. With u = Bᵀs, changing s_i raises ‖u‖²
// by 4(‖b_i‖² − s_i·b_iᵀu). It changes all that gain, or else the better half, and so on.
func (r *search) flipSigns(ctx context.Context) {
	m, _ := r.A.Dims()
	gains := make([]float64, m)
	for improved := true; improved; {
		r.resize(1)
		floats.ScaleTo(r.y.Data, r.best.value, r.best.y)
		if r.forward(ctx) != nil {
			return
		}
		signs, gaining := slices.Clone(r.z.Data), 0
		for i, v := range signs {
			if gains[i] = r.rowSquares[i] - math.Abs(v); gains[i] > 0 {
				gaining++
			}
		}
		slope(signs, 1)
		improved = r.trySigns(ctx, signs)
		for count := gaining; count > 0 && !improved; count /= 2 {
			flipped := slices.Clone(signs)
			for _, i := range largest(gains, count) {
				flipped[i] = -flipped[i]
			}
			improved = r.trySigns(ctx, flipped)
		}
	}
}

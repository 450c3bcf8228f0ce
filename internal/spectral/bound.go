package spectral

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// LowerBound returns a proven lower bound on F, in the user's units, or 0 if the
// effort affords none or ctx ends. It is for a first space. The best x found
// serves only to aim the work: the bound holds for any x.
//
// It bounds Σ|b_iᵀy|^p over the unit sphere. With t_i ≥ ‖b_i‖, every p comes down
// to a degree d of 2 or 4, on the rows scaled by w_i = t_i^((p−d)/d):
//
//	p ≥ d:  Σ|b_iᵀy|^p ≤ Σ(w_i·b_iᵀy)^d,  as |b_iᵀy| ≤ t_i
//	p < 2:  Σ|b_iᵀy|^p ≤ (Σt_i^p)^(1−p/2) · (Σ(w_i·b_iᵀy)²)^(p/2),  by Hölder's inequality
func (s *Space) LowerBound(ctx context.Context, x []float64, effort Effort) float64 {
	m, n := s.A.Dims()
	if ctx.Err() != nil {
		return 0
	}
	z := s.source(s.normalize(x).x)
	s, err := s.foldDiagonal(ctx)
	if err != nil || (s.Q != nil && s.rowsWork(m) > effort.bound) {
		return 0
	}
	b := &bounder{Space: s, effort: effort, z: z}
	largest, err := b.largestNorm(ctx)
	if err != nil {
		return 0
	}
	largest *= 1 + 1e-10 + float64(m+n)*epsilon*s.condition()
	return s.Objective(1 / largest / largest)
}

// foldDiagonal moves a diagonal Q into a copy of a sparse A, whose rows then stay
// sparse. It returns any other first space as it is.
func (s *Space) foldDiagonal(ctx context.Context) (*Space, error) {
	if s.Q == nil || s.Q.Stored() > s.Dim() || dense(s.A) {
		return s, nil
	}
	scales := make([]float64, s.Dim())
	for j := range scales {
		scales[j] = 1 / math.Sqrt(s.Q.Column(j).At(j))
	}
	folded := *s
	base, means := uncentred(s.A)
	a, err := scaled(ctx, base, scales)
	if err != nil {
		return nil, err
	}
	folded.A, folded.Q, folded.Factor = a, nil, nil
	if means != nil {
		folded.A = centred(a, floats.MulTo(scales, scales, means))
	}
	return &folded, nil
}

// bounder is the state of one LowerBound.
type bounder struct {
	*Space
	effort Effort
	// z is B·y at the best point known, and reach is t.
	z, reach []float64
}

// largestNorm bounds ‖By‖_p.
func (b *bounder) largestNorm(ctx context.Context) (float64, error) {
	p := b.P
	if p == 1 && len(b.z) <= b.effort.signs {
		_, value, err := b.bestSigns(ctx)
		return value, err
	}
	if err := b.measureRows(ctx); err != nil {
		return 0, err
	}
	degree, bound := 2.0, b.quadratic
	if p >= 4 {
		degree, bound = 4, b.quartic
	}
	// The weights are relative to the longest row, so that no power overflows.
	longest, weights := floats.Max(b.reach), make([]float64, len(b.reach))
	for i, t := range b.reach {
		weights[i] = math.Pow(t/longest, (p-degree)/degree)
	}
	sum, err := bound(ctx, weights)
	if p < 2 {
		return math.Pow(norm(b.reach, p)/longest, 1-p/2) * math.Sqrt(sum), err
	}
	return longest * math.Pow(sum/math.Pow(longest, degree), 1/p), err
}

// measureRows sets reach to the lengths of B's rows, raised by what rounding may have lost.
func (b *bounder) measureRows(ctx context.Context) error {
	b.reach = slices.Clone(b.rowSquares)
	if b.Q != nil {
		b.reach = b.reach[:0]
		err := b.eachBlock(ctx, b.blockRows(), nil, func(rows matrix.Matrix) error {
			squares, err := matrix.ColumnSquares(ctx, b.team, matrix.Transpose(rows))
			b.reach = append(b.reach, squares...)
			return err
		})
		if err != nil {
			return err
		}
	}
	floor := 1e-12 * floats.Max(b.reach)
	for i, square := range b.reach {
		b.reach[i] = math.Sqrt(max(square, 0) + floor)
	}
	return nil
}

// quadratic bounds Σ(w_i·b_iᵀy)², whose maximum is the largest eigenvalue of
// either Gram matrix of WB. If both are too large, a matrix with no negative
// entry still has a tight bound, and any other has the trace.
func (b *bounder) quadratic(ctx context.Context, weights []float64) (float64, error) {
	m, n := b.A.Dims()
	trace := 0.0
	for i, t := range b.reach {
		trace += t * weights[i] * t * weights[i]
	}
	var (
		gram  *matrix.Dense
		bound = trace
		err   error
	)
	switch {
	case n <= m && n <= b.effort.order && b.gramWork(m, n) <= b.effort.bound:
		gram, err = b.columnGram(ctx, weights)
	case b.affordsRows(m):
		gram, err = b.rowGram(ctx, span(0, m), weights)
	case b.Q == nil && nonNegative(ctx, b.A):
		z := make([]float64, m)
		products := 2 + int(min(b.effort.bound/b.stepWork(), 200))
		bound, _, err = perron(ctx, n, products, func(dst, w []float64) {
			matrix.Apply(b.team, z, b.A, w)
			floats.Mul(z, weights)
			floats.Mul(z, weights)
			matrix.ApplyT(b.team, dst, b.A, z)
		})
	}
	if gram != nil && err == nil {
		bound, err = b.ceiling(ctx, gram)
	}
	return min(bound+b.rounding(trace), trace), err
}

// columnGram returns (WB)ᵀ(WB).
func (b *bounder) columnGram(ctx context.Context, weights []float64) (*matrix.Dense, error) {
	sum := matrix.NewDense(b.Dim(), b.Dim())
	return sum, b.eachBlock(ctx, b.blockRows(), weights, func(rows matrix.Matrix) error {
		gram, err := matrix.Gram(ctx, b.team, rows)
		if err == nil {
			kernel.Axpy(1, gram.Data, sum.Data)
		}
		return err
	})
}

// rounding bounds what forming a Gram matrix of this trace does to its eigenvalues.
func (b *bounder) rounding(trace float64) float64 {
	m, n := b.A.Dims()
	return 2 * float64(m+n) * epsilon * trace
}

// condition estimates how much a product with L⁻¹ magnifies rounding, as the
// trace of the inverse of Q scaled to a unit diagonal.
func (s *Space) condition() float64 {
	if s.Q == nil {
		return 1
	}
	rng, probe := rand.New(rand.NewPCG(0, 0)), make([]float64, s.Dim())
	for j := range probe {
		probe[j] = rng.NormFloat64() * math.Sqrt(s.Q.Column(j).At(j))
	}
	s.Factor.SolveLower(probe)
	return kernel.Dot(probe, probe)
}

func nonNegative(ctx context.Context, a matrix.Matrix) bool {
	if _, ok := a.(*matrix.Corrected); ok {
		return false
	}
	_, n := a.Dims()
	for j := range n {
		if ctx.Err() != nil || slices.ContainsFunc(a.Column(j).Value, func(v float64) bool { return v < 0 }) {
			return false
		}
	}
	return true
}

// blockRows returns how many rows of B to take at once, so that they fit a cache.
func (s *Space) blockRows() int { return max(1<<19/s.Dim(), min(256, blockWords/s.Dim()), 1) }

// rowsWork returns the work of writing out some rows of B, where there is a Q.
func (s *Space) rowsWork(rows int) float64 {
	if s.Q != nil && dense(s.Q) {
		return float64(rows) * float64(s.Factor.Stored()+5*vectorWork*s.Dim())
	}
	return float64(rows) * (s.solveWork() + float64(5*vectorWork*s.Dim()))
}

// gramWork returns the work of forming and factoring a Gram matrix of the given
// order from some rows of B.
func (s *Space) gramWork(rows, order int) float64 {
	m, n := s.A.Dims()
	k := float64(order)
	entries := float64(rows) * float64(n)
	if base, _ := uncentred(s.A); s.Q == nil && !dense(base) {
		// Sparse rows meet in few places; a sixth of them is a high estimate.
		entries = productWork(base) / 6 * float64(rows) / float64(m)
	}
	return entries*k/2 + k*k*k/6
}

// affordsRows reports whether the effort covers the products of so many rows with one another.
func (b *bounder) affordsRows(rows int) bool {
	fits := rows*b.Dim() <= blockWords || b.Q == nil && (!dense(b.A) || rows*b.Dim() <= 2*blockWords)
	return fits && rows <= b.effort.order && b.gramWork(rows, rows) <= b.effort.bound
}

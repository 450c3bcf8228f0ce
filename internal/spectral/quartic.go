package spectral

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// smallOrder is the order up to which a matrix costs next to nothing.
const smallOrder = 128

// quartic bounds Σ(w_i·b_iᵀy)⁴. Below, b_i stands for the weighted row.
//
// The sum is uᵀMu for the unit vector u = y⊗y and M = Σ(b_i⊗b_i)(b_i⊗b_i)ᵀ, so it is
// at most M's largest eigenvalue. That is also the largest of K∘K, the entrywise
// square of K = BBᵀ. Tall data takes the first form, and wide data the second.
func (b *bounder) quartic(ctx context.Context, weights []float64) (float64, error) {
	m, n := b.A.Dims()
	// A row adds at most its mass to the sum. At the best point known they add up to
	// attained, and spread is the trace of Σ(b_iᵀy)²·b_i·b_iᵀ.
	mass := make([]float64, m)
	var attained, spread float64
	for i, w := range weights {
		t, z := w*b.reach[i], w*b.z[i]
		mass[i] = t * t * t * t
		attained += z * z * z * z
		spread += z * z * t * t
	}
	var (
		trace = floats.Sum(mass)
		pairs = float64(n) * float64(n+1) / 2
		bound float64
		err   error
	)
	if n > 1 && pairs <= float64(min(max(m, smallOrder), b.effort.order)) && (float64(m)+pairs)*pairs*pairs/6 <= b.effort.bound {
		bound, err = b.byMoments(ctx, weights, (spread-attained)/float64(n-1))
	} else {
		bound, err = b.byRows(ctx, weights, mass, attained)
	}
	return min(bound+b.rounding(trace), trace), err
}

// byRows bounds the heaviest rows by K∘K, and the rest apart from them. It takes
// as many as the effort affords, or as leave a mass that is of no account.
func (b *bounder) byRows(ctx context.Context, weights, mass []float64, attained float64) (float64, error) {
	most := min(len(mass), b.effort.order)
	head := largest(mass, sort.Search(most, func(k int) bool { return !b.affordsRows(k + 1) }))
	rest := slices.Clone(mass)
	for _, i := range head {
		rest[i] = 0
	}
	tail, negligible := floats.Sum(rest), 1e-7*attained
	if len(head) < len(mass) { // the bound will not be exact in any case
		negligible = 1e-3 * attained
	}
	for len(head) > 1 && tail+mass[head[len(head)-1]] <= negligible {
		tail, head = tail+mass[head[len(head)-1]], head[:len(head)-1]
	}
	if tail > 0.01*attained { // (b_iᵀy)⁴ ≤ t_i²·(b_iᵀy)² does better than the mass
		for i, w := range weights {
			rest[i] = w * w * b.reach[i]
		}
		for _, i := range head {
			rest[i] = 0
		}
		var err error
		if tail, err = b.quadratic(ctx, rest); err != nil {
			return 0, err
		}
	}
	if len(head) == 0 {
		return tail, nil
	}
	slices.Sort(head)
	k, err := b.rowGram(ctx, head, weights)
	if err != nil {
		return 0, err
	}
	squared := matrix.NewDense(k.Dims())
	if err := b.each(ctx, k.Cols, func(j int) { floats.MulTo(squared.Col(j), k.Col(j), k.Col(j)) }); err != nil {
		return 0, err
	}
	bound, w, err := perron(ctx, k.Rows, 100, func(dst, w []float64) { matrix.ApplyT(b.team, dst, squared, w) })
	if err != nil || len(head) == 1 || bound-attained < max(1e-4*attained, tail) {
		return bound + tail, err
	}
	sharper, err := b.sharpen(ctx, k, squared, w)
	return min(bound, sharper) + tail, err
}

// sharpen improves on the largest eigenvalue of N = K∘K, whose eigenvector is
// near w, by using that y⊗y has rank one. It overwrites k and n.
//
// Let s_i = (b_iᵀy)², ‖w‖ = 1 and 0 ≤ β ≤ 1. With D = I − β·wwᵀ,
//
//	Σ s_i² = ‖Ds‖² + β(2−β)·(wᵀs)² ≤ λ_max(D·N·D) + β(2−β)·λ_max(W^½·K·W^½)²,
//
// where W = diag(w). The best β lowers N's first eigenvalue to its second.
func (b *bounder) sharpen(ctx context.Context, k, n *matrix.Dense, w []float64) (float64, error) {
	unitize(w)
	nw := product(b.team, n, w)
	first := kernel.Dot(w, nw)
	second, err := matrix.LargestEigenvalue(ctx, len(w), func(dst, x []float64) {
		matrix.ApplyT(b.team, dst, n, x)
		kernel.Axpy(-first*kernel.Dot(w, x), w, dst)
	})
	if err != nil {
		return 0, err
	}
	beta := 1 - math.Sqrt(min(max(second/first, 0), 1))
	kernel.Axpy(-beta*first/2, w, nw) // now D·N·D = N − β·(nw·wᵀ + w·nwᵀ)
	roots := make([]float64, len(w))
	for j, v := range w {
		roots[j] = math.Sqrt(v)
	}
	for j := range w {
		kernel.Axpy(-beta*w[j], nw, n.Col(j))
		kernel.Axpy(-beta*nw[j], w, n.Col(j))
		floats.Mul(k.Col(j), roots)
		floats.Scale(roots[j], k.Col(j))
	}
	rest, err := b.ceiling(ctx, n)
	if err != nil {
		return 0, err
	}
	along, err := b.ceiling(ctx, k)
	return rest + beta*(2-beta)*along*along, err
}

// byMoments uses that u has length 1 and that eᵀu = 1, where e is the identity
// as a vector. So uᵀMu ≤ λ_max(M − shift·eeᵀ) + shift, for any shift. The right one
// removes the Gaussian part of M, which otherwise swamps the bound on white data:
// for independent sources what is left has their kurtoses as its eigenvalues.
// The caller's shift brings the best point's u nearest to being an eigenvector.
func (b *bounder) byMoments(ctx context.Context, weights []float64, shift float64) (float64, error) {
	moments, err := b.fourthMoments(ctx, weights)
	if err != nil {
		return 0, err
	}
	// u has an entry for each pair i ≤ j, times √2 where i < j.
	var pairs [][2]int
	for i := range b.Dim() {
		for j := i; j < b.Dim(); j++ {
			pairs = append(pairs, [2]int{i, j})
		}
	}
	form := matrix.NewDense(len(pairs), len(pairs))
	for c, kl := range pairs {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for r, ij := range pairs[:c+1] {
			i, j, k, l := ij[0], ij[1], kl[0], kl[1]
			v := moments.at(i, min(j, k), min(max(j, k), l), max(j, l))
			switch {
			case i == j && k == l:
				v -= shift
			case i == j || k == l:
				v *= math.Sqrt2
			default:
				v *= 2
			}
			form.Col(c)[r], form.Col(r)[c] = v, v
		}
	}
	bound, err := b.ceiling(ctx, form)
	return bound + shift, err
}

// moments holds Σ b_i·b_j·b_k·b_l over the rows b, for i ≤ j ≤ k ≤ l: a third of M's
// triangle. Part j has a row for each i, and a column for each pair k ≤ l from (j, j) on.
type moments []*matrix.Dense

// pair returns the place of i ≤ j among all such pairs.
func (t moments) pair(i, j int) int { return i*len(t) - i*(i+1)/2 + j }

func (t moments) at(i, j, k, l int) float64 { return t[j].Col(t.pair(k, l) - t.pair(j, j))[i] }

func (b *bounder) fourthMoments(ctx context.Context, weights []float64) (moments, error) {
	m, n := b.A.Dims()
	sum, block, left := make(moments, n), make(moments, n), make([][]int, n)
	pairs, size := sum.pair(n-1, n-1)+1, min(m, 504)
	for j := range n {
		sum[j], block[j] = matrix.NewDense(j+1, pairs-sum.pair(j, j)), matrix.NewDense(j+1, pairs-sum.pair(j, j))
		for i := range j + 1 {
			left[j] = append(left[j], sum.pair(i, j))
		}
	}
	products := matrix.NewDense(size, pairs)
	return sum, b.eachBlock(ctx, size, weights, func(a matrix.Matrix) error {
		rows := writeOut(a)
		products.Rows, products.Data = rows.Rows, products.Data[:rows.Rows*pairs]
		for j := range n {
			for i, at := range left[j] {
				floats.MulTo(products.Col(at), rows.Col(i), rows.Col(j))
			}
		}
		return b.each(ctx, n, func(j int) {
			right := &matrix.Dense{Rows: rows.Rows, Cols: sum[j].Cols, Data: products.Data[sum.pair(j, j)*rows.Rows:]}
			if matrix.MulT(ctx, nil, block[j], matrix.Select(products, left[j]), right) == nil {
				kernel.Axpy(1, block[j].Data, sum[j].Data)
			}
		})
	})
}

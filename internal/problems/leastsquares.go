package problems

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// LeastSquares is ½‖Ax − y‖², where column j of A is Scale[j]·(G_j − Mean[j]).
// A is never formed, so a step costs O(nnz(G_j)) also with an intercept.
type LeastSquares struct {
	G matrix.Matrix
	Y []float64
	// Mean, if not nil, holds the means of G's columns, and Y is centred too.
	Mean []float64
	// Scale may be nil, for all ones.
	Scale []float64
	// SumSquares holds ‖A_j‖². It may be nil if Mean and Scale are.
	SumSquares []float64
}

func (t *LeastSquares) addCurvature(c []float64) {
	if t.SumSquares != nil {
		floats.Add(c, t.SumSquares)
		return
	}
	for j := range c {
		c[j] += t.G.Column(j).SumSquares()
	}
}

func (t *LeastSquares) lipschitz(ctx context.Context, team *parallel.Team) (float64, error) {
	_, n := t.G.Dims()
	tracker, all := t.track(team, n), make([]int, n)
	for i := range all {
		all[i] = i
	}
	return matrix.LargestEigenvalue(ctx, n, func(dst, v []float64) { tracker.hessian(dst, v, nil, all) })
}

func (t *LeastSquares) stored() int { return t.G.Stored() }

func (t *LeastSquares) degree() int {
	if slices.ContainsFunc(t.Y, func(v float64) bool { return v != 0 }) {
		return inhomogeneous
	}
	return 2
}

func (t *LeastSquares) track(team *parallel.Team, n int) termTracker {
	r := &residual{LeastSquares: t, image: newImage(team, t.G)}
	if t.Scale != nil {
		r.scaled = make([]float64, n)
	}
	return r
}

// residual keeps Ax − y as the image less its mean.
type residual struct {
	*LeastSquares
	image
	sum            float64 // of the image, when centring
	scaled, spread []float64
}

func (r *residual) reset(x []float64) {
	if r.Scale != nil {
		x = floats.MulTo(r.scaled, x, r.Scale)
	}
	kernel.Axpy(-1, r.Y, r.image.reset(x))
}

func (r *residual) value([]float64) (value, size float64) {
	z := r.centred()
	value = kernel.Dot(z, z) / 2
	return value, value
}

// centred makes the image equal to the residual.
func (r *residual) centred() []float64 {
	z := r.current()
	if r.Mean != nil {
		center(z)
		r.sum = floats.Sum(z)
	}
	return z
}

func center(v []float64) { floats.AddConst(-floats.Sum(v)/float64(len(v)), v) }

func (r *residual) partial(i int, _ float64) float64 {
	d := r.dot(i)
	if r.Mean != nil {
		d -= r.Mean[i] * r.sum
	}
	if r.Scale != nil {
		d *= r.Scale[i]
	}
	return d
}

func (r *residual) move(i int, eta float64) {
	if r.Scale != nil {
		eta *= r.Scale[i]
	}
	if r.Mean != nil {
		r.sum += eta * r.Mean[i] * float64(len(r.z))
	}
	r.image.move(eta)
}

func (r *residual) gradient(dst, _ []float64, free []int) {
	r.applyT(dst, r.centred(), free)
	r.scale(dst, dst, free)
}

func (r *residual) hessian(dst, v, _ []float64, free []int) {
	if r.spread == nil {
		r.spread = make([]float64, len(r.z))
	}
	r.scale(dst, v, free)
	r.apply(r.spread, dst, free)
	if r.Mean != nil {
		center(r.spread)
	}
	r.applyT(dst, r.spread, free)
	r.scale(dst, dst, free)
}

func (r *residual) scale(dst, v []float64, free []int) {
	if r.Scale == nil {
		copy(dst, v)
		return
	}
	for k, i := range free {
		dst[k] = r.Scale[i] * v[k]
	}
}

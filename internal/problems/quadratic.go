package problems

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Quadratic is xᵀQx for a symmetric positive semidefinite Q. A nil Q is the identity.
type Quadratic struct {
	Q matrix.Matrix
}

func (t *Quadratic) addCurvature(c []float64) {
	for i := range c {
		c[i] += 2 * t.diagonal(i)
	}
}

func (t *Quadratic) diagonal(i int) float64 {
	if t.Q == nil {
		return 1
	}
	return t.Q.Column(i).At(i)
}

func (t *Quadratic) lipschitz(ctx context.Context, team *parallel.Team) (float64, error) {
	if t.Q == nil {
		return 2, nil
	}
	n, _ := t.Q.Dims()
	l, err := matrix.LargestEigenvalue(ctx, n, func(dst, v []float64) { matrix.ApplyT(team, dst, t.Q, v) })
	return 2 * l, err
}

func (t *Quadratic) stored() int { return stored(t.Q) }

func (*Quadratic) degree() int { return 2 }

func (t *Quadratic) track(team *parallel.Team, n int) termTracker {
	if t.Q == nil {
		return squares{}
	}
	f := &form{image: newImage(team, t.Q), curvature: make([]float64, n)}
	t.addCurvature(f.curvature)
	return f
}

// squares tracks xᵀx, which needs no state.
type squares struct{}

func (squares) reset([]float64)                       {}
func (squares) move(int, float64)                     {}
func (squares) partial(_ int, xi float64) float64     { return 2 * xi }
func (squares) gradient(dst, x []float64, free []int) { gather(dst, x, 2, free) }
func (squares) hessian(dst, v, _ []float64, _ []int)  { floats.ScaleTo(dst, 2, v) }

func (squares) value(x []float64) (value, size float64) {
	value = kernel.Dot(x, x)
	return value, value
}

// form tracks xᵀQx through Qx.
type form struct {
	image
	curvature, product []float64
}

func (f *form) reset(x []float64)                     { f.image.reset(x) }
func (f *form) partial(i int, _ float64) float64      { return 2 * f.z[i] }
func (f *form) move(i int, eta float64)               { f.columns.Column(i).AddTo(eta, f.z) }
func (f *form) gradient(dst, _ []float64, free []int) { gather(dst, f.z, 2, free) }

func (f *form) value(x []float64) (value, size float64) {
	for i, v := range x {
		size += f.curvature[i] * v * v
	}
	return kernel.Dot(x, f.z), size
}

func (f *form) hessian(dst, v, _ []float64, free []int) {
	if f.product == nil {
		f.product = make([]float64, len(f.z))
	}
	f.apply(f.product, v, free)
	gather(dst, f.product, 2, free)
}

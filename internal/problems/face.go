package problems

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Face is the smooth function f + h − λg, with λ = F(X), of the coordinates that
// are away from their bounds and from the kink of h. It serves Newton's method,
// and is valid until its Point changes.
type Face struct {
	point *Point
	// Free lists the face's coordinates. Other vectors have one entry for each.
	Free     []int
	Gradient []float64
}

// Active appends the coordinates that are away from their bounds and from the kink of h.
func (p *Point) Active(dst []int) []int {
	for i, v := range p.X {
		if (v != 0 || p.L1 == 0) && v > p.Lower[i] && v < p.Upper[i] {
			dst = append(dst, i)
		}
	}
	return dst
}

// Face fills f, reusing its memory, with the face at X.
func (p *Point) Face(f *Face) {
	f.point, f.Free = p, p.Active(f.Free[:0])
	if p.Homogeneous && len(f.Free) > 0 {
		// F is flat along x, so fix the scale by holding the weightiest coordinate.
		weight := func(i int) float64 { return math.Abs(p.X[i]) * math.Sqrt(max(p.Curvature[i], 1e-300)) }
		held := 0
		for k, i := range f.Free {
			if weight(i) > weight(f.Free[held]) {
				held = k
			}
		}
		f.Free = append(f.Free[:held], f.Free[held+1:]...)
	}
	f.differentiate()
}

// Hessian returns that of f − λg at X, with λ = F(X), in n products.
func (p *Point) Hessian(ctx context.Context) (*matrix.Dense, error) {
	f, hessian, unit := Face{point: p, Free: p.all}, matrix.NewDense(p.N(), p.N()), make([]float64, p.N())
	f.differentiate()
	for j := 0; j < p.N() && ctx.Err() == nil; j++ {
		unit[j] = 1
		f.Hessian(hessian.Col(j), unit)
		unit[j] = 0
	}
	return hessian, ctx.Err()
}

func (f *Face) differentiate() {
	p := f.point
	f.Gradient = append(f.Gradient[:0], make([]float64, len(f.Free))...)
	if len(f.Free) == 0 {
		return
	}
	f.combine(f.Gradient, func(part derivatives, out []float64) { part.gradient(out, p.X, f.Free) })
	for k, i := range f.Free {
		f.Gradient[k] += p.L1 * sign(p.X[i])
	}
}

// Hessian sets dst to the face's Hessian times v.
func (f *Face) Hessian(dst, v []float64) {
	f.combine(dst, func(part derivatives, out []float64) { part.hessian(out, v, f.point.X, f.Free) })
}

// combine sets dst to what f writes, less λ times what g writes.
func (f *Face) combine(dst []float64, each func(part derivatives, out []float64)) {
	p := f.point
	p.sumTerms(dst, func(term termTracker, out []float64) { each(term, out) })
	each(p.denominator, p.spare(len(dst)))
	kernel.Axpy(-p.lambda, p.spare(len(dst)), dst)
}

// Advance sets dst to X + t·direction, with each coordinate stopped at the face's edge.
func (f *Face) Advance(dst, direction []float64, t float64) {
	copy(dst, f.point.X)
	for k, i := range f.Free {
		lo, hi := f.edges(i)
		dst[i] = clamp(dst[i]+t*direction[k], lo, hi)
	}
}

// Reach returns the t at which X + t·direction first meets the face's edge.
func (f *Face) Reach(direction []float64) float64 {
	reach := math.Inf(1)
	for k, i := range f.Free {
		if d := direction[k]; d != 0 {
			lo, hi := f.edges(i)
			reach = min(reach, max((lo-f.point.X[i])/d, (hi-f.point.X[i])/d))
		}
	}
	return reach
}

func (f *Face) edges(i int) (lo, hi float64) {
	p := f.point
	switch lo, hi = p.Lower[i], p.Upper[i]; {
	case p.L1 == 0:
		return lo, hi
	case p.X[i] > 0:
		return max(lo, 0), hi
	}
	return lo, min(hi, 0)
}

package problems

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Face is the smooth function f + h − λg, with λ = F(X), of some coordinates that
// are away from their bounds and from the kink of h. It serves Newton's method,
// and is valid until its Point changes.
type Face struct {
	point *Point
	// Free lists the face's coordinates. Other vectors have one entry for each.
	Free     []int
	Gradient []float64
}

// Active appends the coordinates that are away from their bounds and from the
// kink of h. If F is flat along x it leaves out the weightiest, to fix the scale.
func (p *Point) Active(dst []int) []int {
	held, most := -1, -1.0
	for i, v := range p.X {
		if (v != 0 || p.L1 == 0) && v > p.Lower[i] && v < p.Upper[i] {
			if weight := v * v * (p.Curvature[i] + 1e-200); p.Homogeneous && weight > most {
				held, most = len(dst), weight
			}
			dst = append(dst, i)
		}
	}
	if held >= 0 {
		return append(dst[:held], dst[held+1:]...)
	}
	return dst
}

// Face fills f, reusing its memory, with the face of some active coordinates, which ascend.
func (p *Point) Face(f *Face, free []int) {
	f.point, f.Free = p, free
	f.Gradient = append(f.Gradient[:0], make([]float64, len(free))...)
	f.combine(f.Gradient, func(part derivatives, out []float64) { part.gradient(out, p.X, free) })
	for k, i := range free {
		f.Gradient[k] += p.L1 * sign(p.X[i])
	}
}

// Hessian sets dst to the face's Hessian times v.
func (f *Face) Hessian(dst, v []float64) {
	f.combine(dst, func(part derivatives, out []float64) { part.hessian(out, v, f.point.X, f.Free) })
}

// Matrix forms the face's Hessian, with one product for each column.
func (f *Face) Matrix(ctx context.Context) (*matrix.Dense, error) {
	size := len(f.Free)
	hessian, unit := matrix.NewDense(size, size), make([]float64, size)
	for k := 0; k < size && ctx.Err() == nil; k++ {
		unit[k] = 1
		f.Hessian(hessian.Col(k), unit)
		unit[k] = 0
	}
	return hessian, ctx.Err()
}

// Hessian forms that of f − λg over all coordinates.
func (p *Point) Hessian(ctx context.Context) (*matrix.Dense, error) {
	var f Face
	p.Face(&f, p.all)
	return f.Matrix(ctx)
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
		switch step := t * direction[k]; {
		case step <= lo-dst[i]:
			dst[i] = lo
		case step >= hi-dst[i]:
			dst[i] = hi
		default:
			dst[i] = clamp(dst[i]+step, lo, hi)
		}
	}
}

// Edge returns the step that takes the face's coordinate k to its edge, in the sense of direction.
func (f *Face) Edge(k int, direction float64) float64 {
	lo, hi := f.edges(f.Free[k])
	if direction < 0 {
		return lo - f.point.X[f.Free[k]]
	}
	return hi - f.point.X[f.Free[k]]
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

// Stiffness returns the Hessian's diagonal for f and for a concave quadratic part of −λg.
func (p *Point) Stiffness() []float64 {
	stiffness := make([]float64, p.N())
	if g, ok := p.Denominator.(*Concave); ok && g.P != nil {
		(&Quadratic{Q: g.P}).addCurvature(stiffness)
	}
	for i, c := range p.Curvature {
		stiffness[i] = c + p.lambda*stiffness[i]
	}
	return stiffness
}

// Reach returns how many times Σ Stiffness·x² may exceed the numerator before F
// loses its digits. Rounding errs by ε times that sum in a quadratic form, but
// only by ε times its root in a residual. With a Floor there is little to gain far out.
func (p *Problem) Reach() float64 {
	isForm := func(term Term) bool { _, ok := term.(*Quadratic); return ok }
	if g, ok := p.Denominator.(*Concave); (ok && g.P != nil) || slices.ContainsFunc(p.Terms, isForm) || p.Floor > 0 {
		return 1e12
	}
	return 1e17
}

// Criticality returns the steepest slope of f + h − λg down any coordinate, relative
// to the slopes that make it up. It is 0 at a critical point, to rounding.
func (p *Point) Criticality() (worst float64) {
	above, below := make([]float64, p.N()), make([]float64, p.N())
	p.Gradient(above)
	p.Subgradient(below)
	for i, c := range p.Stiffness() {
		x, slope := p.X[i], above[i]-p.lambda*below[i]
		size := math.Abs(above[i]) + math.Abs(p.lambda*below[i]) + p.L1 + math.Sqrt(c*math.Abs(p.top))
		for _, direction := range [2]float64{-1, 1} {
			fall := -direction*slope - p.L1
			if direction*x < 0 {
				fall += 2 * p.L1
			}
			if open := (direction < 0 && x > p.Lower[i]) || (direction > 0 && x < p.Upper[i]); open && fall > 0 {
				worst = max(worst, fall/size)
			}
		}
	}
	return worst
}

package problems

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Norm is ‖Ax + b‖ₚ^power + constant, for a finite p ≥ 1 and a power of 1 or 2.
type Norm struct {
	a        matrix.Matrix
	offset   []float64
	p        float64
	squared  bool
	constant float64
	// columnSize is Σ a^p for each column if p is 2 or 4, else its largest magnitude.
	columnSize []float64
}

// NewNorm returns a Norm, after one pass over a. A nil offset is zero.
// It fails only when ctx ends.
func NewNorm(ctx context.Context, a matrix.Matrix, offset []float64, p float64, power int, constant float64) (*Norm, error) {
	_, n := a.Dims()
	d := &Norm{a, offset, p, power == 2, constant, make([]float64, n)}
	columns := matrix.NewReader(a)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		switch values := columns.Column(j).Value; p {
		case 2:
			d.columnSize[j] = kernel.Dot(values, values)
		case 4:
			d.columnSize[j], _, _ = kernel.Moments(values, values)
		default:
			d.columnSize[j] = largest(values)
		}
	}
	return d, nil
}

// Shape implements Denominator.
func (d *Norm) Shape() Shape { return NormShape(d.p) }

// NormShape returns the Shape of any Norm with this p.
func NormShape(p float64) Shape { return Shape{Convex: true, Smooth: p > 1} }

func (d *Norm) stored() int { return d.a.Stored() }

func (d *Norm) degree() int {
	switch {
	case d.constant != 0 || slices.ContainsFunc(d.offset, func(v float64) bool { return v != 0 }):
		return inhomogeneous
	case d.squared:
		return 2
	}
	return 1
}

func (d *Norm) track(ctx context.Context, team *parallel.Team, _ int) denominatorTracker {
	base := norm{Norm: d, image: newImage(team, d.a), ctx: ctx}
	switch d.p {
	case 1:
		return &normOne{norm: base}
	case 2, 4:
		return &normEven{norm: base}
	}
	return &normAny{norm: base}
}

// norm is what the trackers of all p share. They follow N = ‖z‖ₚ, z being the image.
type norm struct {
	*Norm
	image
	ctx context.Context
	n   float64

	spans []span
	// Scratch of gradient and hessian: ∂N/∂z, the diagonal of its derivative, ∇N and Av.
	dual, bend, normal, spread []float64
}

func (d *norm) reset(x []float64) {
	kernel.Axpy(1, d.offset, d.image.reset(x))
}

func (d *norm) value([]float64) float64 {
	d.n = lpNorm(d.current(), d.p)
	return d.g()
}

func (d *norm) g() float64 {
	if d.squared {
		return d.n*d.n + d.constant
	}
	return d.n + d.constant
}

// outer returns dg/dN.
func (d *norm) outer() float64 {
	if d.squared {
		return 2 * d.n
	}
	return 1
}

// affine returns the piece of g on which N changes by d0 + d1·η.
func (d *norm) affine(d0, d1, lo, hi float64) piece {
	if d.squared {
		return piece{(2*d.n + d0) * d0, 2 * (d.n + d0) * d1, d1 * d1, lo, hi}
	}
	return piece{d0, d1, 0, lo, hi}
}

// flat takes the step where g can be treated as constant: the column is empty,
// or F is 0 and only a negative numerator could be better.
func (d *norm) flat(l *line) bool {
	l.limit()
	if d.columnSize[l.i] != 0 && l.lambda > 0 {
		return false
	}
	l.offer(piece{lo: l.lo, hi: l.hi})
	return true
}

// partialOf returns ∂N/∂z_j, for z_j = v.
func (d *norm) partialOf(v float64) float64 {
	if v == 0 {
		return 0
	}
	return math.Copysign(power(math.Abs(v)/d.n, d.p-1), v)
}

func (d *norm) slope(l *line) float64 {
	d.load(l.i)
	sum := 0.0
	for k, a := range d.column.Value {
		sum += a * d.partialOf(d.z[d.column.Row(k)])
	}
	return d.outer() * sum
}

func (d *norm) gradient(dst, _ []float64, free []int) {
	z := d.current()
	d.dual, d.bend = slices.Grow(d.dual[:0], len(z))[:len(z)], d.bend[:0]
	if d.p == 4 && d.n > 0 {
		for j, inverse := 0, 1/d.n; j < len(z); j++ {
			u := z[j] * inverse
			d.dual[j] = u * u * u
		}
	} else {
		for j, v := range z {
			d.dual[j] = d.partialOf(v)
		}
	}
	d.applyT(dst, d.dual, free)
	d.normal = append(d.normal[:0], dst...)
	floats.Scale(d.outer(), dst)
}

// hessian uses ∇²N = (p−1)/N · (Aᵀ·diag(|z/N|^(p−2))·A − ∇N·∇Nᵀ).
func (d *norm) hessian(dst, v, _ []float64, free []int) {
	clear(dst)
	weight := 2.0 // a squared 2-norm is smooth at z = 0 too, and no other is
	if d.n > 0 {
		weight = d.outer() * (d.p - 1) / d.n
	} else if !d.squared || d.p != 2 {
		return
	}
	if d.p > 1 {
		d.prepareBend()
		d.apply(d.spread, v, free)
		floats.Mul(d.spread, d.bend)
		d.applyT(dst, d.spread, free)
		floats.Scale(weight, dst)
	}
	if d.squared {
		weight -= 2
	}
	kernel.Axpy(-weight*kernel.Dot(d.normal, v), d.normal, dst)
}

func (d *norm) prepareBend() {
	if len(d.bend) > 0 {
		return
	}
	d.spread = slices.Grow(d.spread[:0], len(d.z))[:len(d.z)]
	for j, v := range d.z {
		// Below p = 2 the curvature is infinite at z_j = 0; this caps it.
		bend := d.dual[j] * d.n / math.Copysign(max(math.Abs(v), 1e-8*d.n), v)
		if d.p == 2 {
			bend = 1
		}
		d.bend = append(d.bend, bend)
	}
}

package spectral

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
)

// operator is B = A·L⁻ᵀ, never formed. In the coordinates y = Lᵀx the problem is
// to maximise ‖By‖_p over the unit sphere, whatever Q is. It multiplies a batch
// of vectors at once, so that they share one pass over A.
type operator struct {
	*Space
	// y and z hold a batch, on either side of B.
	y, z *matrix.Dense
}

// batch returns how many vectors an operator takes at once: at most 16, in at most 32 MB.
func (s *Space) batch() int {
	m, n := s.A.Dims()
	return min(max(1<<22/(m+n), 1), 16)
}

func (s *Space) operator() *operator {
	m, n := s.A.Dims()
	s.scratch = slices.Grow(s.scratch[:0], s.batch()*m)
	return &operator{s, &matrix.Dense{Rows: n}, &matrix.Dense{Rows: m, Data: s.scratch}}
}

// resize makes room for a batch of the given width, with any contents.
func (b *operator) resize(width int) {
	for _, d := range []*matrix.Dense{b.y, b.z} {
		d.Cols, d.Data = width, slices.Grow(d.Data[:0], width*d.Rows)[:width*d.Rows]
	}
}

// forward sets z = B·y, and spoils y.
func (b *operator) forward(ctx context.Context) error {
	if b.Q != nil {
		if err := b.each(ctx, b.y.Cols, func(k int) { b.Factor.SolveUpper(b.y.Col(k)) }); err != nil {
			return err
		}
	}
	return matrix.Mul(ctx, b.team, b.z, b.A, b.y)
}

// adjoint sets y = Bᵀ·z.
func (b *operator) adjoint(ctx context.Context) error {
	if err := matrix.MulT(ctx, b.team, b.y, b.A, b.z); err != nil || b.Q == nil {
		return err
	}
	return b.each(ctx, b.y.Cols, func(k int) { b.Factor.SolveLower(b.y.Col(k)) })
}

// step moves each climber that is not done by one trial.
func (b *operator) step(ctx context.Context, climbers []*climber) error {
	active := slices.DeleteFunc(slices.Clone(climbers), func(c *climber) bool { return c.done })
	for batch := range slices.Chunk(active, b.batch()) {
		b.resize(len(batch))
		for k, c := range batch {
			copy(b.y.Col(k), c.trial)
		}
		if err := b.forward(ctx); err != nil {
			return err
		}
		scales := make([]float64, len(batch))
		if err := b.each(ctx, len(batch), func(k int) { scales[k] = slope(b.z.Col(k), b.P) }); err != nil {
			return err
		}
		if err := b.adjoint(ctx); err != nil {
			return err
		}
		err := b.each(ctx, len(batch), func(k int) {
			c, gradient := batch[k], b.y.Col(k)
			sum := kernel.Dot(gradient, c.trial) // scale·Σ|z/scale|^p
			floats.Scale(1/sum, gradient)
			floats.Sub(gradient, c.trial)
			c.observe(scales[k]*math.Pow(sum/scales[k], 1/b.P), gradient)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// each calls body(0), …, body(count−1) until the context ends, on idle cores
// unless the problem is too small to repay waking one.
func (s *Space) each(ctx context.Context, count int, body func(k int)) error {
	team := s.team
	if m, n := s.A.Dims(); m+n < 1<<13 && (s.Q == nil || n < 1<<7) {
		team = nil
	}
	team.For(count, func(k int) {
		if ctx.Err() == nil {
			body(k)
		}
	})
	return ctx.Err()
}

package matrix

import (
	"cmp"
	"context"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Mul sets dst = A·X, reading A once for several vectors. Like the other products
// that take a context, it fails only when that ends, and then leaves dst undefined.
func Mul(ctx context.Context, team *parallel.Team, dst *Dense, a Matrix, x *Dense) error {
	if c, ok := a.(*Corrected); ok {
		return cmp.Or(Mul(ctx, team, dst, c.Base, x), subtractProducts(ctx, team, dst, c.U, c.V, x))
	}
	switch {
	case x.Cols < fewVectors || x.Rows == 0:
	case stores[*CSC](a):
		return mulSparse(ctx, team, dst, a, x)
	case stores[*Dense](a):
		rowsOfX := transposeDense(x)
		sum := outerSum{c: dst.block(), overwrite: true, terms: x.Rows, term: func(p int) (float64, []float64, []float64) {
			return 1, a.Column(p).Value, rowsOfX.Col(p)
		}}
		if d, ok := a.(*Dense); ok && x.Cols <= 2*kernel.TileCols {
			sum.left = d
		}
		return sum.add(ctx, team)
	}
	return eachVector(ctx, team, x.Cols, a.Stored(), func(l int) { Apply(team, dst.Col(l), a, x.Col(l)) })
}

// MulT sets dst = Aᵀ·V, reading A once for several vectors.
func MulT(ctx context.Context, team *parallel.Team, dst *Dense, a Matrix, v *Dense) error {
	if c, ok := a.(*Corrected); ok {
		return cmp.Or(MulT(ctx, team, dst, c.Base, v), subtractProducts(ctx, team, dst, c.V, c.U, v))
	}
	switch {
	case v.Cols >= fewVectors && stores[*CSC](a):
		return mulTSparse(ctx, team, dst, a, v)
	case v.Cols > 1 && stores[*Dense](a):
		clear(dst.Data)
		return innerProducts{c: dst, a: a, b: v}.add(ctx, team)
	}
	return eachVector(ctx, team, v.Cols, a.Stored(), func(l int) { ApplyT(team, dst.Col(l), a, v.Col(l)) })
}

// Below fewVectors, kernels that work on eight vectors lose to taking each alone.
const fewVectors = 3

// eachVector calls body(0), …, body(n−1), each of which reads so many entries.
func eachVector(ctx context.Context, team *parallel.Team, n, entries int, body func(l int)) error {
	return forSpans(ctx, team, n, spanFor(n, n*entries, 1), func(from, to int) {
		for l := from; l < to; l++ {
			body(l)
		}
	})
}

// Gram returns AᵀA, exactly symmetric. A sparse A costs the sum of the squares
// of its rows' lengths.
func Gram(ctx context.Context, team *parallel.Team, a Matrix) (*Dense, error) {
	if !stores[*Dense](a) {
		return RowGram(ctx, team, Transpose(a), nil)
	}
	_, cols := a.Dims()
	g := NewDense(cols, cols)
	if err := (innerProducts{c: g, a: a, b: a, lower: true}).add(ctx, team); err != nil {
		return nil, err
	}
	return g, mirror(ctx, team, g)
}

// RowGram returns A·diag(weights)·Aᵀ, exactly symmetric; nil weights are ones.
// A sparse A costs the sum of the squares of its columns' lengths.
func RowGram(ctx context.Context, team *parallel.Team, a Matrix, weights []float64) (*Dense, error) {
	rows, _ := a.Dims()
	g := NewDense(rows, rows)
	weight := func(j int) float64 {
		if weights == nil {
			return 1
		}
		return weights[j]
	}
	if err := addRowGram(ctx, team, g, a, weight); err != nil {
		return nil, err
	}
	return g, mirror(ctx, team, g)
}

// addRowGram adds the lower triangle of A·D·Aᵀ to g, where D = diag(weight).
func addRowGram(ctx context.Context, team *parallel.Team, g *Dense, a Matrix, weight func(j int) float64) error {
	if c, ok := a.(*Corrected); ok {
		return c.addRowGram(ctx, team, g, weight)
	}
	_, cols := a.Dims()
	if stores[*Dense](a) {
		return outerSum{c: g.block(), lower: true, terms: cols, term: func(j int) (float64, []float64, []float64) {
			column := a.Column(j).Value
			return weight(j), column, column
		}}.add(ctx, team)
	}
	for j := range cols {
		if err := ctx.Err(); err != nil {
			return err
		}
		c, w := a.Column(j), weight(j)
		for k, v := range c.Value {
			if c.Index == nil {
				kernel.Axpy(w*v, c.Value[k:], g.Col(k)[k:])
			} else {
				kernel.SparseAxpy(w*v, c.Index[k:], c.Value[k:], g.Col(c.Row(k)))
			}
		}
	}
	return nil
}

// addRowGram uses A·D·Aᵀ = B·D·Bᵀ − (B·D·V)·Uᵀ − U·(A·D·V)ᵀ, for A = B − U·Vᵀ.
func (c *Corrected) addRowGram(ctx context.Context, team *parallel.Team, g *Dense, weight func(j int) float64) error {
	if err := addRowGram(ctx, team, g, c.Base, weight); err != nil {
		return err
	}
	dv, bdv, adv := NewDense(c.V.Dims()), NewDense(c.U.Dims()), NewDense(c.U.Dims())
	for at, v := range c.V.Data {
		dv.Data[at] = weight(at%dv.Rows) * v
	}
	if err := Mul(ctx, team, bdv, c.Base, dv); err != nil {
		return err
	}
	if err := Mul(ctx, team, adv, c, dv); err != nil {
		return err
	}
	return outerSum{c: g.block(), lower: true, terms: 2 * c.U.Cols, term: func(p int) (float64, []float64, []float64) {
		if p%2 == 0 {
			return -1, bdv.Col(p / 2), c.U.Col(p / 2)
		}
		return -1, c.U.Col(p / 2), adv.Col(p / 2)
	}}.add(ctx, team)
}

// mirror copies the lower triangle of g onto the upper one, a band of rows at a
// time so that each cache line is fetched once.
func mirror(ctx context.Context, team *parallel.Team, g *Dense) error {
	const band = 8
	n := g.Rows
	return forSpans(ctx, team, n, spanFor(n, n*n/2, band), func(from, to int) {
		for top := from; top < to; top += band {
			bottom := min(top+band, to)
			for j := range bottom {
				for i := max(top, j+1); i < bottom; i++ {
					g.Data[i*n+j] = g.Data[j*n+i]
				}
			}
		}
	})
}

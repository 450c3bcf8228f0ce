package matrix

import (
	"context"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Corrected is Base − U·Vᵀ, never formed: it centres or deflates a sparse matrix
// and leaves it sparse. U is rows×r and V is cols×r, for a small r. This
// package's products cost those of Base plus O((rows+cols)·r) a vector. They
// lose the digits that the subtraction cancels, so correct a copy of a dense Base.
type Corrected struct {
	Base Matrix
	U, V *Dense
}

// Dims implements Matrix.
func (c *Corrected) Dims() (rows, cols int) { return c.Base.Dims() }

// Stored implements Matrix.
func (c *Corrected) Stored() int { return c.Base.Stored() + len(c.U.Data) + len(c.V.Data) }

// Column implements Matrix. It allocates a full column; a Reader does not.
func (c *Corrected) Column(j int) Column {
	column := make([]float64, c.U.Rows)
	c.addColumn(column, j)
	return Column{Value: column}
}

func (c *Corrected) addColumn(dst []float64, j int) {
	if base, ok := c.Base.(*Corrected); ok {
		base.addColumn(dst, j)
	} else {
		c.Base.Column(j).AddTo(1, dst)
	}
	for l := range c.U.Cols {
		kernel.Axpy(-c.V.Col(l)[j], c.U.Col(l), dst)
	}
}

func (c *Corrected) selectColumns(columns []int) *Corrected {
	v := NewDense(len(columns), c.V.Cols)
	for l := range v.Cols {
		for i, j := range columns {
			v.Col(l)[i] = c.V.Col(l)[j]
		}
	}
	return &Corrected{Select(c.Base, columns), c.U, v}
}

// subtractProduct takes U·Vᵀ·x from dst.
func subtractProduct(dst []float64, u, v *Dense, x []float64) {
	for l := range u.Cols {
		kernel.Axpy(-kernel.Dot(v.Col(l), x), u.Col(l), dst)
	}
}

// subtractProducts is subtractProduct for each column of dst and x.
func subtractProducts(ctx context.Context, team *parallel.Team, dst, u, v, x *Dense) error {
	return eachVector(ctx, team, x.Cols, len(u.Data)+len(v.Data), func(l int) { subtractProduct(dst.Col(l), u, v, x.Col(l)) })
}

// ColumnSquares returns ‖A_j‖² for each column j, in a few passes over what a stores.
func ColumnSquares(ctx context.Context, team *parallel.Team, a Matrix) ([]float64, error) {
	if c, ok := a.(*Corrected); ok {
		return c.columnSquares(ctx, team)
	}
	_, cols := a.Dims()
	squares := make([]float64, cols)
	return squares, forSpans(ctx, team, cols, spanFor(cols, a.Stored(), 1), func(from, to int) {
		for j := from; j < to; j++ {
			squares[j] = a.Column(j).SumSquares()
		}
	})
}

// columnSquares uses ‖b − Uv‖² = ‖b‖² − vᵀUᵀb − vᵀUᵀ(b − Uv), and forms the
// columns for which that cancels.
func (c *Corrected) columnSquares(ctx context.Context, team *parallel.Team) ([]float64, error) {
	squares, err := ColumnSquares(ctx, team, c.Base)
	if err != nil {
		return nil, err
	}
	before, after := NewDense(c.V.Dims()), NewDense(c.V.Dims())
	if err := MulT(ctx, team, before, c.Base, c.U); err != nil {
		return nil, err
	}
	if err := MulT(ctx, team, after, c, c.U); err != nil {
		return nil, err
	}
	reader := NewReader(c)
	for j, base := range squares {
		for at := j; at < len(c.V.Data); at += c.V.Rows {
			squares[j] -= c.V.Data[at] * (before.Data[at] + after.Data[at])
		}
		if squares[j] < 1e-4*base {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			squares[j] = reader.Column(j).SumSquares()
		}
	}
	return squares, nil
}

package spectral

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Model is all of a problem but its data. Q is symmetric, or nil for the
// identity. Whiten takes the covariance for Q, and needs Center.
type Model struct {
	P              float64
	Q              matrix.Matrix
	Center, Whiten bool
}

// Varies reports whether anything is left of g, once centred if asked.
func Varies(g matrix.Matrix, center bool) bool {
	m, n := g.Dims()
	for j := range n {
		if columnSize(g.Column(j).Value, m, center) > 0 {
			return true
		}
	}
	return false
}

// Moves reports whether anything is left of g·v, once centred if asked.
func Moves(g matrix.Matrix, v []float64, center bool) bool {
	z := product(nil, g, rescaled(v))
	return columnSize(z, len(z), center) != 0
}

// Prepare returns the space of the first component of g, whose rows are
// samples and which Varies. It copies g only to centre it or to tame an extreme
// scale, and a sparse g stays sparse. It fails with the error of factoring Q,
// or with the context's.
func Prepare(ctx context.Context, team *parallel.Team, g matrix.Matrix, model Model) (*Space, error) {
	sizes, err := columnSizes(ctx, g, model.Center)
	if err != nil {
		return nil, err
	}
	s := &Space{A: g, P: model.P, origin: &origin{team: team, given: g, model: model, gain: 1, QScale: 1}}
	common := 1.0
	if largest := floats.Max(sizes); !model.Whiten && !moderate(largest) {
		common = inverseScale(largest)
	}
	scales := make([]float64, len(sizes))
	for j, size := range sizes {
		switch {
		case size == 0 && !coupled(model.Q, j):
			s.Zero = append(s.Zero, j)
		case model.Whiten:
			scales[j] = inverseScale(size)
		case size > 0:
			scales[j] = common
		}
	}
	if model.Center || common != 1 {
		if s.A, err = standardize(ctx, g, scales, model.Center); err != nil {
			return nil, err
		}
	}
	if model.Whiten {
		s.unit = scales
		err = s.whiten(ctx)
	} else {
		err = s.setMetric(ctx, common)
	}
	if err != nil {
		return nil, err
	}
	return s, s.measure(ctx)
}

func columnSizes(ctx context.Context, g matrix.Matrix, center bool) ([]float64, error) {
	m, n := g.Dims()
	sizes := make([]float64, n)
	for j := 0; j < n && ctx.Err() == nil; j++ {
		sizes[j] = columnSize(g.Column(j).Value, m, center)
	}
	return sizes, ctx.Err()
}

// columnSize returns the largest magnitude in a column of m rows, or half its
// range if it is to be centred. It is 0 exactly when the column ends up zero.
func columnSize(values []float64, m int, center bool) float64 {
	if !center || len(values) == 0 {
		return maxAbs(values)
	}
	low, high := floats.Min(values), floats.Max(values)
	if len(values) < m {
		low, high = min(low, 0), max(high, 0)
	}
	return high/2 - low/2
}

// coupled reports whether q ties coordinate j to another. The best x_j is then
// not 0 even at a zero column, since it can lower xᵀQx.
func coupled(q matrix.Matrix, j int) bool {
	if q == nil {
		return false
	}
	c := q.Column(j)
	for k, v := range c.Value {
		if v != 0 && c.Row(k) != j {
			return true
		}
	}
	return false
}

// standardize returns a copy of g with its columns scaled, and centred if asked.
// A column with gaps keeps them: its mean becomes a correction of rank one.
func standardize(ctx context.Context, g matrix.Matrix, scales []float64, center bool) (matrix.Matrix, error) {
	a, err := scaled(ctx, g, scales)
	if err != nil || !center {
		return a, err
	}
	m, n := a.Dims()
	means := make([]float64, n)
	for j := range n {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		values := a.Column(j).Value
		if len(values) < m {
			means[j] = floats.Sum(values) / float64(m)
			continue
		}
		for range 2 { // the second pass removes the rounding of a large mean
			floats.AddConst(-floats.Sum(values)/float64(m), values)
		}
	}
	if maxAbs(means) == 0 {
		return a, nil
	}
	return centred(a, means), nil
}

// centred returns base less its columns' means, never formed. It undoes uncentred.
func centred(base matrix.Matrix, means []float64) matrix.Matrix {
	m, n := base.Dims()
	ones := &matrix.Dense{Rows: m, Cols: 1, Data: slices.Repeat([]float64{1}, m)}
	return &matrix.Corrected{Base: base, U: ones, V: &matrix.Dense{Rows: n, Cols: 1, Data: means}}
}

// scaled returns a copy of g, dense or sparse as g is, with column j times scales[j].
func scaled(ctx context.Context, g matrix.Matrix, scales []float64) (matrix.Matrix, error) {
	m, n := g.Dims()
	a := &matrix.CSC{Rows: m, Cols: n, Start: make([]int64, n+1), Value: make([]float64, g.Stored())}
	sparse := !dense(g)
	if sparse {
		a.Index = make([]int32, 0, g.Stored())
	}
	for j, scale := range scales {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c := g.Column(j)
		a.Start[j+1] = a.Start[j] + int64(len(c.Value))
		floats.ScaleTo(a.Value[a.Start[j]:a.Start[j+1]], scale, c.Value)
		if sparse {
			a.Index = append(a.Index, c.Index...)
		}
	}
	if sparse {
		return a, nil
	}
	return &matrix.Dense{Rows: m, Cols: n, Data: a.Value}, nil
}

// setMetric scales and factors the user's Q, for data that was scaled by common.
func (s *Space) setMetric(ctx context.Context, common float64) error {
	unit, n := 1.0, s.Dim()
	if s.Q = s.model.Q; s.Q != nil {
		sizes, err := columnSizes(ctx, s.Q, false)
		if err != nil {
			return err
		}
		if largest := floats.Max(sizes); !moderate(largest) {
			unit = inverseScale(math.Sqrt(largest))
			if s.Q, err = scaled(ctx, s.Q, slices.Repeat([]float64{unit * unit}, n)); err != nil {
				return err
			}
		}
		if s.Factor, err = matrix.Cholesky(ctx, s.team, s.Q); err != nil {
			return err
		}
	}
	s.unit, s.gain, s.QScale = slices.Repeat([]float64{unit}, n), unit/common, 1/unit/unit
	return nil
}

// measure finds the lengths of A's columns, and those of its rows with Q taken as diagonal.
func (s *Space) measure(ctx context.Context) error {
	m, n := s.A.Dims()
	base, means := uncentred(s.A)
	s.lengths, s.rowSquares = make([]float64, n), make([]float64, m)
	everyRow := 0.0
	for j := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		c, weight, mean := base.Column(j), 1.0, 0.0
		if s.Q != nil {
			weight = 1 / s.Q.Column(j).At(j)
		}
		if means != nil {
			mean = means[j]
		}
		for k, v := range c.Value {
			s.rowSquares[c.Row(k)] += weight * v * (v - 2*mean)
		}
		everyRow += weight * mean * mean
		s.lengths[j] = math.Sqrt(max(0, kernel.Dot(c.Value, c.Value)-float64(m)*mean*mean))
	}
	floats.AddConst(everyRow, s.rowSquares)
	return nil
}

// uncentred splits the matrix of a first space into what it stores and the
// means that it subtracts, which are nil if there are none.
func uncentred(a matrix.Matrix) (base matrix.Matrix, means []float64) {
	if c, ok := a.(*matrix.Corrected); ok {
		return c.Base, c.V.Col(0)
	}
	return a, nil
}

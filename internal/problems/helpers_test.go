package problems

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
)

// instance is a Problem beside its definition, written out plainly.
type instance struct {
	*Problem
	top, g func(x []float64) float64
	x      []float64
}

type random struct{ *rand.Rand }

func newRandom(seed int) random { return random{rand.New(rand.NewPCG(uint64(seed), 7))} }

func (r random) vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// matrix is dense or sparse, and at times has whole entries, which makes ties.
func (r random) matrix(m, n int) ([][]float64, matrix.Matrix) {
	rows, sparse, whole := make([][]float64, m), r.IntN(2) == 0, r.IntN(4) == 0
	var row, col []int32
	var value []float64
	for i := range rows {
		rows[i] = r.vector(n)
		for j := range n {
			if whole {
				rows[i][j] = math.Round(rows[i][j])
			}
			if sparse && r.IntN(2) == 0 {
				rows[i][j] = 0
			}
			row, col, value = append(row, int32(i)), append(col, int32(j)), append(value, rows[i][j])
		}
	}
	if sparse {
		return rows, matrix.FromTriplets(m, n, row, col, value)
	}
	return rows, matrix.FromRows(rows)
}

// form returns BᵀB and the function xᵀBᵀBx.
func (r random) form(n int) (matrix.Matrix, func([]float64) float64) {
	rows, b := r.matrix(n+1, n)
	gram, _ := matrix.Gram(context.Background(), nil, b)
	return gram, func(x []float64) float64 { return sumPowers(times(rows, x, nil), 2) }
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func times(rows [][]float64, x, offset []float64) []float64 {
	z := make([]float64, len(rows))
	copy(z, offset)
	for i, row := range rows {
		z[i] += dot(row, x)
	}
	return z
}

func sumPowers(z []float64, p float64) (sum float64) {
	for _, v := range z {
		sum += math.Pow(math.Abs(v), p)
	}
	return sum
}

type makeDenominator func(r random, n int) (Denominator, func([]float64) float64)

func normOf(p float64, power int, plain bool) makeDenominator {
	return func(r random, n int) (Denominator, func([]float64) float64) {
		m := 1 + r.IntN(9)
		rows, a := r.matrix(m, n)
		var offset []float64
		constant := 0.0
		if !plain {
			offset, constant = r.vector(m), float64(r.IntN(3)-1)/2
		}
		g, _ := NewNorm(context.Background(), a, offset, p, power, constant)
		return g, func(x []float64) float64 {
			return math.Pow(sumPowers(times(rows, x, offset), p), float64(power)/p) + constant
		}
	}
}

var denominators = map[string]makeDenominator{
	"top_k": func(r random, n int) (Denominator, func([]float64) float64) {
		g := &TopK{K: 1 + r.IntN(n), Weight: 0.1 + r.Float64()}
		return g, func(x []float64) float64 {
			sorted := slices.SortedFunc(slices.Values(x), func(a, b float64) int { return int(sign(math.Abs(b) - math.Abs(a))) })
			return g.Weight * sumPowers(sorted[:g.K], 1)
		}
	},
	"affine": func(r random, n int) (Denominator, func([]float64) float64) {
		d := r.vector(n)
		return &Concave{Linear: Linear{d, 3}}, func(x []float64) float64 { return dot(d, x) + 3 }
	},
	"concave_quadratic": func(r random, n int) (Denominator, func([]float64) float64) {
		d := r.vector(n)
		p, form := r.form(n)
		return &Concave{Linear{d, 30}, p}, func(x []float64) float64 { return dot(d, x) + 30 - form(x) }
	},
	"log_sum": func(r random, n int) (Denominator, func([]float64) float64) {
		g := &LogSum{r.vector(n), r.vector(n)}
		for i := range n {
			g.Gains[i], g.Weights[i] = g.Gains[i]/2, 0.1+math.Abs(g.Weights[i])
		}
		return g, func(x []float64) (sum float64) {
			for i, v := range x {
				sum += g.Weights[i] * math.Log1p(g.Gains[i]*v)
			}
			return sum
		}
	},
	"eigen p=1": normOf(1, 2, true), "eigen p=1.3": normOf(1.3, 2, true), "eigen p=2": normOf(2, 2, true),
	"eigen p=3": normOf(3, 2, true), "eigen p=4": normOf(4, 2, true), "eigen p=25": normOf(25, 2, true),
	"norm p=1": normOf(1, 1, false), "norm p=1.5": normOf(1.5, 1, false), "norm p=2": normOf(2, 1, false), "norm p=4": normOf(4, 1, false),
	"squared p=1": normOf(1, 2, false), "squared p=2": normOf(2, 2, false), "squared p=4": normOf(4, 2, false),
}

// numerator returns a sum of terms that is never negative.
func (r random) numerator(n int) ([]Term, func([]float64) float64) {
	switch r.IntN(4) {
	case 0:
		return []Term{&Quadratic{}}, func(x []float64) float64 { return dot(x, x) }
	case 1:
		q, form := r.form(n)
		c := r.vector(n)
		return []Term{&Quadratic{}, &Quadratic{q}, &Linear{c, dot(c, c)}},
			func(x []float64) float64 { return dot(x, x) + form(x) + dot(c, x) + dot(c, c) }
	}
	m := 2 + r.IntN(8)
	rows, g := r.matrix(m, n)
	fit := &LeastSquares{G: g, Y: r.vector(m)}
	offset := make([]float64, m)
	for i, v := range fit.Y {
		offset[i] = -v
	}
	if r.IntN(2) == 0 {
		fit.Mean, fit.Scale, fit.SumSquares = make([]float64, n), r.vector(n), make([]float64, n)
		center(offset)
		for j := range n {
			for _, row := range rows {
				fit.Mean[j] += row[j] / float64(m)
			}
			centred := make([][]float64, m)
			for i, row := range rows {
				centred[i] = slices.Clone(row)
				centred[i][j] = (row[j] - fit.Mean[j]) * fit.Scale[j]
				fit.SumSquares[j] += centred[i][j] * centred[i][j]
			}
			rows = centred
		}
	}
	return []Term{fit, &Linear{Constant: 0.01}}, func(x []float64) float64 { return sumPowers(times(rows, x, offset), 2)/2 + 0.01 }
}

// instance draws problems until one has a start where g is clearly positive.
func (r random) instance(denominator makeDenominator) instance {
	for {
		n := 1 + r.IntN(6)
		terms, f := r.numerator(n)
		g, plainG := denominator(r, n)
		l1 := float64(r.IntN(2)) * r.Float64()
		lower, upper := Unbounded(n)
		x := r.vector(n)
		for i := range x {
			switch r.IntN(8) {
			case 0:
				lower[i], upper[i] = -1.5, 1.5
			case 1:
				lower[i] = r.NormFloat64()
			case 2:
				upper[i] = r.NormFloat64()
			case 3:
				x[i] = 0
			case 4:
				x[i] = -x[r.IntN(n)]
			}
		}
		p := New(terms, l1, lower, upper, g)
		if p.Project(x); plainG(x) > 0.05 {
			return instance{p, func(x []float64) float64 { return f(x) + l1*sumPowers(x, 1) }, plainG, x}
		}
	}
}

func (c instance) point() *Point {
	p := c.NewPoint(context.Background(), nil)
	p.Reset(c.x)
	return p
}

func with(x []float64, i int, v float64) []float64 {
	x = slices.Clone(x)
	x[i] = v
	return x
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }

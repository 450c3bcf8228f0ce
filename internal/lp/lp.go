// Package lp solves dense linear programs by the two-phase simplex method.
//
// It stands in for gonum's lp.Simplex, which cannot be cancelled and needs
// independent rows. Charnes–Cooper programs are also degenerate at almost every
// vertex, so ties in the ratio test are broken lexicographically.
package lp

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The ways in which Minimize fails, beside the end of its context.
var (
	ErrInfeasible     = errors.New("the linear program is infeasible")
	ErrUnbounded      = errors.New("the linear program is unbounded")
	ErrIllConditioned = errors.New("the linear program is too ill-conditioned to solve")
)

// Row is the constraint Coefficientsᵀx ≤ Limit, or = Limit.
type Row struct {
	Coefficients []float64
	Limit        float64
	Equal        bool
}

// Minimize returns a vertex x ≥ 0 that meets the rows and minimises costᵀx.
// Among several it prefers a low tiebreakᵀx, unless tiebreak is nil.
func Minimize(ctx context.Context, rows []Row, cost, tiebreak []float64) ([]float64, error) {
	rowScale, columnScale := equilibrate(rows, len(cost))
	t := newTableau(rows, rowScale, columnScale)
	first, second := t.addCost(cost, columnScale), t.addCost(tiebreak, columnScale)
	if err := t.findVertex(ctx); err != nil {
		return nil, err
	}
	if err := t.optimize(ctx, first, nil); err != nil {
		return nil, err
	}
	// Every vertex on the way is optimal, so the tiebreak may well be unbounded.
	if err := t.optimize(ctx, second, first); err != nil && !errors.Is(err, ErrUnbounded) {
		return nil, err
	}
	x := make([]float64, len(cost))
	for i, j := range t.basis {
		if j >= 0 && j < len(x) {
			x[j] = t.rows[i][t.value] * columnScale[j]
		}
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return !row.holds(x) }) {
		return nil, ErrIllConditioned
	}
	return x, nil
}

func (r Row) holds(x []float64) bool {
	excess, size := -r.Limit, math.Abs(r.Limit)
	for j, a := range r.Coefficients {
		excess, size = excess+a*x[j], size+math.Abs(a*x[j])
	}
	return excess <= 1e-7*size && (!r.Equal || excess >= -1e-7*size)
}

// equilibrate returns factors that bring the entries near 1, so that one
// tolerance suits them all: each row's and column's extremes get a product of 1.
func equilibrate(rows []Row, n int) (rowScale, columnScale []float64) {
	rowScale, columnScale = make([]float64, len(rows)), slices.Repeat([]float64{1}, n)
	for range 3 {
		columns := make([]extremes, n)
		for i, row := range rows {
			var e extremes
			for j, a := range row.Coefficients {
				e.add(a * columnScale[j])
			}
			rowScale[i] = e.scale()
			for j, a := range row.Coefficients {
				columns[j].add(a * rowScale[i])
			}
		}
		for j, e := range columns {
			columnScale[j] = e.scale()
		}
	}
	return rowScale, columnScale
}

// extremes are the least and the greatest of some non-zero magnitudes.
type extremes struct {
	least, greatest float64
}

func (e *extremes) add(v float64) {
	if v = math.Abs(v); v != 0 && (v < e.least || e.least == 0) {
		e.least = v
	}
	if v > e.greatest {
		e.greatest = v
	}
}

// scale is a power of two, so it adds no rounding error. It ignores entries
// that are negligible beside the greatest.
func (e extremes) scale() float64 {
	_, exponent := math.Frexp(math.Sqrt(max(e.least, 1e-12*e.greatest)) * math.Sqrt(e.greatest))
	return math.Ldexp(1, -exponent)
}

// addCost appends an objective, scaled so that its entries are near 1.
func (t *tableau) addCost(cost, columnScale []float64) []float64 {
	row := make([]float64, t.value+2)
	var e extremes
	for j, c := range cost {
		row[j] = c * columnScale[j]
		e.add(row[j])
	}
	floats.Scale(e.scale(), row)
	t.costs = append(t.costs, row)
	return row
}

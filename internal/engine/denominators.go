package engine

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
)

// denominatorType builds one kind of g from a request's fields. Its faults point
// into the denominator, and vectors already have the length n.
type denominatorType struct {
	shape func(d *Denominator) problems.Shape
	build func(ctx context.Context, d *Denominator, n int) (problems.Denominator, error)
}

var denominatorTypes = map[string]denominatorType{
	"top_k":             {fixedShape(&problems.TopK{}), buildTopK},
	"norm":              {func(d *Denominator) problems.Shape { return problems.NormShape(valueOr(d.P, 2)) }, buildNorm},
	"affine":            {fixedShape(&problems.Concave{}), buildConcave},
	"concave_quadratic": {fixedShape(&problems.Concave{P: &matrix.Dense{}}), buildConcave},
	"log_sum":           {fixedShape(&problems.LogSum{}), buildLogSum},
}

func fixedShape(g problems.Denominator) func(*Denominator) problems.Shape {
	return func(*Denominator) problems.Shape { return g.Shape() }
}

func (d *Denominator) checkScalars(faults *fault.Fields) {
	const at = "/problem/denominator"
	checkChoice(faults, at+"/type", d.Type, slices.Sorted(maps.Keys(denominatorTypes)))
	if d.Type == "top_k" && d.K == nil {
		faults.Add(at+"/k", "is required")
	}
	if d.K != nil && *d.K < 1 {
		faults.Add(at+"/k", "must be 1 or more, not %d", *d.K)
	}
	if d.Weight != nil && !(*d.Weight > 0) {
		faults.Add(at+"/weight", "must be more than 0, not %g, or the denominator is not positive", *d.Weight)
	}
	if d.P != nil && !(*d.P >= 1) {
		faults.Add(at+"/p", "must be 1 or more, not %g", *d.P)
	}
	if d.Power != nil && *d.Power != 1 && *d.Power != 2 {
		faults.Add(at+"/power", "must be 1 or 2, not %d", *d.Power)
	}
}

func buildTopK(_ context.Context, d *Denominator, n int) (problems.Denominator, error) {
	if *d.K > n {
		return nil, fault.At("/k", "must be between 1 and the number of variables, %d, not %d", n, *d.K)
	}
	return &problems.TopK{K: *d.K, Weight: valueOr(d.Weight, 1)}, nil
}

func buildNorm(ctx context.Context, d *Denominator, n int) (problems.Denominator, error) {
	a := d.Matrix
	if a == nil {
		identity := &matrix.CSC{Rows: n, Cols: n, Start: make([]int64, n+1), Index: make([]int32, n), Value: broadcast(nil, n, 1)}
		for i := range n {
			identity.Index[i], identity.Start[i+1] = int32(i), int64(i+1)
		}
		a = identity
	}
	rows, _ := a.Dims()
	if len(d.Offset) > 1 && len(d.Offset) != rows {
		return nil, fault.At("/offset", "has %d entries, but the denominator's matrix has %d rows", len(d.Offset), rows)
	}
	return problems.NewNorm(ctx, a, broadcast(d.Offset, rows, 0), valueOr(d.P, 2), valueOr(d.Power, 1), d.Constant)
}

func buildConcave(_ context.Context, d *Denominator, _ int) (problems.Denominator, error) {
	return &problems.Concave{Linear: problems.Linear{Coefficients: d.Linear, Constant: d.Constant}, P: d.Quadratic}, nil
}

func buildLogSum(_ context.Context, d *Denominator, n int) (problems.Denominator, error) {
	if d.Gains == nil {
		return nil, fault.At("/gains", "is required")
	}
	if i := slices.IndexFunc(d.Weights, func(w float64) bool { return w < 0 }); i >= 0 {
		return nil, fault.At("/weights", "entry %d is %g; a negative weight makes the denominator neither concave nor convex", i, d.Weights[i])
	}
	g := &problems.LogSum{Gains: broadcast(d.Gains, n, 0), Weights: broadcast(d.Weights, n, 1)}
	for i, w := range g.Weights {
		if w == 0 {
			g.Gains[i], g.Weights[i] = 0, 1
		}
	}
	return g, nil
}

// valueOr returns *v, or the default for a field that was left out.
func valueOr[T any](v *T, fallback T) T { return *cmp.Or(v, &fallback) }

// broadcast returns n values: a copy of v, its one value repeated, or the default.
func broadcast(v []float64, n int, fallback float64) []float64 {
	if len(v) == n {
		return slices.Clone(v)
	}
	if len(v) == 1 {
		fallback = v[0]
	}
	return slices.Repeat([]float64{fallback}, n)
}

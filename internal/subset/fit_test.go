package subset

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
)

func refit(t *testing.T, g *matrix.Dense, y []float64, intercept bool, bound float64) Solution {
	t.Helper()
	s := design(t, g, y, intercept, bound).Refit(t.Context(), nil, positions(g.Cols), make([]float64, g.Cols))
	checkHonest(t, g, y, s)
	return s
}

func TestRefitMatchesTheReference(t *testing.T) {
	for seed := range 60 {
		random := seeded(seed)
		g := gaussian(random, 12, 5, []float64{0, 0.9, 0.9999}[seed%3])
		y, _ := plant(random, g, 5, random.NormFloat64, 1)
		intercept, bound := seed%2 == 0, []float64{noBound, 0.1, 1, 5}[seed/6%4]
		s := refit(t, g, y, intercept, bound)
		if want := referenceFit(g, y, positions(5), intercept, bound); !near(s.ResidualNorm, want, 1e-9) {
			t.Errorf("seed %d: residual norm %.12g, want %.12g", seed, s.ResidualNorm, want)
		}
	}
}

// These monomials have a condition number near 1e9, which normal equations cannot handle.
func TestRefitOfAnIllConditionedPolynomial(t *testing.T) {
	g, y := matrix.NewDense(60, 13), make([]float64, 60)
	for j := range g.Cols {
		for i := range g.Rows {
			g.Col(j)[i] = math.Pow(float64(i)/59, float64(j))
		}
		floats.Add(y, g.Col(j))
	}
	s := refit(t, g, y, false, noBound)
	if !floats.EqualApprox(s.Coefficients, slices.Repeat([]float64{1}, 13), 1e-5) {
		t.Errorf("got %v, want all ones", s.Coefficients)
	}
}

func TestRefitGivesADependentColumnZero(t *testing.T) {
	random := seeded(1)
	g := gaussian(random, 20, 4, 0)
	floats.AddConst(273.15, floats.AddTo(g.Col(2), g.Col(0), g.Col(1)))
	y, _ := plant(random, g, 4, random.NormFloat64, 1)
	s := refit(t, g, y, true, noBound)
	if want := referenceFit(g, y, []int{0, 1, 3}, true, noBound); s.Coefficients[2] != 0 || s.Independence != 0 || !near(s.ResidualNorm, want, 1e-10) {
		t.Errorf("got %+v, want the residual norm %g", s, want)
	}
}

// Columns such as timestamps have a mean far above their spread.
func TestShiftingAColumnChangesOnlyTheIntercept(t *testing.T) {
	random := seeded(2)
	g := gaussian(random, 50, 40, 0)
	for i, v := range g.Data {
		g.Data[i] = math.Round(16 * v) // so that the shift is exact
	}
	y, _ := plant(random, g, 8, random.NormFloat64, 1)
	want := search(t, g, y, true, noBound, 8)
	floats.AddConst(1e11, g.Data)
	got, _ := design(t, g, y, true, noBound).Search(t.Context(), nil, Options{K: 8, Effort: Standard})
	if !slices.Equal(got.Support, want.Support) || !floats.EqualApprox(got.Coefficients, want.Coefficients, 1e-9) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestSpreads(t *testing.T) {
	g := matrix.FromRows([][]float64{{0, 0.1, 3e200, 3e-200, 1}, {0, 0.1, -3e200, -3e-200, math.Inf(1)}, {0, 0.1, 0, 0, 1}})
	d := design(t, g, []float64{1, 2, 3}, true, noBound)
	for j, want := range []float64{0, 0, 3e200 * math.Sqrt2, 3e-200 * math.Sqrt2} {
		if !near(d.Norm[j], want, 1e-15) {
			t.Errorf("column %d has the norm %g, want %g", j, d.Norm[j], want)
		}
	}
	if !math.IsNaN(d.Norm[4]) || d.Y.Mean != 2 || !near(d.Y.Norm, math.Sqrt2, 1e-15) {
		t.Errorf("got the norm %g for an infinite entry, and %+v for y", d.Norm[4], d.Y)
	}
}

func TestTablePredictsEverySwap(t *testing.T) {
	random := seeded(3)
	g := gaussian(random, 15, 12, 0.6)
	y, _ := plant(random, g, 12, random.NormFloat64, 1)
	w := &worker{Design: design(t, g, y, true, noBound), ctx: t.Context()}
	table := w.newTable(w.usable, 4)
	for range 30 {
		free, want := slices.Clone(table.free), math.Inf(1)
		for j := range g.Cols {
			if slices.Contains(table.chosen, j) {
				free[j] = math.Inf(1)
				continue
			}
			for i := range table.chosen {
				want = min(want, referenceFit(g, y, append(without(table.columns(), i), j), true, noBound))
			}
		}
		out, in := table.bestSwap(free, func(int) bool { return true })
		table.leave(out)
		table.enter(in)
		if got := math.Sqrt(table.rss) * w.Y.Norm; !near(got, want, 1e-10) {
			t.Fatalf("the best swap leaves %.12g, want %.12g", got, want)
		}
		table.leave(random.IntN(4))
		table.enter(slices.IndexFunc(table.free, func(free float64) bool { return free > minFree }))
	}
}

func TestLargest(t *testing.T) {
	scores := []float64{1, 5, 0, 5, math.NaN(), -2, 7, 3, 5}
	for k, want := range [][]int{{}, {6}, {6, 1}, {6, 1, 3}, {6, 1, 3, 8}, {6, 1, 3, 8, 7}, {6, 1, 3, 8, 7, 0}, {6, 1, 3, 8, 7, 0}} {
		if got := Largest(len(scores), k, func(j int) float64 { return scores[j] }); !slices.Equal(got, want) {
			t.Errorf("k = %d: got %v, want %v", k, got, want)
		}
	}
}

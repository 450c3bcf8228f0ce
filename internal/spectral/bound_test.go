package spectral

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/matrix"
)

// gap returns objective/bound − 1 at the search's point.
func gap(t *testing.T, s *Space, effort Effort) float64 {
	t.Helper()
	x := searchIn(t, s, standard)
	return math.Pow(s.Component(x).Norm, -2)/s.LowerBound(t.Context(), x, effort) - 1
}

func withOrder(order int) Effort {
	effort := standard
	effort.order, effort.signs = order, 0
	return effort
}

// A small order sends each problem down the paths that are meant for large ones.
func TestBoundHoldsOnEveryPath(t *testing.T) {
	for seed := range 300 {
		rng := newRand(seed)
		m, n := 2+rng.IntN(30), 1+rng.IntN(20)
		g := gaussian(rng, m, n, []float64{1, 0.4}[rng.IntN(2)])
		model := Model{P: []float64{1, 1.5, 2, 3, 4, 4, 7}[seed%7], Center: rng.IntN(2) == 0}
		switch rng.IntN(5) {
		case 3:
			diagonal := matrix.NewDense(n, n)
			for j := range n {
				diagonal.Col(j)[j] = math.Exp(3 * rng.NormFloat64())
			}
			model.Q = matrix.Compact(diagonal)
		case 0:
			model.Q = positiveDefinite(rng, n)
		case 1:
			model.Center, model.Whiten = true, true
		case 2:
			for j := range n {
				for k, v := range g.Column(j).Value {
					g.Column(j).Value[k] = v * v
				}
			}
		}
		if !Varies(g, model.Center) {
			continue
		}
		s := prepare(t, g, model)
		best := searchIn(t, s, standard)
		objective := math.Pow(s.Component(best).Norm, -2)
		poor := s.Hold(writeOut(gaussian(rng, s.Dim(), 1, 1)).Data)
		for _, effort := range []Effort{standard, withOrder(0), withOrder(5), withOrder(2048)} {
			for _, x := range [][]float64{best, poor} {
				if bound := s.LowerBound(t.Context(), x, effort); !(0 < bound && bound <= objective) {
					t.Errorf("seed %d, %d×%d, p = %v, order %d: bound %v, but F reaches %v", seed, m, n, model.P, effort.order, bound, objective)
				}
			}
		}
	}
}

func TestBoundIsTightWhereItShouldBe(t *testing.T) {
	rng := newRand(1)
	positive := gaussian(rng, 200, 150, 0.1).(*matrix.CSC)
	floats.Mul(positive.Value, positive.Value)
	weights := mat.NewDiagDense(150, positive.Value[:150])
	heavy := writeOut(gaussian(rng, 300, 200, 1))
	for at := range heavy.Data {
		heavy.Data[at] *= math.Pow(0.5, float64(at%300))
	}
	for name, test := range map[string]struct {
		g      matrix.Matrix
		model  Model
		effort Effort
		gap    float64
	}{
		"p = 2, tall, with q":          {gaussian(rng, 3000, 200, 1), Model{P: 2, Q: positiveDefinite(rng, 200)}, standard, 1e-6},
		"p = 2, wide, sparse, centred": {gaussian(rng, 50, 400, 0.1), Model{P: 2, Center: true}, standard, 1e-8},
		"p = 2, large, non-negative":   {positive, Model{P: 2}, withOrder(10), 1e-8},
		"p = 2, sparse, diagonal q":    {positive, Model{P: 2, Q: matrix.Compact(fromGonum(weights))}, withOrder(10), 1e-8},
		"p = 1, few rows":              {gaussian(rng, 15, 6, 1), Model{P: 1}, standard, 1e-9},
		"p = 1, many rows":             {gaussian(rng, 2000, 6, 1), Model{P: 1}, standard, 0.6},
		"p = 4, a few long rows":       {heavy, Model{P: 4}, withOrder(10), 1e-4},
		"p = 4, independent sources":   {mixture(rng, 20000, 8), Model{P: 4, Center: true, Whiten: true}, standard, 0.02},
		"p = 50":                       {gaussian(rng, 40, 30, 1), Model{P: 50}, standard, 1e-3},
	} {
		if got := gap(t, prepare(t, test.g, test.model), test.effort); !(0 <= got && got <= test.gap) {
			t.Errorf("%s: gap %g, want at most %g", name, got, test.gap)
		}
	}
}

func TestQuarticBoundOfWideDataBeatsTheEigenvalueOfKSquared(t *testing.T) {
	g := gaussian(newRand(1), 20, 60, 0.3)
	var k mat.SymDense
	k.SymOuterK(1, asGonum(g))
	floats.Mul(k.RawSymmetric().Data, k.RawSymmetric().Data)
	var eigen mat.EigenSym
	eigen.Factorize(&k, false)
	s := prepare(t, g, Model{P: 4})
	plain := 1 / math.Sqrt(slices.Max(eigen.Values(nil)))
	if bound := s.LowerBound(t.Context(), searchIn(t, s, standard), standard); bound <= plain {
		t.Errorf("bound %v, but K∘K alone gives %v", bound, plain)
	}
}

func TestFourthMoments(t *testing.T) {
	g := writeOut(gaussian(newRand(1), 1100, 5, 1))
	got, err := (&bounder{Space: prepare(t, g, Model{P: 4})}).fourthMoments(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for code := range 5 * 5 * 5 * 5 {
		at := []int{code % 5, code / 5 % 5, code / 25 % 5, code / 125}
		if terms := slices.Repeat([]float64{1}, g.Rows); slices.IsSorted(at) {
			for _, j := range at {
				floats.Mul(terms, g.Col(j))
			}
			near(t, "moment", got.at(at[0], at[1], at[2], at[3]), floats.Sum(terms), 1e-9)
		}
	}
}

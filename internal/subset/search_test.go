package subset

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

func bruteForce(g *matrix.Dense, y []float64, k int, intercept bool, bound float64) float64 {
	best := math.Inf(1)
	for _, columns := range combin.Combinations(g.Cols, k) {
		best = min(best, referenceFit(g, y, columns, intercept, bound))
	}
	return best
}

func TestSmallProblemsMatchBruteForce(t *testing.T) {
	for seed := range 40 {
		random := seeded(seed)
		g, k := gaussian(random, 8+random.IntN(20), 9, 0.8), 1+random.IntN(4)
		y, _ := plant(random, g, 5, random.NormFloat64, 0.5)
		intercept, bound := seed%2 == 0, []float64{noBound, 0.4}[seed/2%2]
		got, want := search(t, g, y, intercept, bound, k).ResidualNorm, bruteForce(g, y, k, intercept, bound)
		if !near(got, want, 1e-8) {
			t.Errorf("seed %d: residual norm %.12g, but brute force gives %.12g", seed, got, want)
		}
	}
}

// A budget too small for enumeration leaves these to the starts and swaps.
func TestLocalSearchMatchesEnumeration(t *testing.T) {
	for _, bound := range []float64{noBound, 0.5} {
		misses := 0
		for seed := range 20 {
			random := seeded(seed)
			g := gaussian(random, 20, 30, 0.7)
			for j := range g.Cols {
				floats.Scale(math.Exp(random.NormFloat64()), g.Col(j))
			}
			y, _ := plant(random, g, 8, random.NormFloat64, 0.5)
			d := design(t, g, y, true, bound)
			want, _ := d.Search(t.Context(), nil, Options{K: 4, Effort: Thorough, Report: func(p Progress) {
				if p.Stage != "exhaustive" {
					t.Fatalf("the reference ran %s", p.Stage)
				}
			}})
			got, _ := d.Search(t.Context(), nil, Options{K: 4, Effort: Quick})
			if !near(got.ResidualNorm, want.ResidualNorm, 1e-8) {
				misses++
			}
		}
		if misses > 2 {
			t.Errorf("bound %g: missed the optimum in %d of 20", bound, misses)
		}
	}
}

func TestEachStartRecoversAlone(t *testing.T) {
	starts := map[string]struct {
		k           int
		correlation float64
		run         func(w *worker, k int) fit
	}{
		"pursuit":          {20, 0, func(w *worker, k int) fit { return w.pursue(noFit, k) }},
		"matching pursuit": {12, 0, func(w *worker, k int) fit { return w.extend(noFit, k, byCorrelation) }},
		"l1 path":          {18, 0, (*worker).lassoPath},
		"message passing":  {38, 0, (*worker).passMessages},
		"reweighting":      {35, 0.9, (*worker).reweight},
	}
	for name, s := range starts {
		found := 0
		for seed := range 5 {
			random := seeded(seed)
			g := gaussian(random, 100, 300, s.correlation)
			y, _ := plant(random, g, s.k, random.NormFloat64, 0)
			w := &worker{Design: design(t, g, y, seed%2 == 0, noBound), ctx: t.Context(), allowance: 1e10}
			if w.exact(s.run(w, s.k)) {
				found++
			}
		}
		if found < 4 {
			t.Errorf("%s recovered %d of 5 signals", name, found)
		}
	}
}

func TestSupportIgnoresScales(t *testing.T) {
	random := seeded(1)
	g := gaussian(random, 40, 120, 0.5)
	y, _ := plant(random, g, 10, random.NormFloat64, 0.5)
	want := search(t, g, y, true, noBound, 6)
	for _, scale := range []float64{1e-120, 1, 1e120} {
		h := densify(g)
		for j := range h.Cols {
			floats.Scale(math.Pow(10, float64(random.IntN(361)-180)), h.Col(j))
		}
		got := search(t, h, scaled(scale, y), true, noBound, 6)
		if !slices.Equal(got.Support, want.Support) || !near(got.ResidualNorm, scale*want.ResidualNorm, 1e-10) {
			t.Errorf("scale %g: got %+v, want %+v", scale, got, want)
		}
	}
}

func TestAwkwardShapes(t *testing.T) {
	for _, shape := range []struct{ rows, cols, planted, k int }{
		{1, 1, 1, 1}, {5, 1, 1, 1}, {2, 3, 1, 1},
		{5000, 12, 4, 4},  // tall
		{30, 20000, 3, 3}, // wide
		{40, 100, 5, 15},  // k above the signal's
		{40, 100, 5, 60},  // k above the rows
		{30, 10, 4, 10},   // k = n
	} {
		t.Run(fmt.Sprint(shape), func(t *testing.T) {
			random := seeded(shape.cols)
			g := gaussian(random, shape.rows, shape.cols, 0)
			y, want := plant(random, g, shape.planted, signs(random), 0)
			if s := search(t, g, y, false, noBound, shape.k); !s.Exact || !slices.Equal(s.Support, want) {
				t.Errorf("got %+v, want the support %v", s, want)
			}
		})
	}
}

func TestDependentColumnsAreNeverChosenTogether(t *testing.T) {
	random := seeded(2)
	g := gaussian(random, 30, 60, 0)
	for j := 6; j < g.Cols; j++ {
		floats.ScaleTo(g.Col(j), float64(j%5), g.Col(j%6)) // every fifth is empty
	}
	y, _ := plant(random, g, 6, random.NormFloat64, 1)
	want := referenceFit(g, y, positions(6), true, noBound)
	for _, k := range []int{6, 10, 40, 60} {
		if s := search(t, g, y, true, noBound, k); len(s.Support) != 6 || !near(s.ResidualNorm, want, 1e-10) {
			t.Errorf("k = %d: got %+v, want 6 columns and the residual norm %g", k, s, want)
		}
	}
}

func TestSparseAndDenseStorageAgree(t *testing.T) {
	random := seeded(3)
	g := randomSparse(random, 300, 900, 12)
	y, support := plant(random, g, 15, signs(random), 0.05)
	floats.AddConst(40, y)
	a, b := search(t, g, y, true, noBound, 15), search(t, densify(g), y, true, noBound, 15)
	if !slices.Equal(a.Support, support) || !floats.EqualApprox(a.Coefficients, b.Coefficients, 1e-10) || !near(a.Intercept, 40, 1e-3) {
		t.Errorf("sparse gives %+v and dense %+v; want the support %v", a, b, support)
	}
}

func TestMoreColumnsThanAreFactorised(t *testing.T) {
	random := seeded(4)
	g := randomSparse(random, 8000, 3000, 10)
	y, support := plant(random, g, maxDirect+100, signs(random), 0)
	if s := search(t, g, y, true, noBound, len(support)); !slices.Equal(s.Support, support) || !s.Exact {
		t.Errorf("found %d columns with the residual norm %g", len(s.Support), s.ResidualNorm)
	}
}

func TestDependenceAmongMoreColumnsThanAreFactorised(t *testing.T) {
	random := seeded(4)
	columns := append(positions(maxDirect+100), 3, 14, 15, 92, 653)
	g := matrix.Select(randomSparse(random, 5000, maxDirect+100, 10), columns)
	y, _ := plant(random, g, 50, signs(random), 1)
	if s := search(t, g, y, true, noBound, len(columns)); !slices.Equal(s.Support, positions(maxDirect+100)) {
		t.Errorf("found %d columns, of which %d are independent", len(s.Support), maxDirect+100)
	}
}

func TestThreadsDoNotChangeTheAnswer(t *testing.T) {
	random := seeded(5)
	g := gaussian(random, 40, 400, 0.5)
	y, _ := plant(random, g, 15, random.NormFloat64, 1)
	d := design(t, g, y, true, noBound)
	for _, k := range []int{0, 10} {
		run := func(team *parallel.Team) (all []any) {
			effort := Effort{work: 2e8, agreement: 3, restarts: 3}
			s, path := d.Search(t.Context(), team, Options{K: k, Effort: effort, Seed: 9, Report: func(p Progress) { all = append(all, p) }})
			return append(all, s, path)
		}
		if one, many := run(nil), run(parallel.NewPool(8).Join(0)); !reflect.DeepEqual(one, many) {
			t.Errorf("k = %d: one thread gives\n%v\nand eight give\n%v", k, one, many)
		}
	}
}

// countdown is a context that ends after it has been asked so many times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancelledWorkStaysHonest(t *testing.T) {
	random := seeded(6)
	g := gaussian(random, 40, 200, 0.5)
	y, _ := plant(random, g, 12, random.NormFloat64, 0.1)
	for _, bound := range []float64{noBound, 0.5} {
		d := design(t, g, y, true, bound)
		for after := 0; after < 3000; after += 1 + after/4 {
			for name, run := range map[string]func(w *worker) fit{
				"pursuit": func(w *worker) fit { return w.polish(w.pursue(noFit, 12), 12) },
				"l1 path": func(w *worker) fit { return w.lassoPath(12) },
				"weights": func(w *worker) fit { return w.reweight(12) },
				"search": func(w *worker) fit {
					s, _ := d.Search(w.ctx, nil, Options{K: after % 2 * 12, Effort: Quick})
					if checkHonest(t, g, y, s); len(s.Support) == 0 {
						t.Error("a cancelled search found no column")
					}
					return noFit
				},
			} {
				f := run(&worker{Design: d, ctx: &countdown{t.Context(), after}, allowance: 1e8})
				if checkHonest(t, g, y, d.solution(f)); len(f.columns) > 12 {
					t.Fatalf("%s has %d columns", name, len(f.columns))
				}
			}
		}
	}
}

func TestChosenSizeIsTheSignals(t *testing.T) {
	for _, c := range []struct {
		rows, cols, k      int
		noise, correlation float64
	}{
		{100, 400, 6, 0.2, 0}, {100, 400, 6, 1e-9, 0}, {100, 400, 22, 0, 0}, {100, 400, 22, 0.01, 0.7},
		{300, 10, 4, 0.5, 0.5}, {300, 10, 10, 0.5, 0}, {2, 3, 1, 0, 0},
	} {
		random := seeded(c.k)
		g := gaussian(random, c.rows, c.cols, c.correlation)
		y, want := plant(random, g, c.k, signs(random), c.noise)
		s, path := design(t, g, y, false, noBound).Search(t.Context(), nil, Options{Effort: Standard})
		checkHonest(t, g, y, s)
		winner := slices.MinFunc(path, func(a, b Size) int { return int(math.Copysign(1, a.Criterion-b.Criterion)) })
		if !slices.Equal(s.Support, want) || winner.K != c.k || winner.ResidualNorm != s.ResidualNorm {
			t.Errorf("%+v: chose %v by %+v, want %v", c, s.Support, path, want)
		}
	}
}

package engine_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// regression returns a Gaussian matrix, and observations made of its first k columns and noise.
func regression(seed, rows, cols, k int, noise float64) (*engine.SparseRecovery, *matrix.Dense) {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	g, y := matrix.NewDense(rows, cols), make([]float64, rows)
	for i := range g.Data {
		g.Data[i] = random.NormFloat64()
	}
	for j := range k {
		floats.AddScaled(y, math.Copysign(1+random.Float64(), random.NormFloat64()), g.Col(j))
	}
	for i := range y {
		y[i] += noise * random.NormFloat64()
	}
	return &engine.SparseRecovery{Matrix: g, Observations: y, K: &k}, g
}

func recoverWith(t *testing.T, p *engine.SparseRecovery, change func(o *engine.Options)) *engine.Result {
	t.Helper()
	o := engine.DefaultOptions()
	if o.Effort = engine.Quick; change != nil {
		change(&o)
	}
	r, err := engine.Solve(t.Context(), p, o, engine.Host{})
	if err != nil {
		t.Fatal(err)
	}
	checkRecovery(t, p, r)
	return r
}

// checkRecovery recomputes the objective and the refit's residual as the manual says.
func checkRecovery(t *testing.T, p *engine.SparseRecovery, r *engine.Result) {
	t.Helper()
	rows, cols := p.Matrix.Dims()
	centre := func(v []float64) []float64 {
		if p.Intercept {
			floats.AddConst(-stat.Mean(v, nil), v)
		}
		return v
	}
	residual, left, z := centre(slices.Clone(p.Observations)), slices.Clone(p.Observations), make([]float64, cols)
	size := floats.Norm(residual, 2)
	floats.AddConst(-r.Recovery.Refit.Intercept, left)
	for j, x := range r.X {
		column := make([]float64, rows)
		p.Matrix.Column(j).AddTo(1, column)
		floats.AddScaled(left, -r.Recovery.Refit.Coefficients[j], column)
		floats.AddScaled(residual, -x, centre(column))
		if z[j] = math.Abs(x); p.Standardize {
			z[j] *= floats.Norm(column, 2) / math.Sqrt(float64(rows))
		}
		if p.Bound != nil && max(math.Abs(x), math.Abs(r.Recovery.Refit.Coefficients[j])) > *p.Bound {
			t.Errorf("entry %d breaks the bound", j)
		}
	}
	slices.Sort(z)
	gamma, norm := r.Recovery.Gamma, floats.Norm(residual, 2)
	if f := (norm*(norm/2/gamma) + floats.Sum(z)) / floats.Sum(z[cols-r.Recovery.K:]); !(math.Abs(f/r.Objective-1) < 1e-9) {
		t.Errorf("the objective is %.15g, but F(x) is %.15g", r.Objective, f)
	}
	if got := floats.Norm(left, 2); !(math.Abs(got-r.Recovery.Refit.ResidualNorm) <= 1e-6*size) {
		t.Errorf("the refit leaves %g, not %g", got, r.Recovery.Refit.ResidualNorm)
	}
	if bound := *r.Certificate.LowerBound; bound < 1 || bound > r.Objective {
		t.Errorf("the lower bound is %.17g under the objective %.17g", bound, r.Objective)
	}
}

func warned(r *engine.Result) (codes []string) {
	for _, w := range r.Warnings {
		codes = append(codes, w.Code)
	}
	return codes
}

func firstColumns(k int) (columns []int) {
	for j := range k {
		columns = append(columns, j)
	}
	return columns
}

func TestRecoveryWithEveryTransformation(t *testing.T) {
	for variant := range 32 {
		p, g := regression(variant, 60, 150, 5, 0.1)
		p.Intercept, p.Standardize = variant&1 > 0, variant&2 > 0
		for j := range g.Cols {
			floats.Scale(math.Pow(10, float64(j%7-3)), g.Col(j))
		}
		if p.Intercept {
			floats.AddConst(100, p.Observations)
			floats.AddConst(1e6, g.Col(2))
		}
		if variant&4 > 0 {
			p.Matrix = matrix.Transpose(matrix.Transpose(withEmptyLastColumn(g)))
		}
		if variant&8 > 0 {
			p.K = nil
		}
		if variant&16 > 0 {
			p.Bound = new(900.0)
		}
		r := recoverWith(t, p, nil)
		if !slices.Equal(r.Recovery.Support, firstColumns(5)) || r.StopReason != "converged" || !r.Certificate.CoordinateWise ||
			slices.Contains(warned(r), "runaway") || (p.K == nil) != (len(r.Recovery.Path) > 0) {
			t.Errorf("variant %d: support %v, stopped by %s, %+v, %v", variant, r.Recovery.Support, r.StopReason, r.Certificate, r.Warnings)
		}
	}
}

// withEmptyLastColumn returns g in sparse form, with its last column emptied.
func withEmptyLastColumn(g *matrix.Dense) matrix.Matrix {
	var row, col []int32
	values := g.Data[:len(g.Data)-g.Rows]
	for at := range values {
		row, col = append(row, int32(at%g.Rows)), append(col, int32(at/g.Rows))
	}
	return matrix.FromTriplets(g.Rows, g.Cols, row, col, values)
}

// In pure noise many supports fit about equally well, so a wrong γ would show.
func TestEverySolverKeepsTheSearchedSupport(t *testing.T) {
	for seed := range 24 {
		p, g := regression(seed, 20+seed%3*40, 60, 6, 20)
		for j := range g.Cols * (seed % 2) {
			floats.Scale(math.Pow(10, float64(j%5-2)), g.Col(j))
		}
		if seed%4 == 3 {
			p.Bound = new(5.0)
		}
		start := recoverWith(t, p, func(o *engine.Options) { o.MaxIterations = new(0) })
		end := recoverWith(t, p, nil)
		again := recoverWith(t, p, func(o *engine.Options) { o.Start, o.MaxIterations = end.X, new(0) })
		if claimed, found := *end.Certificate.BestCoordinateGain, *again.Certificate.BestCoordinateGain; found > claimed+1e-14 {
			t.Errorf("seed %d: a step gains %g, but the certificate says %g", seed, found, claimed)
		}
		for _, solver := range engine.Pairings()[p.Type()] {
			r := recoverWith(t, p, func(o *engine.Options) { o.Solver, o.MaxIterations = solver, new(200) })
			if !slices.Equal(r.Recovery.Support, start.Recovery.Support) || r.Objective > start.Objective*(1+1e-14) {
				t.Errorf("seed %d: %s went from %v to %v", seed, solver, start.Recovery.Support, r.Recovery.Support)
			}
		}
	}
}

func TestRecoveryAtExtremeScales(t *testing.T) {
	base, _ := regression(1, 30, 60, 4, 0.3)
	want := recoverWith(t, base, nil)
	for _, scales := range [][2]float64{{1e-140, 1e-140}, {1e140, 1e140}, {1e140, 1e-140}, {1e-140, 1e140}, {1e-12, 1}} {
		for _, solver := range []string{"pcd", "fcd", "pgsa"} {
			p, g := regression(1, 30, 60, 4, 0.3)
			floats.Scale(scales[0], g.Data)
			floats.Scale(scales[1], p.Observations)
			r := recoverWith(t, p, func(o *engine.Options) { o.Solver = solver })
			if math.Abs(r.Objective-want.Objective) > 1e-12 || !r.Certificate.CoordinateWise || len(r.Warnings) > 0 {
				t.Errorf("%s at %g: objective %.15g, want %.15g; %v", solver, scales, r.Objective, want.Objective, r.Warnings)
			}
		}
	}
}

func TestRecoveryFaultsPointAtTheirFields(t *testing.T) {
	type problem = engine.SparseRecovery
	for i, c := range []struct {
		pointer string
		spoil   func(p *problem, g *matrix.Dense, o *engine.Options)
	}{
		{"/problem/k", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.K = new(0) }},
		{"/problem/k", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.K = new(7) }},
		{"/problem/gamma", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Gamma = new(0.0) }},
		{"/problem/gamma", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Gamma = new(1e-310) }},
		{"/problem/bound", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Bound = new(-1.0) }},
		{"/problem/bound", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Bound = new(1e-300) }},
		{"/problem/observations", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Observations = nil }},
		{"/problem/observations", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Observations = p.Observations[1:] }},
		{"/problem/observations", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Observations[1] = math.NaN() }},
		{"/problem/observations", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Observations[1] = 1e200 }},
		{"/problem/matrix", func(p *problem, _ *matrix.Dense, _ *engine.Options) { p.Matrix = nil }},
		{"/problem/matrix", func(_ *problem, g *matrix.Dense, _ *engine.Options) { g.Data[9] = math.Inf(1) }},
		{"/problem/matrix", func(_ *problem, g *matrix.Dense, _ *engine.Options) { g.Data[9] = 1e200 }},
		{"/problem/matrix", func(_ *problem, g *matrix.Dense, _ *engine.Options) { clear(g.Data) }},
		{"/solver/init", func(_ *problem, _ *matrix.Dense, o *engine.Options) { o.Start = []float64{1} }},
		{"/solver/init", func(_ *problem, _ *matrix.Dense, o *engine.Options) { o.Start = make([]float64, 6) }},
		{"/solver/name", func(_ *problem, _ *matrix.Dense, o *engine.Options) { o.Solver = "power" }},
	} {
		p, g := regression(1, 4, 6, 2, 0.1)
		o := engine.DefaultOptions()
		c.spoil(p, g, &o)
		err := engine.Check(t.Context(), p, o)
		if fields, _ := errors.AsType[fault.Fields](err); len(fields) != 1 || fields[0].Pointer != c.pointer {
			t.Errorf("case %d: got %v, want one fault at %s", i, err, c.pointer)
		}
	}
}

func TestNothingToExplain(t *testing.T) {
	for _, level := range []float64{0, 0.1} {
		p, _ := regression(1, 7, 4, 2, 0)
		p.Observations, p.Intercept = slices.Repeat([]float64{level}, 7), level != 0
		r, err := engine.Solve(t.Context(), p, engine.DefaultOptions(), engine.Host{})
		if err != nil {
			t.Fatal(err)
		}
		if floats.Norm(r.X, 1) != 0 || len(r.X) != 4 || r.Objective != 1 || r.Recovery.Refit.Intercept != level ||
			!slices.Equal(warned(r), []string{"zero_observations"}) {
			t.Errorf("got %+v with %+v", r, r.Recovery)
		}
	}
}

func TestRecoveryWarnings(t *testing.T) {
	random := func(o *engine.Options) { o.RandomStart, o.MaxIterations = true, new(2000) }
	plain := func(o *engine.Options) { o.RandomStart, o.MaxIterations, o.Accelerate = true, new(20000), false }
	duplicate := func(_ *engine.SparseRecovery, g *matrix.Dense) { copy(g.Col(1), g.Col(0)) }
	nearlyEmpty := func(_ *engine.SparseRecovery, g *matrix.Dense) { floats.Scale(1e-5, g.Data[20*g.Rows:]) }
	for name, c := range map[string]struct {
		rows, cols, planted, k int
		spoil                  func(p *engine.SparseRecovery, g *matrix.Dense)
		options                func(o *engine.Options)
		want                   []string
	}{
		"empty column": {30, 8, 3, 3, func(_ *engine.SparseRecovery, g *matrix.Dense) { clear(g.Col(5)) }, random, []string{"zero_columns"}},
		"constant column": {30, 8, 3, 3, func(p *engine.SparseRecovery, g *matrix.Dense) {
			p.Intercept = true
			copy(g.Col(5), slices.Repeat([]float64{0.1}, 30))
		}, nil, []string{"zero_columns"}},
		"k above the rank":        {30, 4, 3, 4, duplicate, nil, []string{"rank_deficient"}},
		"dependent columns":       {30, 4, 3, 4, duplicate, plain, []string{"runaway"}},
		"the same, with leaps":    {30, 4, 3, 4, duplicate, random, []string{"runaway"}},
		"nearly empty columns":    {60, 80, 3, 10, nearlyEmpty, nil, []string{"runaway"}},
		"the same, from anywhere": {60, 80, 3, 10, nearlyEmpty, random, []string{"runaway"}},
		"the same, standardised": {60, 80, 3, 10, func(p *engine.SparseRecovery, g *matrix.Dense) {
			p.Standardize = true
			nearlyEmpty(p, g)
		}, nil, nil},
		"no signal": {60, 80, 0, 1, func(p *engine.SparseRecovery, _ *matrix.Dense) { p.K = nil }, nil, []string{"weak_signal"}},
	} {
		t.Run(name, func(t *testing.T) {
			p, g := regression(1, c.rows, c.cols, c.planted, 0.5)
			p.K, p.Gamma = &c.k, new(20.0)
			c.spoil(p, g)
			if r := recoverWith(t, p, c.options); !slices.Equal(warned(r), c.want) {
				t.Errorf("got %v, want %v", r.Warnings, c.want)
			}
		})
	}
}

func TestWellPosedProblemsGetNoWarning(t *testing.T) {
	for seed := range 48 {
		rows, cols := []int{40, 2000}[seed%2], []int{100, 8}[seed%2]
		p, g := regression(seed, rows, cols, 4, []float64{0, 0.3, 6}[seed%3])
		p.K = new(4 + seed%4)
		switch seed / 12 {
		case 1: // the signal's columns are in small units
			floats.Scale(1e-6, g.Data[:2*rows])
			if seed%6 == 2 {
				continue // and drown in the noise
			}
		case 2: // all columns share a large mean
			floats.AddConst(10, g.Data)
		}
		r := recoverWith(t, p, func(o *engine.Options) { o.RandomStart, o.MaxIterations = seed >= 36, new(500) })
		if len(r.Warnings) > 0 {
			t.Errorf("seed %d: %v", seed, r.Warnings)
		}
	}
}

func TestLowerBoundHoldsAgainstRandomStarts(t *testing.T) {
	for seed := range 20 {
		p, _ := regression(seed, 25, 6, 3, 3)
		p.K, p.Gamma, p.Standardize = new(1+seed%6), new(math.Pow(4, float64(seed%5-1))), seed%2 == 0
		bound := *recoverWith(t, p, nil).Certificate.LowerBound
		for start := range uint64(10) {
			r := recoverWith(t, p, func(o *engine.Options) { o.RandomStart, o.Seed = true, start })
			if bound <= 1 || bound > r.Objective {
				t.Fatalf("seed %d: the bound is %.12g, and a solve reached %.12g", seed, bound, r.Objective)
			}
		}
	}
	p, _ := regression(1, 25, 1, 1, 3)
	if gap := *recoverWith(t, p, nil).Certificate.Gap; gap > 1e-5 {
		t.Errorf("the bound is tight for one column, but the gap is %g", gap)
	}
}

func TestWarmStartContinuesTheSameProblem(t *testing.T) {
	p, g := regression(1, 40, 90, 5, 1)
	floats.Scale(1e3, g.Col(0))
	p.K, p.Intercept, p.Standardize = nil, true, true
	for j := range g.Cols {
		p.ColumnNames = append(p.ColumnNames, fmt.Sprint("gene ", j))
	}
	first := recoverWith(t, p, nil)
	again := recoverWith(t, p, func(o *engine.Options) { o.Start, o.MaxIterations = first.X, new(0) })
	if math.Abs(again.Objective-first.Objective) > 1e-13 || again.Recovery.Gamma != first.Recovery.Gamma {
		t.Errorf("went from %.15g to %.15g", first.Objective, again.Objective)
	}
	if got := again.Recovery.SupportNames; !slices.Equal(got, p.ColumnNames[:5]) {
		t.Errorf("the support is named %q", got)
	}
}

func TestInterruptedRecovery(t *testing.T) {
	p, _ := regression(1, 40, 200, 8, 2)
	p.K = nil
	o := engine.DefaultOptions()
	o.Effort = engine.Quick
	want := recoverWith(t, p, nil)
	for _, phase := range []string{"search", "solver"} {
		var saved *engine.Checkpoint
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		host := engine.Host{OnIteration: func(engine.Iteration) { cancel() }, OnCheckpoint: func(c *engine.Checkpoint) { saved = c }}
		if phase == "search" {
			host.OnSearch = func(engine.Search) { cancel() }
		}
		r, err := engine.Solve(ctx, p, o, host)
		if err != nil || r.StopReason != "cancelled" {
			t.Fatalf("%s: got %+v, %v", phase, r, err)
		}
		checkRecovery(t, p, r)
		// An unfinished search must be run again, not continued from.
		if (saved != nil) != (phase == "solver") {
			t.Fatalf("%s: the checkpoint is %+v", phase, saved)
		}
		r, err = engine.Solve(t.Context(), p, o, engine.Host{Resume: saved})
		if err != nil || !slices.Equal(r.Recovery.Support, want.Recovery.Support) ||
			r.Recovery.Gamma != want.Recovery.Gamma || !reflect.DeepEqual(r.Recovery.Path, want.Recovery.Path) {
			t.Errorf("%s: resumed to %+v, %v; want %+v", phase, r.Recovery, err, want.Recovery)
		}
	}
}

// Small whole numbers make ties, duplicates, empty columns and exact fits common.
func TestDegenerateRecoveries(t *testing.T) {
	for seed := range 1500 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 2))
			draw := func(v []float64) []float64 {
				for i := range v {
					v[i] = []float64{0, 0, 0, 1, 1, -1, 2}[random.IntN(7)]
				}
				return v
			}
			g := matrix.NewDense(2+random.IntN(7), 1+random.IntN(7+seed%2*30))
			p := &engine.SparseRecovery{
				Matrix: g, Observations: draw(make([]float64, g.Rows)),
				Intercept: random.IntN(2) == 0, Standardize: random.IntN(2) == 0,
			}
			draw(g.Data)[0], p.Observations[0] = 3, 3
			if random.IntN(3) == 0 && g.Cols > 1 {
				p.Matrix = withEmptyLastColumn(g)
			}
			if random.IntN(4) > 0 {
				p.K = new(1 + random.IntN(g.Cols))
			}
			if random.IntN(4) == 0 {
				p.Bound = new(math.Pow(10, float64(random.IntN(4)-2)))
			}
			r := recoverWith(t, p, func(o *engine.Options) { o.MaxIterations = new(300) })
			if r.StopReason != "converged" || !r.Certificate.CoordinateWise || slices.Contains(warned(r), "runaway") {
				t.Errorf("%d×%d, k = %d: %s at x = %.3g, with %v", g.Rows, g.Cols, r.Recovery.K, r.StopReason, r.X, r.Warnings)
			}
		})
	}
}

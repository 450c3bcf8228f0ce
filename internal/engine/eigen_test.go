package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
	"github.com/fracopt/fracopt/internal/testenv"
)

// samplesOf returns m samples of n sources, drawn by draw and mixed at random, and the mixing matrix's transpose.
func samplesOf(seed, m, n int, draw func(*rand.Rand) float64) (samples, mixing *matrix.Dense) {
	rng, sources := rand.New(rand.NewPCG(uint64(seed), 3)), matrix.NewDense(m, n)
	samples, mixing = matrix.NewDense(m, n), matrix.NewDense(n, n)
	for at := range sources.Data {
		sources.Data[at] = draw(rng)
	}
	for j := range n {
		for k := range n {
			mixing.Col(j)[k] = rng.NormFloat64()
		}
		matrix.Apply(nil, samples.Col(j), sources, mixing.Col(j))
	}
	return samples, mixing
}

func laplaceDraw(rng *rand.Rand) float64 { return rng.ExpFloat64() - rng.ExpFloat64() }

func laplaceSamples(seed, m, n int) *matrix.Dense {
	samples, _ := samplesOf(seed, m, n, laplaceDraw)
	return samples
}

func solveEigen(t *testing.T, p *LpEigen, edit func(*Options, *Host)) *Result {
	t.Helper()
	o, host := DefaultOptions(), Host{}
	if edit != nil {
		edit(&o, &host)
	}
	result, err := Solve(t.Context(), p, o, host)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func eigenWarning(r *Result, code string) string {
	for _, w := range r.Warnings {
		if w.Code == code {
			return w.Message
		}
	}
	return ""
}

func tridiagonal(n int, diagonal float64) *matrix.CSC {
	var rows, cols []int32
	var values []float64
	for j := range int32(n) {
		rows, cols, values = append(rows, j), append(cols, j), append(values, diagonal)
		if j > 0 {
			rows, cols, values = append(rows, j, j-1), append(cols, j-1, j), append(values, -1, -1)
		}
	}
	return matrix.FromTriplets(n, n, rows, cols, values)
}

func TestEigenEqualsTheGeneralisedEigenvalues(t *testing.T) {
	const m, n = 30, 8
	g, q := laplaceSamples(1, m, n), tridiagonal(n, 2.5)
	clear(g.Col(3)) // q ties it to its neighbours, so it must stay free
	denseQ := mat.NewDense(n, n, nil)
	denseQ.Apply(func(i, j int, _ float64) float64 { return q.Column(j).At(i) }, denseQ)
	var gram, pencil mat.Dense
	gram.Mul(mat.NewDense(n, m, g.Data), mat.NewDense(n, m, g.Data).T())
	var reference mat.Eigen
	if pencil.Solve(denseQ, &gram) != nil || !reference.Factorize(&pencil, mat.EigenNone) {
		t.Fatal("no reference")
	}
	var values []float64
	for _, v := range reference.Values(nil) {
		values = append(values, real(v))
	}
	slices.Sort(values)

	for _, solver := range Pairings()["lp_eigen"] {
		for _, random := range []bool{false, true} {
			result := solveEigen(t, &LpEigen{Matrix: g, P: new(2.0), Q: q, Components: new(3)}, func(o *Options, _ *Host) {
				o.Solver, o.RandomStart, o.Tolerance = solver, random, 1e-14
			})
			for k, c := range result.Components {
				if got := c.Objective * values[n-1-k]; math.Abs(got-1) > 1e-6 {
					t.Errorf("%s, random start %v: component %d has F·λ = %v", solver, random, k, got)
				}
			}
			if c := result.Certificate; len(result.Components) != 3 || !c.Global || !c.CoordinateWise || result.StopReason != "converged" {
				t.Errorf("%s, random start %v: %+v", solver, random, result)
			}
		}
	}
}

func TestEigenEqualsExhaustiveSearchOverSigns(t *testing.T) {
	for seed := range 20 {
		const m = 12
		g := laplaceSamples(seed, m, 2+seed)
		want, signs, sum := 0.0, make([]float64, m), make([]float64, g.Cols)
		for pattern := range 1 << m {
			for i := range signs {
				signs[i] = float64(pattern>>i&1*2 - 1)
			}
			matrix.ApplyT(nil, sum, g, signs)
			want = max(want, floats.Dot(sum, sum))
		}
		result := solveEigen(t, &LpEigen{Matrix: g, P: new(1.0)}, nil)
		if math.Abs(result.Objective*want-1) > 1e-12 || !result.Certificate.Global {
			t.Errorf("seed %d: F = %v, want %v; %+v", seed, result.Objective, 1/want, result.Certificate)
		}
	}
}

func TestEigenSeparatesSources(t *testing.T) {
	uniform := func(rng *rand.Rand) float64 { return rng.Float64() }
	for _, test := range []struct {
		draw        func(*rand.Rand) float64
		p           float64
		subGaussian bool
	}{{laplaceDraw, 4, false}, {laplaceDraw, 3, false}, {uniform, 1, false}, {uniform, 4, true}} {
		samples, mixing := samplesOf(1, 6000, 4, test.draw)
		result := solveEigen(t, &LpEigen{Matrix: samples, P: &test.p, Components: new(4), Whiten: true}, nil)
		if warned := eigenWarning(result, "sub_gaussian") != ""; warned != test.subGaussian {
			t.Errorf("p = %v: warnings %v", test.p, result.Warnings)
		}
		for k, c := range result.Components {
			shares := make([]float64, 4)
			matrix.Apply(nil, shares, mixing, c.Vector)
			if purity := largest(shares) / floats.Norm(shares, 2); purity < 0.98 && !test.subGaussian {
				t.Errorf("p = %v: component %d is a mixture %v", test.p, k, shares)
			}
		}
	}
}

func TestEigenReportsComponentsBestFirst(t *testing.T) {
	g := laplaceSamples(2, 300, 6)
	for seed := range 8 {
		last := map[int]float64{}
		result := solveEigen(t, &LpEigen{Matrix: g, Components: new(6), Whiten: true}, func(o *Options, host *Host) {
			o.RandomStart, o.Seed, o.Solver = true, uint64(seed), "power"
			host.OnIteration = func(at Iteration) { last[*at.Component] = at.Objective }
		})
		var streamed, reported []float64
		for k, c := range result.Components {
			streamed, reported = append(streamed, last[k]), append(reported, c.Objective)
		}
		slices.Sort(streamed)
		if len(reported) != 6 || !floats.EqualApprox(streamed, reported, 1e-12) {
			t.Errorf("seed %d: objectives %v, but the events ended at %v", seed, reported, streamed)
		}
		if best := result.Components[0]; !slices.Equal(result.X, best.Vector) || result.Objective != best.Objective {
			t.Errorf("seed %d: x is not the first component", seed)
		}
	}
}

func TestEigenWarnsOfRankAndZeroColumns(t *testing.T) {
	g := laplaceSamples(3, 400, 10)
	floats.AddTo(g.Col(9), g.Col(0), g.Col(1))
	for _, whiten := range []bool{true, false} {
		result := solveEigen(t, &LpEigen{Matrix: g, Components: new(10), Whiten: whiten}, nil)
		if len(result.Components) != 9 || !strings.Contains(eigenWarning(result, "rank_deficient"), "rank 9") {
			t.Errorf("whiten %v: %d components, warnings %v", whiten, len(result.Components), result.Warnings)
		}
	}
	p := &LpEigen{Matrix: matrix.FromRows([][]float64{{1, 0, 2}, {3, 0, 1}}), ColumnNames: []string{"a", "b", "c"}}
	for _, start := range [][]float64{nil, {1, 1, 1}} {
		result := solveEigen(t, p, func(o *Options, _ *Host) { o.Start = start })
		if result.X[1] != 0 || !strings.Contains(eigenWarning(result, "zero_columns"), `"b"`) || len(result.Warnings) != 1 {
			t.Errorf("x = %v, warnings %v", result.X, result.Warnings)
		}
	}
}

func TestEigenAtExtremeScales(t *testing.T) {
	g := laplaceSamples(4, 25, 5)
	for _, p := range []float64{1, 2, 3, 4, 200} {
		want := solveEigen(t, &LpEigen{Matrix: g, P: &p, Components: new(2)}, nil)
		for _, scale := range []float64{1e150, 1e-150, 1e11, 1e-11} {
			scaled := &matrix.Dense{Rows: g.Rows, Cols: g.Cols, Data: floats.ScaleTo(slices.Clone(g.Data), scale, g.Data)}
			got := solveEigen(t, &LpEigen{Matrix: scaled, P: &p, Components: new(2)}, nil)
			if !(math.Abs(got.Objective*scale*scale/want.Objective-1) < 1e-9) || !floats.EqualApprox(got.X, want.X, 1e-5) ||
				!(math.Abs(*got.Certificate.Gap-*want.Certificate.Gap) < 1e-6) || len(got.Components) != 2 {
				t.Errorf("p = %v, scale %g: %+v, want %+v", p, scale, got, want)
			}
		}
	}
}

func TestEigenWarmStartBeginsWhereTheLastEnded(t *testing.T) {
	dense := laplaceSamples(5, 200, 5)
	sparse := tridiagonal(40, 3)
	for _, p := range []*LpEigen{
		{Matrix: dense}, {Matrix: dense, Whiten: true}, {Matrix: dense, Q: tridiagonal(5, 1e30)},
		{Matrix: sparse, Center: true}, {Matrix: matrix.Select(sparse, []int{1, 2, 3, 9}), Whiten: true},
	} {
		first := solveEigen(t, p, func(o *Options, _ *Host) { o.RandomStart, o.MaxIterations = true, new(1) })
		second := solveEigen(t, p, func(o *Options, _ *Host) { o.Start, o.MaxIterations = first.X, new(0) })
		if math.Abs(second.Objective/first.Objective-1) > 1e-12 || second.StopReason != "max_iterations" {
			t.Errorf("%+v: F went from %v to %v", p, first.Objective, second.Objective)
		}
	}
}

// Each event in turn cancels the solve, which then goes on from its last checkpoint.
func TestEigenResumesAfterACancelAtAnyEvent(t *testing.T) {
	p := &LpEigen{Matrix: laplaceSamples(6, 200, 4), Components: new(3), Whiten: true}
	for _, random := range []bool{false, true} {
		o := DefaultOptions()
		o.RandomStart = random
		want := solveEigen(t, p, func(options *Options, _ *Host) { *options = o })
		for cancelAt, events := 1, 1; events >= cancelAt-1; cancelAt++ {
			ctx, cancel := context.WithCancel(t.Context())
			events = 0
			count := func() {
				if events++; events == cancelAt {
					cancel()
				}
			}
			var saved *Checkpoint
			partial, err := Solve(ctx, p, o, Host{
				OnSearch: func(Search) { count() }, OnIteration: func(Iteration) { count() },
				OnCheckpoint: func(c *Checkpoint) { saved = c },
			})
			cancel()
			if err != nil || len(partial.Components) == 0 || (partial.StopReason == "cancelled") != (saved != nil) || eigenWarning(partial, "rank_deficient") != "" {
				t.Fatalf("cancel at event %d: %+v, %v, checkpoint %v", cancelAt, partial, err, saved)
			}
			got := solveEigen(t, p, func(options *Options, host *Host) { *options, host.Resume = o, saved })
			for k, c := range want.Components {
				if math.Abs(got.Components[k].Objective/c.Objective-1) > 1e-4 {
					t.Errorf("random start %v, cancel at event %d: component %d has F = %v, want %v", random, cancelAt, k, got.Components[k].Objective, c.Objective)
				}
			}
		}
	}
}

func TestEigenIsTheSameOnAnyNumberOfThreads(t *testing.T) {
	p := &LpEigen{Matrix: laplaceSamples(7, 9000, 10), Components: new(3), Whiten: true}
	alone := solveEigen(t, p, nil)
	shared := solveEigen(t, p, func(_ *Options, host *Host) { host.Team = parallel.NewPool(4).Join(0) })
	if shared.Elapsed = alone.Elapsed; !reflect.DeepEqual(alone, shared) {
		t.Errorf("%+v\n%+v", alone, shared)
	}
}

func TestEigenFaults(t *testing.T) {
	g := matrix.FromRows([][]float64{{1, 1}, {2, 2}})
	for _, test := range []struct {
		p             LpEigen
		start         []float64
		pointer, says string
	}{
		{p: LpEigen{Matrix: g, P: new(0.5)}, pointer: "/problem/p", says: "1 or more"},
		{p: LpEigen{Matrix: g, Components: new(0)}, pointer: "/problem/components", says: "1 or more"},
		{p: LpEigen{Matrix: g, Components: new(3)}, pointer: "/problem/components", says: "only 2 columns"},
		{p: LpEigen{Matrix: g, Q: tridiagonal(3, 2)}, pointer: "/problem/q", says: "must be 2×2"},
		{p: LpEigen{Matrix: g, Q: matrix.FromRows([][]float64{{2, 1}, {0, 2}})}, pointer: "/problem/q", says: "not symmetric"},
		{p: LpEigen{Matrix: g, Q: tridiagonal(2, 1)}, pointer: "/problem/q", says: "not positive definite"},
		{p: LpEigen{Matrix: tridiagonal(600, 1), Q: tridiagonal(600, 1.9)}, pointer: "/problem/q", says: "not positive definite"},
		{p: LpEigen{Matrix: g, Q: tridiagonal(2, 2), Whiten: true}, pointer: "/problem/q", says: "whiten"},
		{p: LpEigen{Matrix: tridiagonal(5000, 2), Whiten: true}, pointer: "/problem/whiten", says: "too large"},
		{p: LpEigen{Matrix: matrix.NewDense(2, 2)}, pointer: "/problem/matrix", says: "zero"},
		{p: LpEigen{Matrix: matrix.FromRows([][]float64{{1, 2}}), Center: true}, pointer: "/problem/matrix", says: "constant"},
		{p: LpEigen{Matrix: matrix.FromRows([][]float64{{1e-200}})}, pointer: "/problem/matrix", says: "rescale"},
		{p: LpEigen{Matrix: matrix.FromRows([][]float64{{1e200}})}, pointer: "/problem/matrix", says: "rescale"},
		{p: LpEigen{Matrix: g}, start: []float64{1}, pointer: "/solver/init", says: "1 entries"},
		{p: LpEigen{Matrix: g}, start: []float64{1, -1}, pointer: "/solver/init", says: "not positive"},
	} {
		o := DefaultOptions()
		o.Start = test.start
		_, err := Solve(t.Context(), &test.p, o, Host{})
		if fields, _ := errors.AsType[fault.Fields](err); len(fields) != 1 || fields[0].Pointer != test.pointer || !strings.Contains(fields[0].Detail, test.says) {
			t.Errorf("got %v, want %s to say %q", err, test.pointer, test.says)
		}
	}
}

func publicMatrix(t *testing.T, name string, variable string) matrix.Matrix {
	t.Helper()
	file, err := formats.Open(t.Context(), testenv.Data(t, name), formats.Options{})
	if err != nil {
		t.Fatal(err)
	}
	i, err := file.Pick(variable)
	if err != nil {
		t.Fatal(err)
	}
	return file.Arrays[i].Matrix
}

func TestEigenOnPublicData(t *testing.T) {
	for _, test := range []struct{ file, variable, want string }{
		{"text/20Newsgroups.mat", "fea", "14.0279"}, {"text/E2006_5000_10000.mat", "x", "14.8236"},
	} {
		g := publicMatrix(t, test.file, test.variable).(*matrix.CSC)
		result := solveEigen(t, &LpEigen{Matrix: g}, nil)
		if got := fmt.Sprintf("%.4f", result.Objective*floats.Dot(g.Value, g.Value)); got != test.want || *result.Certificate.Gap > 0.005 {
			t.Errorf("%s: F·‖G‖² = %s with gap %v, want %s", test.file, got, *result.Certificate.Gap, test.want)
		}
	}
	result := solveEigen(t, &LpEigen{Matrix: publicMatrix(t, "ica/eeglab_eeg.npy", ""), Whiten: true}, nil)
	if got := fmt.Sprintf("%.2f", *result.Components[0].Kurtosis); got != "64.24" {
		t.Errorf("the EEG's first kurtosis is %s", got)
	}
}

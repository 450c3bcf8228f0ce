package engine

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

const (
	// searchBatch is how many starts run at once. It is fixed, so the answer does not depend on the threads.
	searchBatch = 4
	// probeIterations is how long a start is followed, and a problem probed for faults.
	probeIterations = 30
)

// start returns the first point. On the way it looks for the faults that a slow
// solver would find only at its time limit, or not at all.
func (f *fractional) start() ([]float64, error) {
	x, err := f.plainStart()
	if err != nil {
		return nil, err
	}
	f.scale = max(1, largest(x))
	if f.Resume != nil || f.ctx.Err() != nil {
		return x, nil //nolint:nilerr // a stop is no error: this point is the result
	}
	if f.problem.Denominator.Shape().Concave {
		// Any start leads to the global minimum, if there is one.
		if !slices.ContainsFunc(slices.Concat(f.problem.Lower, f.problem.Upper), func(b float64) bool { return math.IsInf(b, 0) }) {
			return x, nil
		}
		return x, f.judge(f.explore(f.problem, x, probeIterations, 1e-12))
	}
	if !f.auto() && !f.model.mayBeNegative() {
		return x, nil
	}
	lowest, err := f.explore(f.problem.NumeratorOnly(), x, probeIterations, 1e-10)
	if errors.Is(err, solvers.ErrNegative) && f.model.Denominator.Constant < 0 {
		// It may be negative only where g is too. The descent finds out.
		err = nil
	}
	if err != nil || !f.auto() || f.ctx.Err() != nil {
		return x, err
	}
	best, err := f.search(x, lowest.Point.X)
	if errors.Is(err, solvers.ErrUnbounded) {
		// A first step to infinity can pass over every finite minimum, so look again within a box.
		if near, failed := f.boxed(1e4*max(f.scale, largest(lowest.Point.X))).search(x, lowest.Point.X); failed == nil {
			if end, failed := f.explore(f.problem, near.X, probeIterations, 1e-12); failed == nil && end.Point.Objective() < best.Objective()*(1-1e-9) {
				best, err = end.Point, f.judge(end, nil)
			}
		}
	}
	return best.X, err
}

// boxed returns a silent copy of the solve, with no |x_i| above radius unless a bound requires it.
func (f *fractional) boxed(radius float64) *fractional {
	box, twin := *f.problem, f.silent()
	box.Lower, box.Upper = broadcast(nil, box.N(), -radius), broadcast(nil, box.N(), radius)
	f.problem.Project(box.Lower)
	f.problem.Project(box.Upper)
	twin.problem = &box
	return twin
}

// silent returns a copy of the solve that searches for its start and sends no events of that.
func (f *fractional) silent() *fractional {
	quiet, twin := *f.run, *f
	quiet.Start, quiet.RandomStart, quiet.Resume, quiet.OnSearch, twin.run = nil, false, nil, nil, &quiet
	return &twin
}

// plainStart returns the user's start, a random one or 0, moved to where g > 0.
func (f *fractional) plainStart() ([]float64, error) {
	if f.Start != nil {
		return f.Start, nil
	}
	n := f.problem.N()
	all := func(v float64) func() []float64 { return func() []float64 { return broadcast(nil, n, v) } }
	candidates := []func() []float64{all(0), all(1), func() []float64 { return f.gaussian(n, 1, 0) }, all(-1)}
	if f.RandomStart {
		candidates[0], candidates[2] = candidates[2], candidates[0]
	}
	at := f.problem.NewPoint(f.ctx, f.Team)
	for _, candidate := range candidates {
		if f.climb(at, candidate()) {
			return at.X, nil
		}
		if err := f.ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, fault.At("/problem/denominator", "the denominator is not positive at any x that was found within the bounds; "+
		"if there is such an x, give it as solver.init")
}

// climb moves at to x, and then uphill on g until that is positive.
func (f *fractional) climb(at *problems.Point, x []float64) bool {
	height := func(x []float64) float64 {
		f.problem.Project(x)
		at.Reset(x)
		_, g := at.Parts()
		return g
	}
	g := height(x)
	if concave, ok := f.problem.Denominator.(*problems.Concave); ok && concave.P != nil && g <= 0 {
		// The top may be far away, so go only as far towards it as is needed.
		top, ok := f.summit(concave, x)
		for nearer := slices.Clone(top); ok && floats.Distance(top, x, 1) > 1+largest(x) && height(nearer) > 0; {
			copy(top, nearer)
			floats.Scale(0.5, floats.AddTo(nearer, top, x))
		}
		return ok && height(top) > 0
	}
	if g > 0 {
		return !math.IsInf(g, 0)
	}
	slope, next := make([]float64, len(x)), make([]float64, len(x))
	at.Subgradient(slope)
	step := max(1, -2*g) / floats.Dot(slope, slope)
	for tries := 0; g <= 0 && tries < 200 && step < math.Inf(1) && f.ctx.Err() == nil; tries++ {
		higher := height(floats.AddScaledTo(next, x, step, slope))
		if !(higher > g) {
			step /= 4
			continue
		}
		g, step = higher, 2*step
		copy(x, next)
		at.Subgradient(slope)
	}
	return g > 0 && !math.IsInf(g, 0)
}

// summit minimises −g for a concave quadratic g. The solver stops as soon as
// that is negative, which is all that is wanted here.
func (f *fractional) summit(g *problems.Concave, x []float64) (top []float64, ok bool) {
	falling := problems.Linear{Coefficients: slices.Clone(g.Linear.Coefficients), Constant: -g.Linear.Constant}
	floats.Scale(-1, falling.Coefficients)
	terms := []problems.Term{&problems.Quadratic{Q: g.P}, &falling}
	end, err := f.explore(problems.New(terms, 0, f.problem.Lower, f.problem.Upper, g).NumeratorOnly(), x, 200, 1e-12)
	return end.Point.X, errors.Is(err, solvers.ErrNegative)
}

// search follows several starts under a convex g, which has many local minima:
// the plain one, the numerator's minimiser, and random points around that.
func (f *fractional) search(plain, lowest []float64) (*problems.Point, error) {
	best := solvers.Result{Point: f.problem.NewPoint(f.ctx, f.Team)}
	best.Point.Reset(plain)
	for first := 0; first < f.searchStarts() && best.Point.Objective() > f.problem.Floor && f.ctx.Err() == nil; first += searchBatch {
		var ends [searchBatch]solvers.Result
		var errs [searchBatch]error
		f.Team.For(searchBatch, func(k int) {
			if f.ctx.Err() != nil {
				return
			}
			ends[k], errs[k] = f.explore(f.problem, f.candidate(first+k, plain, lowest), probeIterations, 1e-8)
		})
		for k, end := range ends {
			if !errors.Is(errs[k], solvers.ErrDenominator) && errs[k] != nil {
				return end.Point, f.judge(end, errs[k])
			}
			if end.Point != nil && end.Point.Objective() < best.Point.Objective() {
				best = end
			}
		}
		f.searched(Search{Stage: "multistart", Starts: first + searchBatch, Objective: new(best.Point.Objective())})
	}
	return best.Point, f.judge(best, nil)
}

func (f *fractional) candidate(k int, plain, lowest []float64) []float64 {
	if k < 2 {
		return [][]float64{lowest, plain}[k]
	}
	spread := [...]float64{1, 10, 0.1}[k%3]
	if size := largest(lowest); size > 0 {
		spread *= size
	}
	x := f.gaussian(len(plain), 1, k)
	for i, v := range x {
		x[i] = lowest[i] + spread*v
		if room := f.problem.Upper[i] - f.problem.Lower[i]; k%2 == 0 && !math.IsInf(room, 0) {
			x[i] = f.problem.Lower[i] + room*(1+math.Erf(v/math.Sqrt2))/2
		}
	}
	return x
}

// searchStarts allows fewer starts the larger the problem is.
func (f *fractional) searchStarts() int {
	most := map[Effort]int{Quick: 4, Standard: 32, Thorough: 256}[f.Effort]
	return max(1, min(most, most*500_000/f.problem.Work()))
}

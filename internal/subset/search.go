package subset

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Effort bounds a search by the work that it does, never by time.
type Effort struct {
	// The budget is the larger of work and of that many passes over the matrix.
	work, passes float64
	// agreement is how many independent starts must reach the best fit to end the search at once.
	agreement float64
	// restarts is the most rounds of random restarts.
	restarts int
}

// The efforts, from least to most.
var (
	Quick    = Effort{work: 5e7, passes: 4, agreement: 3, restarts: 1}
	Standard = Effort{work: 2e9, passes: 40, agreement: 8, restarts: 12}
	Thorough = Effort{work: 6e10, passes: 1000, agreement: 24, restarts: 200}
)

// budget allows more passes for a large k, which every start is slower to reach.
func (e Effort) budget(d *Design, k int) float64 {
	return max(e.work, e.passes*min(max(float64(k)/100, 1), 8)*d.passCost())
}

// Options say what to search for.
type Options struct {
	// K is the number of columns. 0 chooses it from the data.
	K      int
	Effort Effort
	Seed   uint64
	// Report, if not nil, is called after each start, never twice at once.
	Report func(Progress)
}

// Progress tells of a finished start.
type Progress struct {
	Stage  string
	Starts int
	// ResidualNorm is the best so far with K columns, in the user's units.
	K            int
	ResidualNorm float64
}

// Search returns the best fit that it finds with at most K columns, and the
// sizes that it compared if it chose K. The fit has fewer only if it is exact, or
// if all other columns depend on its own. When ctx ends, Search returns the best
// so far. The answer does not depend on the team.
//
// The design must have a usable column, and a y of positive Norm.
func (d *Design) Search(ctx context.Context, team *parallel.Team, o Options) (Solution, []Size) {
	s := &searcher{Options: o, worker: &worker{Design: d, ctx: ctx, team: team, allowance: math.Inf(1)}}
	budget := o.Effort.budget(d, o.K)
	s.keepGram(budget / 8)
	if o.K == 0 {
		f, k, path := s.chooseSize(budget)
		return s.solution(s.finish(f, k, budget)), path
	}
	k, f := min(o.K, len(d.usable)), s.bestColumn()
	// Any m independent columns fit exactly, so look for a sparser fit first.
	if half := d.freedom() / 2; k >= d.freedom() && k < len(d.usable) && half > 0 {
		f = s.search(half, f, budget)
	}
	if !s.exact(f) {
		f = s.search(k, f, budget)
	}
	return s.solution(s.finish(f, k, budget)), nil
}

// searcher runs starts side by side, each on a worker of its own. Its own
// worker does the small steps between them and keeps the account of all work.
type searcher struct {
	Options
	*worker
	starts int
}

// start is one way to a fit.
type start struct {
	stage string
	// independent is false if it begins from a known fit, so that reaching that again proves nothing.
	independent bool
	run         func(w *worker) fit
}

// contest is the state of the search at one size.
type contest struct {
	k            int
	best         fit
	agreed       int
	from, budget float64 // the searcher's work at the outset, and how much more it may do
}

// bestColumn returns the best fit with one column, which needs no pass.
func (s *searcher) bestColumn() fit {
	if columns := s.promising(noFit, s.correlations(noFit), 1); len(columns) == 1 {
		j := columns[0]
		f := fit{columns: columns, x: []float64{min(max(s.aty[j], -s.limit(j)), s.limit(j))}}
		f.rss = squares(s.residual(f))
		return f
	}
	return noFit
}

// search returns the best fit that it finds with k columns, given one with at most k.
func (s *searcher) search(k int, known fit, budget float64) fit {
	c := &contest{k: k, best: known, from: s.spent, budget: budget}
	if k == len(s.usable) {
		s.round(c, start{"least_squares", true, func(w *worker) fit { return w.solve(w.usable) }})
		return c.best
	}
	if (k == 1 || s.gram != nil) && s.enumerationCost(k) < budget/16 {
		s.round(c, start{"exhaustive", true, func(w *worker) fit { return w.enumerate(k) }})
		if s.spent-c.from < budget/2 { // its allowance, so it was not cut short
			return c.best
		}
	}
	polished := func(stage string, run func(w *worker) fit) start {
		best, isPolished := c.best, c.agreed > 0
		return start{stage, true, func(w *worker) fit {
			f := run(w)
			if len(f.columns) == 0 || isPolished && !f.beats(best) && !best.beats(f) {
				return f
			}
			return w.polish(f, k)
		}}
	}
	if len(known.columns) <= 1 {
		known = noFit
	}
	s.round(c, polished("pursuit", func(w *worker) fit { return w.pursue(known, k) }))
	s.round(c,
		polished("matching_pursuit", func(w *worker) fit { return w.extend(noFit, k, byCorrelation) }),
		polished("message_passing", func(w *worker) fit { return w.passMessages(k) }),
		polished("l1_path", func(w *worker) fit { return w.lassoPath(k) }))
	if len(s.usable) > s.freedom() {
		s.round(c, polished("reweighting", func(w *worker) fit { return w.reweight(k) }))
	} else if n := len(s.usable); n <= maxEliminated && s.tableCost(n, n) < budget/4 {
		s.round(c, polished("elimination", func(w *worker) fit { return w.narrow(w.usable, k) }))
	}
	for round := 0; round < s.Effort.restarts && !s.decided(c); round++ {
		restarts, best := make([]start, 4), c.best
		for i, keep := range []float64{0, 0.75, 0, 0.5} {
			random := rand.New(rand.NewPCG(s.Seed, uint64(4*round+i)))
			restarts[i] = start{"restart", keep == 0, func(w *worker) fit { return w.restart(best, k, keep, random) }}
		}
		s.round(c, restarts...)
	}
	return c.best
}

// decided reports whether more starts would be wasted. A few may well share a
// local minimum, so it asks for much agreement while that is cheap to get, and
// for less as the budget is used up or if the fit leaves little doubt.
func (s *searcher) decided(c *contest) bool {
	left := 1 - (s.spent-c.from)/c.budget
	needed := s.Effort.agreement * left * left
	if s.clearCut(c.best) {
		needed /= 3
	}
	return left <= 0 || float64(c.agreed) >= max(2, needed) || s.exact(c.best) || s.cancelled()
}

// clearCut reports whether each column of f explains ten times what the best of
// n columns would explain of pure noise.
func (d *Design) clearCut(f fit) bool {
	chance := 2 * math.Log(float64(len(d.usable))) * f.rss / float64(max(d.freedom()-len(f.x), 1))
	return !slices.ContainsFunc(f.x, func(x float64) bool { return x*x < 10*chance })
}

// round runs starts on idle cores. It takes their results in order and ignores
// all that follow the one which decides the contest, just as one thread would.
func (s *searcher) round(c *contest, starts ...start) {
	if s.decided(c) {
		return
	}
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	var (
		allowance = (c.from + c.budget - s.spent) / 2
		mu        sync.Mutex
		workers   = make([]*worker, len(starts))
		fits      = make([]fit, len(starts))
		next      int
	)
	s.team.For(len(starts), func(i int) {
		w, f := &worker{Design: s.Design, ctx: ctx, team: s.team, allowance: allowance}, noFit
		if !w.cancelled() {
			f = w.trim(starts[i].run(w))
		}
		mu.Lock()
		defer mu.Unlock()
		workers[i], fits[i] = w, f
		for ; next < len(starts) && workers[next] != nil && (s.cancelled() || !s.decided(c)); next++ {
			s.spent += workers[next].spent
			s.judge(c, starts[next], fits[next])
		}
		if s.decided(c) {
			cancel()
		}
	})
}

// judge enters a start's fit in the contest.
func (s *searcher) judge(c *contest, by start, f fit) {
	if len(f.columns) == 0 {
		return
	}
	if f.beats(c.best) {
		c.best, c.agreed = f, 0
	}
	if by.independent && !c.best.beats(f) {
		c.agreed++
	}
	if s.starts++; s.Report != nil {
		s.Report(Progress{by.stage, s.starts, c.k, math.Sqrt(c.best.rss) * s.Y.Norm})
	}
}

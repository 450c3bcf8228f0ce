package spectral

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

const (
	// round is the number of steps after which a race drops its worse half.
	round = 3
	// finalists is the number of starts that a race hands on.
	finalists = 2
	// sameCosine is the cosine above which two climbers are on one hill.
	sameCosine = 0.99
)

// Progress reports a finished stage of a search.
type Progress struct {
	// Stage is "rows", "random", "polish" or "signs".
	Stage string
	// Starts counts those tried so far, and Objective is their best F in the user's units.
	Starts    int
	Objective float64
}

// Search returns the best x that it finds, for one of so many components.
//
// Two races run, one from the longest rows and one from random points: the
// first finds directions that a few samples dominate, the second those that
// many share. They are kept apart because a random start needs more steps to
// show its worth. Their finalists then climb until they are stationary.
//
// When ctx ends, Search returns the best point so far.
func (s *Space) Search(ctx context.Context, effort Effort, components int, seed uint64, report func(Progress)) []float64 {
	m, n := s.A.Dims()
	r := &search{operator: s.operator(), rng: rand.New(rand.NewPCG(seed, uint64(s.depth))), report: report}
	r.best = r.randomStarts(1)[0]
	switch {
	case s.P == 1 && m <= effort.signs:
		r.tryAllSigns(ctx)
	case s.P == 2 || n == 1: // every local maximum is global
		r.starts = 1
		r.polish(ctx, []*climber{r.best}, effort.polish)
	default:
		work := effort.search
		if s.depth > 0 { // the later components share one budget
			work /= float64(components - 1)
		}
		// A start takes two rounds on average.
		starts := min(max(int(work/s.stepWork()/(2*round)), 4*finalists), effort.starts, effort.starts*n/8)
		fromRows := min(m, starts/2)
		field := r.race(ctx, "rows", r.rowStarts(ctx, fromRows))
		field = append(field, r.race(ctx, "random", r.randomStarts(starts-fromRows))...)
		r.polish(ctx, field, effort.polish)
	}
	x := r.best.y
	if s.Q != nil {
		s.Factor.SolveUpper(x)
	}
	return s.Hold(x)
}

// search is the state of one Search. Its stages do nothing once the context has ended.
type search struct {
	*operator
	rng    *rand.Rand
	report func(Progress)
	best   *climber
	starts int
}

func (r *search) randomStarts(count int) []*climber {
	climbers := make([]*climber, count)
	for k := range climbers {
		y := make([]float64, r.Dim())
		for j := range y {
			y[j] = r.rng.NormFloat64()
		}
		climbers[k] = newClimber(y)
	}
	return climbers
}

// rowStarts returns climbers that start at the longest rows of B.
func (r *search) rowStarts(ctx context.Context, count int) (climbers []*climber) {
	for batch := range slices.Chunk(largest(r.rowSquares, count), r.batch()) {
		r.resize(len(batch))
		clear(r.z.Data)
		for k, i := range batch {
			r.z.Col(k)[i] = 1
		}
		if r.adjoint(ctx) != nil {
			break
		}
		for k := range batch {
			climbers = append(climbers, newClimber(slices.Clone(r.y.Col(k))))
		}
	}
	return climbers
}

// race halves the field round by round, and returns the finalists.
func (r *search) race(ctx context.Context, stage string, field []*climber) []*climber {
	r.starts += len(field)
	for {
		field = r.climb(ctx, field, round)
		field = field[:min(len(field), max(finalists, (len(field)+1)/2))]
		if len(field) <= finalists || ctx.Err() != nil {
			r.announce(stage)
			return field
		}
	}
}

// polish climbs until all are stationary. It gives up on a climber that would
// not catch the best even if it kept the pace of its last round for ten more.
func (r *search) polish(ctx context.Context, field []*climber, steps int) {
	before := map[*climber]float64{}
	for ; steps > 0 && len(field) > 0 && ctx.Err() == nil; steps -= round {
		for _, c := range field {
			before[c] = c.value
		}
		field = slices.DeleteFunc(r.climb(ctx, field, round), func(c *climber) bool {
			return c.done || c.value+10*(c.value-before[c]) < r.best.value
		})
	}
	if r.P == 1 {
		r.flipSigns(ctx)
	}
	r.announce("polish")
}

// climb takes some steps, and returns the best climber of each hill, best first.
func (r *search) climb(ctx context.Context, field []*climber, steps int) (distinct []*climber) {
	for range steps {
		if r.step(ctx, field) != nil {
			break
		}
	}
	slices.SortStableFunc(field, func(a, b *climber) int { return cmp.Compare(b.value, a.value) })
	if len(field) > 0 && field[0].value > r.best.value {
		r.best = field[0]
	}
	for _, c := range field {
		near := func(better *climber) bool { return math.Abs(kernel.Dot(better.y, c.y)) > sameCosine }
		if ctx.Err() == nil && !slices.ContainsFunc(distinct, near) {
			distinct = append(distinct, c)
		}
	}
	return distinct
}

func (r *search) announce(stage string) {
	if value := r.best.value; value > 0 {
		r.report(Progress{stage, r.starts, r.Objective(1 / value / value)})
	}
}

// largest returns the positions of the count largest values, largest first, and
// of equal values the first.
func largest(values []float64, count int) []int {
	if count == 0 {
		return nil
	}
	top := make([]int, 0, 2*count)
	floor := math.Inf(-1)
	trim := func() {
		slices.SortStableFunc(top, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
		top = top[:min(count, len(top))]
	}
	for i, v := range values {
		if v <= floor {
			continue
		}
		if top = append(top, i); len(top) == 2*count {
			trim()
			floor = values[top[count-1]]
		}
	}
	trim()
	return top
}

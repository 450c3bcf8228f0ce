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
// show its worth. Their finalists, and the best losers of the last component's
// search, then climb until they are stationary.
//
// When ctx ends, Search returns the best point so far.
func (s *Space) Search(ctx context.Context, effort Effort, components int, seed uint64, report func(Progress)) []float64 {
	m, n := s.A.Dims()
	r := &search{operator: s.operator(), rng: rand.New(rand.NewPCG(seed, uint64(s.depth))), report: report}
	r.best = r.randomStart()
	switch {
	case s.P == 1 && m <= effort.signs:
		r.tryAllSigns(ctx)
	case s.P == 2 || n == 1: // every local maximum is global
		r.starts = 1
		r.polish(ctx, []*climber{r.best}, effort.polish)
	default:
		starts := s.starts(effort, components)
		field := r.race(ctx, "rows", r.rowStarts(ctx, starts/2))
		field = append(field, r.race(ctx, "random", r.randomStarts(ctx, starts-r.starts))...)
		r.polish(ctx, append(field, r.followLeads(ctx)...), effort.polish)
		if s.depth+1 < components {
			r.leaveLeads(ctx)
		}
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
	// losers holds the climbers that have left the races.
	losers []*climber
}

// race halves the field round by round, and returns the finalists.
func (r *search) race(ctx context.Context, stage string, field []*climber) []*climber {
	r.starts += len(field)
	for {
		field = r.climb(ctx, field, round)
		field = r.keep(field, max(finalists, (len(field)+1)/2))
		if len(field) <= finalists || ctx.Err() != nil {
			r.announce(stage)
			return field
		}
	}
}

// keep returns the first climbers of the field, and adds the others to the losers.
func (r *search) keep(field []*climber, count int) []*climber {
	count = min(count, len(field))
	for _, c := range field[count:] {
		r.losers = append(r.losers, &climber{y: c.y, value: c.value})
	}
	return field[:count]
}

// polish climbs until all are stationary. It gives up on a climber that would
// not catch the best even if it kept the pace of its last round for ten more.
func (r *search) polish(ctx context.Context, field []*climber, steps int) {
	before := map[*climber]float64{}
	r.losers = append(r.losers, field...)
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

// climb takes some steps, and returns the hills of the field.
func (r *search) climb(ctx context.Context, field []*climber, steps int) []*climber {
	for range steps {
		if r.step(ctx, field) != nil {
			break
		}
	}
	for _, c := range field {
		if c.value > r.best.value {
			r.best = c
		}
	}
	return hills(ctx, field)
}

// hills returns the best climber of each hill, best first.
func hills(ctx context.Context, field []*climber) (distinct []*climber) {
	slices.SortStableFunc(field, func(a, b *climber) int { return cmp.Compare(b.value, a.value) })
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

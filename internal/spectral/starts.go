package spectral

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
)

const (
	// kinCosine is the cosine above which two rows are likely to lead to one hill.
	kinCosine = 0.7
	// leads is the number of losers that a search leaves for the next.
	leads = 12
)

func (r *search) randomStart() *climber {
	y := make([]float64, r.Dim())
	for j := range y {
		y[j] = r.rng.NormFloat64()
	}
	return newClimber(y)
}

func (r *search) randomStarts(ctx context.Context, count int) (climbers []*climber) {
	for len(climbers) < count && ctx.Err() == nil {
		climbers = append(climbers, r.randomStart())
	}
	return climbers
}

// rowStarts returns climbers that start at the longest rows of B. Long rows come
// in families, such as the samples of one artefact, and one of each is enough.
func (r *search) rowStarts(ctx context.Context, count int) []*climber {
	index := largest(r.rowSquares, min(8*count, max(count, 256)))
	slices.Sort(index)
	rows, err := r.rows(ctx, index, nil)
	if err != nil {
		return nil
	}
	k, err := matrix.RowGram(ctx, r.team, rows, nil)
	if err != nil {
		return nil
	}
	squares := make([]float64, len(index))
	for i := range squares {
		squares[i] = k.Col(i)[i]
	}
	var taken []int
	for _, i := range largest(squares, len(squares)) {
		akin := func(j int) bool { return math.Abs(k.Col(i)[j]) > kinCosine*math.Sqrt(squares[i]*squares[j]) }
		if len(taken) < count && squares[i] > 0 && !slices.ContainsFunc(taken, akin) {
			taken = append(taken, i)
		}
	}
	return startAt(matrix.Select(matrix.Transpose(rows), taken))
}

// followLeads returns those of the last search's losers that do best now.
func (r *search) followLeads(ctx context.Context) []*climber {
	if r.leads == nil {
		return nil
	}
	r.starts += r.leads.Rows
	return r.keep(r.climb(ctx, startAt(matrix.Transpose(r.leads)), 1), finalists)
}

// leaveLeads stores the best losers in the space, for Deflate to pass on.
func (r *search) leaveLeads(ctx context.Context) {
	var rows [][]float64
	for _, c := range hills(ctx, r.losers) {
		if c.value < r.best.value && len(rows) < leads {
			rows = append(rows, c.y)
		}
	}
	if r.leads = nil; rows != nil {
		r.leads = matrix.FromRows(rows)
	}
}

// startAt returns a climber at each column.
func startAt(columns matrix.Matrix) []*climber {
	starts := writeOut(columns)
	climbers := make([]*climber, starts.Cols)
	for k := range climbers {
		climbers[k] = newClimber(starts.Col(k))
	}
	return climbers
}

package lp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
)

const (
	// tolerance is the least magnitude of a pivot, or of a reduced cost that counts.
	tolerance = 1e-9
	// cancelled is the share of its operands under which a difference is zero.
	cancelled = 1e-11
	// artificial stands in the basis for a row's artificial variable, which has no column.
	artificial = -1
)

// tableau holds each row as its variables, its slacks, its value, and the value
// of an infinitesimal perturbation that rules out cycling.
type tableau struct {
	rows, costs [][]float64
	basis       []int
	value       int // the column after the slacks
}

func newTableau(rows []Row, rowScale, columnScale []float64) *tableau {
	n := len(columnScale)
	t := &tableau{value: n + len(rows), basis: make([]int, len(rows))}
	for i, row := range rows {
		r := make([]float64, t.value+2)
		for j, a := range row.Coefficients {
			r[j] = a * rowScale[i] * columnScale[j]
		}
		r[t.value], t.basis[i] = row.Limit*rowScale[i], artificial
		if !row.Equal {
			r[n+i] = 1
		}
		if row.Limit < 0 {
			floats.Scale(-1, r)
		} else if !row.Equal {
			t.basis[i] = n + i
		}
		t.rows = append(t.rows, r)
	}
	return t
}

// findVertex minimises the sum of the artificial variables, and then removes them.
func (t *tableau) findVertex(ctx context.Context) error {
	sum, start := make([]float64, t.value+2), make([]float64, len(t.rows))
	for i, row := range t.rows {
		if start[i] = row[t.value]; t.basis[i] == artificial {
			kernel.Axpy(-1, row, sum)
		}
	}
	t.costs = append(t.costs, sum)
	// The sum cannot fall below 0, so "unbounded" is rounding.
	if err := t.optimize(ctx, sum, nil); err != nil && !errors.Is(err, ErrUnbounded) {
		return err
	}
	for i, row := range t.rows {
		if t.basis[i] != artificial {
			continue
		}
		if row[t.value] > tolerance*start[i] {
			return ErrInfeasible
		}
		row[t.value] = 0
		if j := largestAt(row[:t.value]); math.Abs(row[j]) > tolerance {
			t.pivot(i, j)
		} else {
			clear(row) // it repeats other rows
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func largestAt(v []float64) (at int) {
	for j := range v {
		if math.Abs(v[j]) > math.Abs(v[at]) {
			at = j
		}
	}
	return at
}

// optimize pivots until no column lowers cost without raising keep, which may be nil.
func (t *tableau) optimize(ctx context.Context, cost, keep []float64) error {
	random := rand.New(rand.NewPCG(1, 1))
	for _, row := range t.rows {
		row[t.value+1] = 1 + random.Float64()
	}
	for range 1000 + 50*t.value {
		if err := ctx.Err(); err != nil {
			return err
		}
		entering, least := -1, -tolerance
		for j, c := range cost[:t.value] {
			if c < least && (keep == nil || keep[j] <= tolerance) {
				entering, least = j, c
			}
		}
		if entering < 0 {
			return nil
		}
		leaving := t.ratioTest(entering)
		if leaving < 0 {
			return ErrUnbounded
		}
		t.pivot(leaving, entering)
	}
	return ErrIllConditioned
}

// ratioTest returns the row that first limits column j, or −1.
func (t *tableau) ratioTest(j int) int {
	leaving, least, leastTie := -1, math.Inf(1), 0.0
	for i, row := range t.rows {
		if row[j] <= tolerance {
			continue
		}
		ratio, tie := row[t.value]/row[j], row[t.value+1]/row[j]
		if ratio < least*(1-cancelled) || (ratio <= least*(1+cancelled) && tie < leastTie) {
			leaving, least, leastTie = i, ratio, tie
		}
	}
	return leaving
}

func (t *tableau) pivot(i, j int) {
	source := t.rows[i]
	floats.Scale(1/source[j], source)
	source[j], t.basis[i] = 1, j
	for k, row := range t.rows {
		if k == i {
			continue
		}
		before := row[t.value]
		if math.Abs(row[j]) > cancelled {
			kernel.Axpy(-row[j], source, row)
		}
		if row[j] = 0; row[t.value] <= 2*cancelled*before {
			row[t.value] = 0
		}
	}
	for _, cost := range t.costs {
		kernel.Axpy(-cost[j], source, cost)
	}
}

package subset

import (
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// minFree is the squared distance from the chosen columns under which a table
// takes a column for dependent: products of columns resolve no finer.
const minFree = 1e-9

// table is least squares on s columns chosen from a pool of p, in the form of
// the sweep operator: it knows at once what adding, dropping or swapping any
// column would do, and doing it costs O(sp) and no factorisation.
//
// With B the chosen columns and P the pool, it ignores the bound and keeps:
type table struct {
	*worker
	pool    []int
	chosen  []int       // places in the pool
	inverse [][]float64 // (BᵀB)⁻¹
	onto    [][]float64 // (BᵀB)⁻¹BᵀP
	x       []float64   // (BᵀB)⁻¹Bᵀy
	c       []float64   // Pᵀ(y − Bx)
	free    []float64   // each pool column's squared distance from the span of B
	rss     float64
	room    int // the number of chosen columns that rows of inverse are made to hold
}

// tableCost is the work of choosing s columns from a pool of p.
func (d *Design) tableCost(s, p int) float64 {
	return d.crossCost(s, p) + float64(s)*(float64(s)*float64(p+s+3*callCost)+2*scalarCost*float64(p))
}

// newTable chooses the first count columns of the pool, but for dependent ones.
func (w *worker) newTable(pool []int, count int) *table {
	t := &table{worker: w, pool: pool, c: gather(w.aty, pool), free: slices.Repeat([]float64{1}, len(pool)), rss: 1, room: count}
	var rows [][]float64
	if count == len(pool) {
		rows = w.square(pool)
	} else {
		rows = w.cross(pool[:count], pool)
	}
	for j, products := range rows {
		if t.free[j] > minFree && !w.cancelled() {
			t.enterWith(j, products)
		}
	}
	return t
}

func (t *table) columns() []int { return gather(t.pool, t.chosen) }

// enter chooses the pool's column j.
func (t *table) enter(j int) { t.enterWith(j, t.cross(t.pool[j:j+1], t.pool)[0]) }

// enterWith is enter given the column's products with the pool, which it keeps.
func (t *table) enterWith(j int, row []float64) {
	s, p := len(t.chosen), len(t.pool)
	t.spent += float64(s*(2*p+s+3*callCost) + 2*scalarCost*p)
	for i, product := range gather(row, t.chosen) {
		kernel.Axpy(-product, t.onto[i], row)
	}
	free := t.free[j]
	x := t.c[j] / free
	t.rss -= x * t.c[j]
	for l, product := range row {
		row[l] = product / free
		t.c[l] -= x * product
		t.free[l] -= product * row[l]
	}
	t.free[j] = 0

	last := make([]float64, s+1, max(s+1, t.room))
	for i, onto := range t.onto {
		last[i] = -onto[j] / free
	}
	last[s] = 1 / free
	for i, onto := range t.onto {
		along := onto[j]
		t.inverse[i] = append(t.inverse[i], 0)
		kernel.Axpy(-along, last, t.inverse[i])
		kernel.Axpy(-along, row, onto)
		t.x[i] -= along * x
	}
	t.chosen, t.x = append(t.chosen, j), append(t.x, x)
	t.inverse, t.onto = append(t.inverse, last), append(t.onto, row)
}

// leave drops the i-th chosen column. The last one takes its place.
func (t *table) leave(i int) {
	s, p := len(t.chosen), len(t.pool)
	t.spent += float64(s*(p+s+2*callCost) + 2*scalarCost*p)
	inverse, onto, x := t.inverse[i], t.onto[i], t.x[i]
	free := 1 / inverse[i]
	t.rss += t.loss(i)
	for l, along := range onto {
		t.c[l] += x * free * along
		t.free[l] += free * along * along
	}
	for a := range s {
		if a != i {
			share := inverse[a] * free
			kernel.Axpy(-share, inverse, t.inverse[a])
			kernel.Axpy(-share, onto, t.onto[a])
			t.x[a] -= share * x
			t.inverse[a] = without(t.inverse[a], i)
		}
	}
	t.chosen, t.x = without(t.chosen, i), without(t.x, i)
	t.inverse, t.onto = without(t.inverse, i), without(t.onto, i)
}

func without[T any](v []T, i int) []T {
	v[i] = v[len(v)-1]
	return v[:len(v)-1]
}

// loss is the rise in rss from dropping the i-th chosen column.
func (t *table) loss(i int) float64 { return t.x[i] * t.x[i] / t.inverse[i][i] }

// weakest returns which chosen column has the least loss.
func (t *table) weakest() int {
	weakest, least := 0, math.Inf(1)
	for i := range t.chosen {
		if loss := t.loss(i); loss < least {
			weakest, least = i, loss
		}
	}
	return weakest
}

// rule scores the pool's column j for greedy selection.
type rule func(t *table, j int) float64

// byCorrelation is the rule of orthogonal matching pursuit.
func byCorrelation(t *table, j int) float64 { return t.gain(t.pool[j], t.c[j], 1) }

// byGain is the rule of forward selection, or orthogonal least squares.
func byGain(t *table, j int) float64 { return t.gain(t.pool[j], t.c[j], t.free[j]) }

// grow chooses columns by the rule until there are k, or none lowers rss.
func (t *table) grow(k int, score rule) {
	t.room = k
	for len(t.chosen) < k && !t.cancelled() {
		t.spent += 2 * scalarCost * float64(len(t.pool))
		best, most := -1, t.exactBelow()/1e4
		for j, free := range t.free {
			if free > minFree {
				if s := score(t, j); s > most {
					best, most = j, s
				}
			}
		}
		if best < 0 {
			return
		}
		t.enter(best)
	}
}

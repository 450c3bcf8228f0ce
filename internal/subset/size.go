package subset

import (
	"math"
	"slices"
)

// Size is the best fit found with at most K columns. The least Criterion wins.
type Size struct {
	K                       int
	ResidualNorm, Criterion float64
}

// criterion scores a fit with k columns; using none scores 0. It is
//
//	(m − k)·ln(RSS/‖y‖²) + k·(ln m + 2 ln n),
//
// the extended BIC (Chen and Chen), whose 2 ln n pays for picking the best of n
// columns. Weighting the fit by m − k, where that has m, keeps it from being won
// by fits that merely interpolate, or by rounding error when there is no noise.
func (d *Design) criterion(k int, rss float64) float64 {
	penalty := math.Log(float64(d.rows)) + 2*math.Log(float64(len(d.usable)))
	return float64(d.freedom()-k)*math.Log(max(rss, d.exactBelow())) + float64(k)*penalty
}

// path holds at k the best fit found with k columns.
type path []fit

func (p *path) offer(f fit) {
	for len(*p) <= len(f.columns) {
		*p = append(*p, noFit)
	}
	(*p)[len(f.columns)] = better((*p)[len(f.columns)], f)
}

// chooseSize returns the fit with the least criterion, and its size. It first
// scouts at sizes that double, each of which gives a fit at every smaller size by
// elimination. Then it searches in earnest at the best size and its rivals.
func (s *searcher) chooseSize(budget float64) (fit, int, []Size) {
	most, half := max(1, min(len(s.usable), s.freedom()-1, maxDirect)), s.freedom()/2
	scouted, p := s.bestColumn(), path{noFit, noFit}
	p.offer(scouted)
	for k := 4; !s.exact(scouted) && !s.cancelled(); k *= 2 {
		// Beyond half the rows nothing is recovered unless the matrix is tall.
		if k > half && k/2 < half {
			k = half
		}
		k = min(k, most)
		scouted = s.scout(k, scouted, budget/2, k == half)
		s.eliminate(&p, scouted)
		if k == most || s.winner(p) <= k/2 && (k >= half || s.spent > budget/4 && s.fitsNoise(p)) {
			break
		}
	}
	searched := map[int]bool{}
	for limit := s.spent + budget; s.spent < limit && !s.cancelled(); {
		winner := s.winner(p)
		k, share := s.rival(p, searched), budget/8
		if k == 0 || s.exact(p[winner]) {
			break
		}
		if k == winner {
			share = budget / 2
		}
		known := p[k]
		if k > winner {
			known = better(known, p[winner])
		}
		searched[k] = true
		s.eliminate(&p, s.search(k, known, share))
	}
	winner := s.winner(p)
	return p[winner], winner, s.sizes(p[:min(len(p), 2*winner+10)])
}

// fitsNoise reports whether the later half of the path gains no more than it
// would from noise, where the k-th best of n columns gains about 2·ln(n/k).
func (d *Design) fitsNoise(p path) bool {
	k := len(p) - 1
	gain := float64(d.freedom()-k) * math.Log(p[k/2].rss/p[k].rss) / float64(k-k/2)
	return gain < 2+2*math.Log(2*float64(len(d.usable))/float64(k))
}

// rival returns the best size not yet searched that a better fit might make the
// winner: one next to it, or within a column's penalty of it. It is 0 if there is none.
func (d *Design) rival(p path, searched map[int]bool) (rival int) {
	winner, least := d.winner(p), math.Inf(1)
	reach := d.criterion(winner, p[winner].rss) + d.criterion(1, 1)
	for k := 1; k < len(p); k++ {
		score := d.criterion(k, p[k].rss)
		if !searched[k] && score < least && (score < reach || k == winner-1 || k == winner+1) {
			rival, least = k, score
		}
	}
	return rival
}

// scout returns a quick fit with k columns, given a smaller one. If deep, it also
// tries the start that is slow, but alone finds dense signals among correlated columns.
func (s *searcher) scout(k int, known fit, budget float64, deep bool) fit {
	c := &contest{k: k, best: known, from: s.spent, budget: budget}
	starts := []start{{"pursuit", false, func(w *worker) fit { return w.pursue(known, k) }}}
	if len(s.usable) > s.freedom() && s.spent < budget {
		starts = append(starts, start{"message_passing", false, func(w *worker) fit { return w.passMessages(k) }})
		if deep {
			starts = append(starts, start{"reweighting", false, func(w *worker) fit { return w.reweight(k) }})
		}
	}
	s.round(c, starts...)
	return c.best
}

// eliminate offers f to the path, and what is left of it as each weakest column goes.
func (s *searcher) eliminate(p *path, f fit) {
	p.offer(f)
	t := s.newTable(f.columns, len(f.columns))
	if len(t.chosen) == len(f.columns) && !s.pinned(f) {
		t.rss = f.rss // which is the more accurate
	}
	for limit := s.spent + s.Effort.work; len(t.chosen) > 1 && !s.cancelled(); {
		t.leave(t.weakest())
		smaller := fit{columns: t.columns(), x: slices.Clone(t.x), rss: max(t.rss, f.rss)}
		switch {
		case !s.pinned(smaller):
			p.offer(smaller)
		case s.spent < limit:
			p.offer(s.solve(smaller.columns))
		}
	}
}

// winner returns the size with the least criterion.
func (d *Design) winner(p path) int {
	winner := 1
	for k := 2; k < len(p); k++ {
		if len(p[k].columns) == k && d.criterion(k, p[k].rss) < d.criterion(winner, p[winner].rss) {
			winner = k
		}
	}
	return winner
}

// sizes lists the sizes on the path that fit better than every smaller one.
func (d *Design) sizes(p path) (sizes []Size) {
	least := math.Inf(1)
	for k := 1; k < len(p); k++ {
		if p[k].rss < least {
			least = p[k].rss
			sizes = append(sizes, Size{k, math.Sqrt(least) * d.Y.Norm, d.criterion(k, least)})
		}
	}
	return sizes
}

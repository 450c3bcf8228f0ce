package problems

import (
	"cmp"
	"slices"
	"testing"
)

func TestRankingMatchesSorting(t *testing.T) {
	for seed := range 200 {
		r := newRandom(seed)
		n := 1 + r.IntN(60)
		k, levels := 1+r.IntN(n), 2+r.IntN(40)
		x, order := make([]float64, n), r.Perm(n)
		rank := newRanking(n, k)
		rank.reset(x)
		for step := range 300 {
			i := r.IntN(n)
			x[i] = float64(max(0, r.IntN(levels)-step/20))
			if rank.update(i, x[i]); step%97 == 0 {
				rank.reset(x)
			}
			slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(x[b], x[a]), a-b) })
			sum := 0.0
			for place, j := range order {
				rival := x[order[k-1]]
				if place < k {
					if sum, rival = sum+x[j], 0; k < n {
						rival = x[order[k]]
					}
				}
				if rank.leads(j) != (place < k && x[j] != 0) || rank.rival(j) != rival {
					t.Fatalf("seed %d: entry %d of %v, k = %d: leads %t, rival %g", seed, j, x, k, rank.leads(j), rank.rival(j))
				}
			}
			if rank.sum != sum {
				t.Fatalf("seed %d: sum %g, want %g", seed, rank.sum, sum)
			}
		}
	}
}

package subset

import (
	"cmp"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// maxEntries caps any one work matrix, at 32 MB.
const maxEntries = 1 << 22

func sum(v []float64) (total float64) {
	for _, entry := range v {
		total += entry
	}
	return total
}

func squares(v []float64) float64 { return kernel.Dot(v, v) }

// scaled returns a·v as a new vector.
func scaled(a float64, v []float64) []float64 {
	out := make([]float64, len(v))
	kernel.Axpy(a, v, out)
	return out
}

// newRows returns a matrix of zeros as rows.
func newRows(rows, cols int) [][]float64 {
	out, data := make([][]float64, rows), make([]float64, rows*cols)
	for i := range out {
		out[i] = data[i*cols : (i+1)*cols : (i+1)*cols]
	}
	return out
}

// gather returns v[at[0]], v[at[1]], ….
func gather[T any](v []T, at []int) []T {
	out := make([]T, len(at))
	for i, j := range at {
		out[i] = v[j]
	}
	return out
}

// scatter returns n zeros with values[i] at position at[i].
func scatter(n int, at []int, values []float64) []float64 {
	out := make([]float64, n)
	for i, j := range at {
		out[j] = values[i]
	}
	return out
}

// positions returns 0, 1, …, n−1.
func positions(n int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = i
	}
	return out
}

// Largest returns up to k of the positions 0…n−1 whose scores are positive and
// highest, best first. Ties go to the lower position. It takes O(n + k log k)
// time for scores in no special order.
func Largest(n, k int, score func(j int) float64) []int {
	type entry struct {
		at    int
		score float64
	}
	var best []entry
	cut := func() {
		slices.SortFunc(best, func(a, b entry) int { return cmp.Or(cmp.Compare(b.score, a.score), a.at-b.at) })
		best = best[:min(k, len(best))]
	}
	floor := 0.0
	for j := 0; j < n && k > 0; j++ {
		if s := score(j); s > floor {
			if best = append(best, entry{j, s}); len(best) == 2*k {
				cut()
				floor = best[k-1].score
			}
		}
	}
	cut()
	out := make([]int, len(best))
	for i, e := range best {
		out[i] = e.at
	}
	return out
}

package matrix

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// laplacian returns that of a graph, plus shift·I.
func laplacian(n int, shift float64, edges [][2]int) *CSC {
	var entries triplets
	for i := range n {
		entries.add(i, i, shift)
	}
	for _, e := range edges {
		entries.add(e[0], e[0], 1)
		entries.add(e[1], e[1], 1)
		entries.add(e[0], e[1], -1)
		entries.add(e[1], e[0], -1)
	}
	return entries.csc(n, n)
}

func gridEdges(side int) (edges [][2]int) {
	for i := range side {
		for j := range side - 1 {
			edges = append(edges, [2]int{i*side + j, i*side + j + 1}, [2]int{j*side + i, (j+1)*side + i})
		}
	}
	return edges
}

func starEdges(n int) (edges [][2]int) {
	for i := 1; i < n; i++ {
		edges = append(edges, [2]int{0, i})
	}
	return edges
}

func randomEdges(random *rand.Rand, n, count int) (edges [][2]int) {
	for range count {
		edges = append(edges, [2]int{random.IntN(n), random.IntN(n)})
	}
	return edges
}

func checkFactor(t *testing.T, a Matrix) {
	t.Helper()
	n, _ := a.Dims()
	f := must(Cholesky(t.Context(), nil, a))
	want, b := randomDense(seeded(), n, 1).Data, make([]float64, n)
	Apply(nil, b, a, want)
	got, half, threaded := slices.Clone(b), slices.Clone(b), slices.Clone(b)
	f.Solve(got)
	if !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("n = %d: the solution is %g away", n, floats.Distance(got, want, 2))
	}
	f.SolveLower(half)
	if got, want := floats.Dot(half, half), floats.Dot(b, want); math.Abs(got-want) > 1e-10*want {
		t.Errorf("n = %d: ‖C⁻¹b‖² = %g, but bᵀA⁻¹b = %g", n, got, want)
	}
	all := must(f.SolveLowerAll(t.Context(), nil, &Dense{n, 30, slices.Repeat(b, 30)}))
	if !floats.EqualApprox(all.Data, slices.Repeat(half, 30), 1e-9) {
		t.Errorf("n = %d: SolveLowerAll differs from SolveLower", n)
	}
	must(Cholesky(t.Context(), fourThreads(), a)).Solve(threaded)
	if !slices.Equal(got, threaded) {
		t.Errorf("n = %d: the factor depends on the thread count", n)
	}
}

func TestDenseCholesky(t *testing.T) {
	for _, n := range []int{1, 2, 16, 17, 33, 100, 601} {
		checkFactor(t, must(Gram(t.Context(), nil, randomDense(seeded(), 2*n+5, n))))
	}
}

func TestSparseCholesky(t *testing.T) {
	random := seeded()
	for range 200 {
		n := 1 + random.IntN(150)
		checkFactor(t, laplacian(n, 0.1, randomEdges(random, n, random.IntN(4*n))))
	}
	checkFactor(t, laplacian(900, 0.1, append(gridEdges(30), starEdges(900)...)))
}

func TestOrderKeepsTheFactorSparse(t *testing.T) {
	for name, c := range map[string]struct {
		a    *CSC
		most int
	}{
		"a star has no fill":           {laplacian(5000, 1, starEdges(5000)), 9999},
		"a grid's band holds 1e6":      {laplacian(10000, 1, gridEdges(100)), 250_000},
		"a diagonal has nothing below": {laplacian(100, 1, nil), 100},
	} {
		if got := must(Cholesky(t.Context(), nil, c.a)).Stored(); got > c.most {
			t.Errorf("%s: %d entries, want at most %d", name, got, c.most)
		}
	}
}

func TestCholeskyRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	for name, a := range map[string]Matrix{
		"negative":          FromRows([][]float64{{-1}}),
		"indefinite":        FromRows([][]float64{{1, 2}, {2, 1}}),
		"NaN":               FromRows([][]float64{{math.NaN()}}),
		"low rank":          must(Gram(t.Context(), nil, randomDense(seeded(), 30, 50))),
		"sparse singular":   laplacian(400, 0, gridEdges(20)),
		"sparse indefinite": laplacian(400, -0.01, gridEdges(20)),
		"sparse zero":       laplacian(50, 0, nil),
	} {
		if _, err := Cholesky(t.Context(), nil, a); !errors.Is(err, ErrNotPositiveDefinite) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCholeskyIgnoresScale(t *testing.T) {
	if _, err := Cholesky(t.Context(), nil, FromRows([][]float64{{1e100, 0.5}, {0.5, 1e-100}})); err != nil {
		t.Error(err)
	}
}

package spectral

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/matrix"
)

func TestComponentsAreTheGeneralisedEigenvectors(t *testing.T) {
	const m, n = 40, 7
	for seed := range 16 {
		rng := newRand(seed)
		g := gaussian(rng, m, n, []float64{1, 0.3}[seed&1])
		model, q := Model{P: 2, Center: seed&2 != 0}, mat.Matrix(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
		if seed&4 != 0 {
			model.Q = positiveDefinite(rng, n)
			q = asGonum(model.Q)
		}
		a := mat.NewDense(m, n, nil)
		for j := range n {
			axis := make([]float64, n)
			axis[j] = 1
			a.SetCol(j, sourceOf(g, axis, model.Center))
		}
		var gram, pencil mat.Dense
		gram.Mul(a.T(), a)
		var eigen mat.Eigen
		if pencil.Solve(q, &gram) != nil || !eigen.Factorize(&pencil, mat.EigenNone) {
			t.Fatal("no reference")
		}
		var want []float64
		for _, value := range eigen.Values(nil) {
			want = append(want, real(value))
		}
		slices.Sort(want)

		found := components(t, prepare(t, g, model), n)
		if len(found) != n {
			t.Fatalf("seed %d: %d components", seed, len(found))
		}
		for k, c := range found {
			near(t, "norm²", c.Norm*c.Norm, want[n-1-k], 1e-9)
			near(t, "norm", floats.Norm(sourceOf(g, c.Vector, model.Center), 2), c.Norm, 1e-10)
			v := mat.NewVecDense(n, c.Vector)
			near(t, "vᵀQv", mat.Inner(v, q, v), 1, 1e-10)
			for _, earlier := range found[:k] {
				near(t, "uᵀQv", mat.Inner(mat.NewVecDense(n, earlier.Vector), q, v), 0, 1e-10)
			}
			if floats.Max(c.Vector) < -floats.Min(c.Vector) {
				t.Errorf("the largest entry of %v is negative", c.Vector)
			}
		}
	}
}

func TestWhitenedSourcesAreUncorrelated(t *testing.T) {
	edited := func(edit func(g *matrix.Dense)) matrix.Matrix {
		g := mixture(newRand(1), 500, 6)
		edit(g)
		return g
	}
	averageReference := func(g *matrix.Dense) {
		mean := product(nil, g, slices.Repeat([]float64{1. / 6}, 6))
		for at, v := range g.Data {
			g.Data[at] = float64(float32(v - mean[at%g.Rows]))
		}
	}
	sparse := gaussian(newRand(2), 300, 6, 0.2)
	for name, test := range map[string]struct {
		g                     matrix.Matrix
		rank, zero, dependent int
	}{
		"plain": {g: edited(func(*matrix.Dense) {}), rank: 6},
		"badly scaled": {g: edited(func(g *matrix.Dense) {
			floats.Scale(1e150, g.Col(0))
			floats.Scale(1e-150, g.Col(1))
		}), rank: 6},
		"large offset": {g: edited(func(g *matrix.Dense) { floats.AddConst(1e6, g.Col(2)) }), rank: 6},
		"ill conditioned": {g: edited(func(g *matrix.Dense) {
			floats.AddScaledTo(g.Col(0), g.Col(1), 1e-4, g.Col(0))
		}), rank: 6},
		"constant channel":   {g: edited(func(g *matrix.Dense) { copy(g.Col(3), slices.Repeat([]float64{0.1}, 500)) }), rank: 5, zero: 1},
		"average reference":  {g: edited(averageReference), rank: 5, dependent: 1},
		"wide":               {g: gaussian(newRand(3), 5, 40, 1), rank: 4, dependent: 36},
		"sparse":             {g: sparse, rank: 6},
		"sparse with a copy": {g: matrix.Select(sparse, []int{0, 1, 2, 1}), rank: 3, dependent: 1},
	} {
		t.Run(name, func(t *testing.T) {
			s := prepare(t, test.g, Model{P: 4, Center: true, Whiten: true})
			if dense(s.A) != dense(test.g) {
				t.Errorf("the matrix became a %T", s.A)
			}
			found := components(t, s, 100)
			if len(found) != test.rank || len(s.Zero) != test.zero || len(s.Dependent) != test.dependent {
				t.Fatalf("%d components, zero columns %v, dependent columns %v", len(found), s.Zero, s.Dependent)
			}
			for k, c := range found {
				z := sourceOf(test.g, c.Vector, true)
				m := float64(len(z))
				near(t, "variance", floats.Dot(z, z)/m, 1, 1e-9)
				near(t, "norm", floats.Norm(z, 4), c.Norm, 1e-9)
				near(t, "kurtosis", math.Pow(c.Norm, 4)/m, c.Kurtosis, 1e-9)
				for _, earlier := range found[:k] {
					near(t, "correlation", floats.Dot(z, sourceOf(test.g, earlier.Vector, true))/m, 0, 1e-9)
				}
				near(t, "norm after a round trip", s.Component(s.FromUser(c.Vector)).Norm, c.Norm, 1e-8)
			}
		})
	}
}

func TestDeflationEndsAtTheRank(t *testing.T) {
	var low mat.Dense
	low.Mul(asGonum(gaussian(newRand(1), 30, 3, 1)), asGonum(gaussian(newRand(2), 3, 8, 1)))
	uneven := writeOut(gaussian(newRand(3), 30, 3, 1))
	floats.Scale(1e4, uneven.Col(0))
	floats.Scale(1e-4, uneven.Col(2))
	thin := matrix.Select(matrix.FromRows([][]float64{{1, 0}, {2, 0}, {4, 0}}), []int{1, 0, 1})
	if found := components(t, prepare(t, thin, Model{P: 4, Q: positiveDefinite(newRand(4), 3)}), 3); len(found) != 1 {
		t.Errorf("%d components of one column and two zero ones", len(found))
	}
	for _, p := range []float64{1, 2, 3, 4} {
		for _, g := range []matrix.Matrix{fromGonum(&low), uneven} {
			if found := components(t, prepare(t, g, Model{P: p}), 8); len(found) != 3 {
				t.Errorf("p = %v: %d components of a matrix of rank 3", p, len(found))
			}
		}
	}
}

func TestScaleChangesOnlyTheUnits(t *testing.T) {
	g, q := writeOut(gaussian(newRand(1), 30, 5, 1)), positiveDefinite(newRand(2), 5)
	times := func(a *matrix.Dense, scale float64) *matrix.Dense {
		return &matrix.Dense{Rows: a.Rows, Cols: a.Cols, Data: floats.ScaleTo(slices.Clone(a.Data), scale, a.Data)}
	}
	want := components(t, prepare(t, g, Model{P: 4, Q: q}), 1)[0]
	for _, scales := range [][2]float64{{1e150, 1}, {1e-150, 1}, {1, 1e200}, {1e-300, 1e-300}, {1e11, 1e-11}} {
		t.Run(fmt.Sprint(scales), func(t *testing.T) {
			got := components(t, prepare(t, times(g, scales[0]), Model{P: 4, Q: times(q, scales[1])}), 1)[0]
			near(t, "norm", got.Norm, want.Norm*scales[0]/math.Sqrt(scales[1]), 1e-10)
			near(t, "entry", got.Vector[0], want.Vector[0]/math.Sqrt(scales[1]), 1e-5)
		})
	}
}

func TestZeroColumns(t *testing.T) {
	g := matrix.FromRows([][]float64{{1, 0, 2}, {3, 0, 2}})
	s := prepare(t, g, Model{P: 2})
	if v := components(t, s, 1)[0].Vector; !slices.Equal(s.Zero, []int{1}) || v[1] != 0 {
		t.Errorf("zero columns %v, vector %v", s.Zero, v)
	}
	if s := prepare(t, g, Model{P: 2, Center: true}); !slices.Equal(s.Zero, []int{1, 2}) {
		t.Errorf("zero columns %v after centring", s.Zero)
	}
	q := matrix.FromRows([][]float64{{2, 1, 0}, {1, 2, 0}, {0, 0, 1}})
	if v := components(t, prepare(t, g, Model{P: 2, Q: q}), 1)[0].Vector; math.Abs(v[1]+v[0]/2) > 1e-6 {
		t.Errorf("vector %v: its second entry should minimise vᵀQv", v)
	}
}

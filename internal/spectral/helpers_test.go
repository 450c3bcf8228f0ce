package spectral

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/matrix"
)

var standard = Efforts()["standard"]

func newRand(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// gaussian returns a matrix with about the given share of non-zeros, as a CSC if that is below 1.
func gaussian(rng *rand.Rand, m, n int, share float64) matrix.Matrix {
	d := matrix.NewDense(m, n)
	var rows, cols []int32
	var values []float64
	for at := range d.Data {
		if d.Data[at] = rng.NormFloat64(); rng.Float64() < share {
			rows, cols, values = append(rows, int32(at%m)), append(cols, int32(at/m)), append(values, d.Data[at])
		}
	}
	if share < 1 {
		return matrix.FromTriplets(m, n, rows, cols, values)
	}
	return d
}

func asGonum(a matrix.Matrix) *mat.Dense {
	d := writeOut(a)
	return mat.DenseCopyOf(mat.NewDense(d.Cols, d.Rows, d.Data).T())
}

func fromGonum(a mat.Matrix) *matrix.Dense {
	m, n := a.Dims()
	return &matrix.Dense{Rows: m, Cols: n, Data: mat.DenseCopyOf(a.T()).RawMatrix().Data}
}

func positiveDefinite(rng *rand.Rand, n int) *matrix.Dense {
	var q mat.SymDense
	q.SymOuterK(1, asGonum(gaussian(rng, n, n+2, 1)))
	return fromGonum(&q)
}

// mixture returns m samples of n mixed Laplace sources.
func mixture(rng *rand.Rand, m, n int) *matrix.Dense {
	var x mat.Dense
	sources := mat.NewDense(m, n, nil)
	sources.Apply(func(int, int, float64) float64 { return rng.ExpFloat64() - rng.ExpFloat64() }, sources)
	x.Mul(sources, asGonum(gaussian(rng, n, n, 1)))
	return fromGonum(&x)
}

func prepare(t *testing.T, g matrix.Matrix, model Model) *Space {
	t.Helper()
	s, err := Prepare(t.Context(), nil, g, model)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func searchIn(t *testing.T, s *Space, effort Effort) []float64 {
	return s.Search(t.Context(), effort, 2, 0, func(Progress) {})
}

// components finds up to count components by the search alone.
func components(t *testing.T, s *Space, count int) (found []Component) {
	t.Helper()
	for len(found) < count {
		if s.Null(writeOut(gaussian(newRand(0), s.Dim(), 1, 1)).Data) {
			break
		}
		x := searchIn(t, s, standard)
		found = append(found, s.Component(x))
		var err error
		if s, err = s.Deflate(t.Context(), x); err != nil {
			t.Fatal(err)
		}
	}
	return found
}

// sourceOf returns g·v, centred if asked, computed without this package.
func sourceOf(g matrix.Matrix, v []float64, center bool) []float64 {
	var z mat.VecDense
	z.MulVec(asGonum(g), mat.NewVecDense(len(v), v))
	source := z.RawVector().Data
	if center {
		floats.AddConst(-floats.Sum(source)/float64(len(source)), source)
	}
	return source
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(math.Abs(want), 1e-300)) && !(want == 0 && math.Abs(got) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

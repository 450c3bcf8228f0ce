package matrix

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/parallel"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(7, 11)) }

func fourThreads() *parallel.Team { return parallel.NewPool(4).Join(0) }

func randomDense(random *rand.Rand, rows, cols int) *Dense {
	d := NewDense(rows, cols)
	for i := range d.Data {
		d.Data[i] = random.NormFloat64()
	}
	return d
}

// triplets collects entries for FromTriplets.
type triplets struct {
	row, col []int32
	value    []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.row, t.col, t.value = append(t.row, int32(i)), append(t.col, int32(j)), append(t.value, v)
}

func (t *triplets) csc(rows, cols int) *CSC { return FromTriplets(rows, cols, t.row, t.col, t.value) }

func randomSparse(random *rand.Rand, rows, cols int) *CSC {
	var entries triplets
	for range rows*cols/10 + 1 {
		entries.add(random.IntN(rows), random.IntN(cols), random.NormFloat64())
	}
	return entries.csc(rows, cols)
}

// foreign hides a matrix's type, as an implementation in another package would.
type foreign struct{ Matrix }

// everyKind returns a random matrix in each representation.
func everyKind(random *rand.Rand, rows, cols int) map[string]Matrix {
	correct := func(base Matrix) Matrix {
		_, cols := base.Dims()
		return &Corrected{base, randomDense(random, rows, 2), randomDense(random, cols, 2)}
	}
	some := random.Perm(cols + 3)[:cols]
	return map[string]Matrix{
		"dense":              randomDense(random, rows, cols),
		"sparse":             randomSparse(random, rows, cols),
		"foreign":            foreign{randomDense(random, rows, cols)},
		"corrected":          correct(randomSparse(random, rows, cols)),
		"corrected twice":    correct(correct(randomDense(random, rows, cols))),
		"selected dense":     Select(randomDense(random, rows, cols+3), some),
		"selected sparse":    Select(randomSparse(random, rows, cols+3), some),
		"selected corrected": Select(correct(randomSparse(random, rows, cols+3)), some),
	}
}

// reference copies a into gonum's form, without this package's arithmetic.
func reference(a Matrix) *mat.Dense {
	rows, cols := a.Dims()
	m := mat.NewDense(rows, cols, nil)
	if c, ok := a.(*Corrected); ok {
		m.Sub(reference(c.Base), times(reference(c.U), reference(c.V).T()))
		return m
	}
	for j := range cols {
		column := a.Column(j)
		for k, v := range column.Value {
			m.Set(column.Row(k), j, v)
		}
	}
	return m
}

func times(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

func asColumn(v []float64) *Dense { return &Dense{len(v), 1, v} }

func assertClose(t *testing.T, what string, got Matrix, want mat.Matrix, tolerance float64) {
	t.Helper()
	var difference mat.Dense
	difference.Sub(reference(got), want)
	if e := mat.Norm(&difference, 2) / math.Max(mat.Norm(want, 2), 1); !(e <= tolerance) {
		t.Errorf("%s: relative error %g", what, e)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

package subset

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/matrix"
)

var noBound = math.Inf(1)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 7)) }

// gaussian returns N(0,1) entries, with the given correlation between neighbouring columns.
func gaussian(random *rand.Rand, rows, cols int, correlation float64) *matrix.Dense {
	g := matrix.NewDense(rows, cols)
	for i := range g.Data {
		if g.Data[i] = random.NormFloat64(); i >= rows {
			g.Data[i] = correlation*g.Data[i-rows] + math.Sqrt(1-correlation*correlation)*g.Data[i]
		}
	}
	return g
}

func randomSparse(random *rand.Rand, rows, cols, perColumn int) *matrix.CSC {
	var row, col []int32
	var value []float64
	for j := range cols {
		for range perColumn {
			row, col = append(row, int32(random.IntN(rows))), append(col, int32(j))
			value = append(value, 1+random.NormFloat64())
		}
	}
	return matrix.FromTriplets(rows, cols, row, col, value)
}

func densify(g matrix.Matrix) *matrix.Dense {
	d := matrix.NewDense(g.Dims())
	for j := range d.Cols {
		g.Column(j).AddTo(1, d.Col(j))
	}
	return d
}

// plant returns y = Gx + noise for an x with k entries from draw, and x's support.
func plant(random *rand.Rand, g matrix.Matrix, k int, draw func() float64, noise float64) (y []float64, support []int) {
	rows, cols := g.Dims()
	y, support = make([]float64, rows), random.Perm(cols)[:k]
	slices.Sort(support)
	for _, j := range support {
		g.Column(j).AddTo(draw(), y)
	}
	for i := range y {
		y[i] += noise * random.NormFloat64()
	}
	return y, support
}

func signs(random *rand.Rand) func() float64 {
	return func() float64 { return float64(2*random.IntN(2) - 1) }
}

func design(t *testing.T, g matrix.Matrix, y []float64, intercept bool, bound float64) *Design {
	t.Helper()
	d, err := NewDesign(t.Context(), nil, g, y, intercept, bound)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// search runs a standard search, and checks that its answer is what it claims to be.
func search(t *testing.T, g matrix.Matrix, y []float64, intercept bool, bound float64, k int) Solution {
	t.Helper()
	s, _ := design(t, g, y, intercept, bound).Search(t.Context(), nil, Options{K: k, Effort: Standard})
	checkHonest(t, g, y, s)
	if k > 0 && len(s.Support) > k {
		t.Fatalf("the support %v has more than %d columns", s.Support, k)
	}
	if slices.ContainsFunc(s.Coefficients, func(x float64) bool { return math.Abs(x) > bound }) {
		t.Fatalf("%v breaks the bound %g", s.Coefficients, bound)
	}
	return s
}

func checkHonest(t *testing.T, g matrix.Matrix, y []float64, s Solution) {
	t.Helper()
	r := slices.Clone(y)
	for i, j := range s.Support {
		g.Column(j).AddTo(-s.Coefficients[i], r)
	}
	var norm, size float64
	for i := range r {
		norm, size = math.Hypot(norm, r[i]-s.Intercept), math.Hypot(size, y[i])
	}
	if !(math.Abs(norm-s.ResidualNorm) <= 1e-8*size) {
		t.Fatalf("the residual norm is %g, but %g is reported", norm, s.ResidualNorm)
	}
}

// referenceFit returns the least residual norm on the given columns by gonum's
// QR. Under a bound it tries every way of pinning coefficients to it.
func referenceFit(g *matrix.Dense, y []float64, columns []int, intercept bool, bound float64) float64 {
	best, ways := math.Inf(1), 1
	if bound != noBound {
		ways = int(math.Pow(3, float64(len(columns))))
	}
	for way := range ways {
		r, data, free := slices.Clone(y), []float64(nil), 0
		for _, j := range columns {
			if pin := way % 3; pin == 0 {
				data, free = append(data, g.Col(j)...), free+1
			} else {
				g.Column(j).AddTo(float64(2*pin-3)*bound, r)
			}
			way /= 3
		}
		if intercept {
			data = append(data, slices.Repeat([]float64{1}, g.Rows)...)
		}
		residual := mat.NewVecDense(g.Rows, r)
		if len(data) > 0 {
			var x, fitted mat.VecDense
			a := mat.NewDense(len(data)/g.Rows, g.Rows, data).T()
			if x.SolveVec(a, residual) != nil || slices.ContainsFunc(x.RawVector().Data[:free], func(v float64) bool { return math.Abs(v) > bound }) {
				continue
			}
			fitted.MulVec(a, &x)
			residual.SubVec(residual, &fitted)
		}
		best = min(best, residual.Norm(2))
	}
	return best
}

func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*math.Abs(b) }

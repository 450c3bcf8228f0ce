package matrix

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/parallel"
)

// products returns every product of a with x (cols×r) and v (rows×r), written over NaNs.
func products(ctx context.Context, team *parallel.Team, a Matrix, x, v *Dense) map[string]*Dense {
	dirty := func(rows, cols int) *Dense {
		return &Dense{rows, cols, slices.Repeat([]float64{math.NaN()}, rows*cols)}
	}
	rows, cols := a.Dims()
	got := map[string]*Dense{
		"Apply": dirty(rows, 1), "ApplyT": dirty(cols, 1), "Mul": dirty(rows, x.Cols), "MulT": dirty(cols, v.Cols),
		"Gram":          must(Gram(ctx, team, a)),
		"RowGram":       must(RowGram(ctx, team, a, x.Col(0))),
		"ColumnSquares": asColumn(must(ColumnSquares(ctx, team, a))),
	}
	Apply(team, got["Apply"].Data, a, x.Col(0))
	ApplyT(team, got["ApplyT"].Data, a, v.Col(0))
	must(0, errors.Join(Mul(ctx, team, got["Mul"], a, x), MulT(ctx, team, got["MulT"], a, v)))
	return got
}

func checkProducts(t *testing.T, a Matrix, vectors int) {
	random := seeded()
	rows, cols := a.Dims()
	x, v := randomDense(random, cols, vectors), randomDense(random, rows, vectors)
	x.Data[cols/2] = 0
	m := reference(a)
	gram := times(m.T(), m)
	squares, weighted := mat.NewVecDense(cols, nil), mat.DenseCopyOf(m)
	for j := range cols {
		squares.SetVec(j, gram.At(j, j))
	}
	weighted.Apply(func(_, j int, entry float64) float64 { return entry * x.Data[j] }, m)
	want := map[string]mat.Matrix{
		"Apply": times(m, reference(x).ColView(0)), "ApplyT": times(m.T(), reference(v).ColView(0)),
		"Mul": times(m, reference(x)), "MulT": times(m.T(), reference(v)),
		"Gram": gram, "RowGram": times(weighted, m.T()), "ColumnSquares": squares,
	}
	alone, together := products(t.Context(), nil, a, x, v), products(t.Context(), fourThreads(), a, x, v)
	for name, got := range alone {
		assertClose(t, name, got, want[name], 1e-12)
		if !slices.Equal(got.Data, together[name].Data) {
			t.Errorf("%s depends on the thread count", name)
		}
	}
	for _, name := range []string{"Gram", "RowGram"} {
		assertClose(t, name+" against its transpose", alone[name], reference(alone[name]).T(), 0)
	}
}

func TestProductsOfEveryKind(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {1, 9, 3}, {9, 1, 2}, {24, 8, 8}, {25, 67, 5}, {201, 270, 70}, {400, 70, 11}} {
		for kind, a := range everyKind(seeded(), size[0], size[1]) {
			t.Run(fmt.Sprint(kind, size), func(t *testing.T) { checkProducts(t, a, size[2]) })
		}
	}
}

func TestProductsAcrossBlocks(t *testing.T) {
	checkProducts(t, randomDense(seeded(), packCols+37, packDepth+3), innerSpan+1)
}

func TestProductsStopWithTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	x := randomDense(seeded(), 40, 5)
	for kind, a := range everyKind(seeded(), 40, 40) {
		errs := map[string]error{"Mul": Mul(ctx, nil, NewDense(40, 5), a, x), "MulT": MulT(ctx, nil, NewDense(40, 5), a, x)}
		_, errs["Gram"] = Gram(ctx, nil, a)
		_, errs["RowGram"] = RowGram(ctx, nil, a, nil)
		_, errs["ColumnSquares"] = ColumnSquares(ctx, nil, a)
		_, errs["Cholesky"] = Cholesky(ctx, nil, a)
		_, errs["LargestEigenvalue"] = LargestEigenvalue(ctx, 40, func(dst, x []float64) { Apply(nil, dst, a, x) })
		for name, err := range errs {
			if !errors.Is(err, context.Canceled) {
				t.Errorf("%s of a %s matrix: %v", name, kind, err)
			}
		}
	}
}

func TestColumnSquaresSurviveCancellation(t *testing.T) {
	base := FromRows([][]float64{{1e8 + 1, 3}, {1e8 - 1, 3}})
	centred := &Corrected{base, asColumn([]float64{1, 1}), asColumn([]float64{1e8, 3})}
	if got := must(ColumnSquares(t.Context(), nil, centred)); !slices.Equal(got, []float64{2, 0}) {
		t.Errorf("got %v, want [2 0]", got)
	}
}

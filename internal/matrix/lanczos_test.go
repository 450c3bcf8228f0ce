package matrix

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func checkLargest(t *testing.T, name string, a Matrix, want float64) {
	t.Helper()
	n, _ := a.Dims()
	got := must(LargestEigenvalue(t.Context(), n, func(dst, x []float64) { Apply(nil, dst, a, x) }))
	if !(math.Abs(got-want) <= 1e-8*math.Abs(want)) {
		t.Errorf("%s: got %.12g, want %.12g", name, got, want)
	}
}

func TestLargestEigenvalueMatchesTheSVD(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 7}, {2, 2}, {5, 3}, {60, 200}, {150, 90}} {
		for kind, a := range everyKind(seeded(), size[0], size[1]) {
			var svd mat.SVD
			svd.Factorize(reference(a), mat.SVDNone)
			checkLargest(t, kind, must(Gram(t.Context(), nil, a)), math.Pow(svd.Values(nil)[0], 2))
		}
	}
}

func TestLargestEigenvalueOfHardCases(t *testing.T) {
	checkLargest(t, "zero", NewDense(4, 4), 0)
	checkLargest(t, "a multiple of I", laplacian(50, 3, nil), 3)
	checkLargest(t, "a clustered spectrum", laplacian(2500, 0, gridEdges(50)), 4+4*math.Cos(math.Pi/50))
	checkLargest(t, "a negative spectrum", laplacian(100, -20, gridEdges(10)), 4*math.Cos(math.Pi/10)-16)
	for _, scale := range []float64{1e-200, 1e200} {
		a := FromRows([][]float64{{25, 20}, {20, 25}})
		floats.Scale(scale, a.Data)
		checkLargest(t, "scaled", a, 45*scale)
	}
}

package matrix

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func checkNorm(t *testing.T, name string, a Matrix, want float64) {
	t.Helper()
	if got := must(SpectralNorm(t.Context(), nil, a)); !(math.Abs(got-want) <= 1e-8*want) {
		t.Errorf("%s: got %.12g, want %.12g", name, got, want)
	}
}

func TestSpectralNormMatchesTheSVD(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {1, 7}, {2, 2}, {5, 3}, {60, 200}, {150, 90}} {
		for kind, a := range everyKind(seeded(), size[0], size[1]) {
			var svd mat.SVD
			svd.Factorize(reference(a), mat.SVDNone)
			checkNorm(t, kind, a, svd.Values(nil)[0])
		}
	}
}

func TestSpectralNormOfHardCases(t *testing.T) {
	checkNorm(t, "zero", NewDense(4, 6), 0)
	checkNorm(t, "a multiple of I", laplacian(50, 3, nil), 3)
	checkNorm(t, "a clustered spectrum", laplacian(2500, 0, gridEdges(50)), 4+4*math.Cos(math.Pi/50))
	for _, scale := range []float64{1e-200, 1e200} {
		a := FromRows([][]float64{{3, 0}, {4, 5}})
		floats.Scale(scale, a.Data)
		checkNorm(t, "scaled", a, scale*math.Sqrt(45))
	}
}

func TestLargestEigenvalueIsAlgebraic(t *testing.T) {
	a := laplacian(100, -20, gridEdges(10))
	got := must(LargestEigenvalue(t.Context(), 100, func(dst, x []float64) { Apply(nil, dst, a, x) }))
	if want := 4*math.Cos(math.Pi/10) - 16; math.Abs(got-want) > 1e-7 {
		t.Errorf("got %.12g, want %.12g", got, want)
	}
}

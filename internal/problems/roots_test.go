package problems

import (
	"math"
	"slices"
	"testing"
)

func TestRootsOfAProductOfFactors(t *testing.T) {
	for seed := range 500 {
		r := newRandom(seed)
		p, want := polynomial{1}, []float64{}
		for k := range 1 + r.IntN(6) {
			// Roots far apart in size stand for a leading coefficient that nearly vanishes.
			root := math.Copysign(math.Pow(100, float64(k)-2+r.Float64()/2), r.NormFloat64())
			p, want = p.times(&polynomial{-root, 1}), append(want, root)
		}
		slices.Sort(want)
		got, _ := p.roots(-1e9, 1e9)
		if !slices.EqualFunc(got.all(), want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-12 }) {
			t.Fatalf("seed %d: got %v, want %v", seed, got.all(), want)
		}
	}
}

func TestQuadraticRootsAtExtremeScales(t *testing.T) {
	for _, scale := range []float64{1e-200, 1, 1e200} {
		small, large := quadraticRoots(scale, -(1e9+1e-9)*scale, scale)
		if math.Abs(small/1e-9-1) > 1e-14 || math.Abs(large/1e9-1) > 1e-14 {
			t.Errorf("scale %g: roots %g and %g, want 1e-9 and 1e9", scale, small, large)
		}
	}
}

package spectral

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

func TestSearchEqualsEveryPatternOfSigns(t *testing.T) {
	const m = 12
	heuristic := standard
	heuristic.signs = 0
	for seed := range 40 {
		g := gaussian(newRand(seed), m, 3+seed%10, 1)
		want, signs, transposed := 0.0, make([]float64, m), matrix.Transpose(g)
		for pattern := range 1 << m {
			for i := range signs {
				signs[i] = float64(pattern>>i&1*2 - 1)
			}
			want = max(want, floats.Norm(product(nil, transposed, signs), 2))
		}
		s := prepare(t, g, Model{P: 1})
		near(t, "norm", s.Component(searchIn(t, s, standard)).Norm, want, 1e-12)
		near(t, "norm by local search", s.Component(searchIn(t, s, heuristic)).Norm, want, 1e-12)
	}
}

func TestNoChangeOfOneSignHelps(t *testing.T) {
	g := gaussian(newRand(1), 200, 20, 1)
	s, transposed := prepare(t, g, Model{P: 1}), matrix.Transpose(g)
	c := s.Component(searchIn(t, s, Efforts()["quick"]))
	signs := sourceOf(g, c.Vector, false)
	slope(signs, 1)
	for i := range signs {
		signs[i] = -signs[i]
		if norm := floats.Norm(product(nil, transposed, signs), 2); norm > c.Norm*(1+1e-12) {
			t.Errorf("sign %d raises the norm from %v to %v", i, c.Norm, norm)
		}
		signs[i] = -signs[i]
	}
}

func TestSearchBeatsAGridOnTheSphere(t *testing.T) {
	for seed, p := range []float64{1, 1.2, 1.7, 2.5, 3, 4, 4, 6, 40, 1000} {
		g := gaussian(newRand(seed), 25, 3, 1)
		s := prepare(t, g, Model{P: p})
		got := s.Component(searchIn(t, s, standard)).Norm
		for a := 0.0; a < math.Pi; a += 0.04 {
			for b := 0.0; b < math.Pi; b += 0.04 {
				v := []float64{math.Cos(a), math.Sin(a) * math.Cos(b), math.Sin(a) * math.Sin(b)}
				if value := norm(product(nil, g, v), p); value > got*(1+1e-12) {
					t.Fatalf("p = %v: %v has norm %v, above %v", p, v, value, got)
				}
			}
		}
	}
}

func TestThreadsDoNotChangeTheAnswer(t *testing.T) {
	for _, g := range []matrix.Matrix{mixture(newRand(1), 9000, 12), gaussian(newRand(2), 9000, 300, 0.02)} {
		var answers [2][]float64
		for k, team := range []*parallel.Team{nil, parallel.NewPool(4).Join(0)} {
			s, err := Prepare(t.Context(), team, g, Model{P: 4, Center: true})
			if err != nil {
				t.Fatal(err)
			}
			x := searchIn(t, s, Efforts()["quick"])
			answers[k] = append(x, s.LowerBound(t.Context(), x, standard))
		}
		if !slices.Equal(answers[0], answers[1]) {
			t.Errorf("%T: the answers differ", g)
		}
	}
}

func TestCancelledSearchKeepsItsBest(t *testing.T) {
	s := prepare(t, gaussian(newRand(1), 100, 30, 1), Model{P: 4})
	ctx, cancel := context.WithCancel(t.Context())
	var first Progress
	x := s.Search(ctx, standard, 1, 0, func(p Progress) {
		if first.Stage == "" {
			first = p
		}
		cancel()
	})
	near(t, "objective", math.Pow(s.Component(x).Norm, -2), first.Objective, 1e-12)
	if x := s.Search(ctx, standard, 1, 0, func(Progress) {}); s.Null(x) {
		t.Errorf("a search that was cancelled from the start gave %v", x)
	}
}

func TestLargest(t *testing.T) {
	values := []float64{3, 9, 1, 9, 4, 0, 7, 2, 8}
	for count, want := range map[int][]int{0: nil, 1: {1}, 3: {1, 3, 8}, 20: {1, 3, 8, 6, 4, 0, 7, 2, 5}} {
		if got := largest(values, count); !slices.Equal(got, want) {
			t.Errorf("the %d largest are %v, want %v", count, got, want)
		}
	}
}

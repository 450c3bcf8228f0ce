package lp

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A program built around a chosen x and chosen multipliers has that x as a
// solution, by complementary slackness. Many zeros in both make it degenerate.
func TestPlantedSolutions(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 3))
		m, n := 1+r.IntN(40), 1+r.IntN(40)
		sometimes := func() float64 { return float64(r.IntN(2)) * r.Float64() }
		x, cost, unit := make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range x {
			unit[j] = math.Pow(10, float64(r.IntN(9)-4))
			if x[j] = sometimes() / unit[j]; x[j] == 0 {
				cost[j] = sometimes() * unit[j]
			}
		}
		rows := make([]Row, m)
		for i := range rows {
			a, scale := make([]float64, n), math.Pow(10, float64(r.IntN(9)-4))
			for j := range a {
				a[j] = math.Round(r.NormFloat64()) * scale * unit[j]
			}
			rows[i] = Row{a, floats.Dot(a, x), r.IntN(5) == 0}
			if multiplier := sometimes(); multiplier > 0 || rows[i].Equal {
				floats.AddScaled(cost, -multiplier/scale, a)
			} else {
				rows[i].Limit += sometimes() * scale
			}
		}
		got, err := Minimize(t.Context(), rows, cost, nil)
		if err != nil || math.Abs(floats.Dot(cost, got)-floats.Dot(cost, x)) > 1e-7 {
			t.Errorf("seed %d: got %v, %v; want a cost of %g", seed, got, err, floats.Dot(cost, x))
		}
	}
}

// Beale's program makes the textbook pivot rule cycle.
func TestDegeneracyDoesNotCycle(t *testing.T) {
	rows := []Row{{Coefficients: []float64{0.25, -8, -1, 9}}, {Coefficients: []float64{0.5, -12, -0.5, 3}}, {Coefficients: []float64{0, 0, 1, 0}, Limit: 1}}
	x, err := Minimize(t.Context(), rows, []float64{-0.75, 20, -0.5, 6}, nil)
	if err != nil || !floats.EqualApprox(x, []float64{1, 0, 1, 0}, 1e-12) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestTiebreakStaysOptimal(t *testing.T) {
	rows := []Row{{Coefficients: []float64{1, 1, 1}, Limit: 1, Equal: true}}
	x, err := Minimize(t.Context(), rows, []float64{1, 1, 2}, []float64{0, -1, -5})
	if err != nil || !floats.Equal(x, []float64{0, 1, 0}) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestFailures(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for want, c := range map[error]struct {
		ctx context.Context
		row Row
	}{
		ErrInfeasible:    {t.Context(), Row{Coefficients: []float64{1, 1}, Limit: -1}},
		ErrUnbounded:     {t.Context(), Row{Coefficients: []float64{1, -1}, Limit: 1}},
		context.Canceled: {ended, Row{Coefficients: []float64{1, 1}, Limit: 1}},
	} {
		if _, err := Minimize(c.ctx, []Row{c.row}, []float64{-1, 0}, nil); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

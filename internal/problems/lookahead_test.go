package problems

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/matrix"
)

// Runs in order, jumps, repeats and reads of z are mixed at random, and each
// product is compared with that of a z which takes every move at once.
func TestLookaheadKeepsEveryProduct(t *testing.T) {
	random, a := rand.New(rand.NewPCG(1, 2)), matrix.NewDense(70, 23)
	for i := range a.Data {
		a.Data[i] = random.NormFloat64()
	}
	m, want := newImage(nil, a), make([]float64, a.Rows)
	i, held := 0, 0
	for step := range 5000 {
		if i = (i + 1) % a.Cols; random.IntN(8) == 0 {
			i = random.IntN(a.Cols)
		}
		if got, want := m.dot(i), floats.Dot(a.Col(i), want); math.Abs(got-want) > 1e-9 {
			t.Fatalf("step %d, column %d: got %g, want %g", step, i, got, want)
		}
		if m.four.holding {
			held++
		}
		switch random.IntN(30) {
		case 0:
			clear(want)
			m.reset(make([]float64, a.Cols))
		case 1:
			if !floats.EqualApprox(m.current(), want, 1e-11) {
				t.Fatalf("step %d: z differs", step)
			}
		}
		if random.IntN(3) > 0 {
			eta := random.NormFloat64()
			m.move(eta)
			floats.AddScaled(want, eta, a.Col(i))
		}
	}
	if held < 2000 {
		t.Errorf("only %d of 5000 products were looked ahead", held)
	}
}

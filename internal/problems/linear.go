package problems

import (
	"context"
	"math"

	"github.com/fracopt/fracopt/internal/parallel"
)

// Linear is Coefficientsᵀx + Constant. Nil coefficients are zeros.
// It needs no state, so it is its own tracker.
type Linear struct {
	Coefficients []float64
	Constant     float64
}

func (*Linear) addCurvature([]float64)                                     {}
func (*Linear) lipschitz(context.Context, *parallel.Team) (float64, error) { return 0, nil }
func (t *Linear) track(*parallel.Team, int) termTracker                    { return t }
func (*Linear) reset([]float64)                                            {}
func (*Linear) move(int, float64)                                          {}
func (*Linear) hessian(dst, _, _ []float64, _ []int)                       { clear(dst) }

func (*Linear) stored() int { return 0 }

func (t *Linear) degree() int {
	if t.Constant != 0 {
		return inhomogeneous
	}
	return 1
}

func (t *Linear) value(x []float64) (value, size float64) {
	for i, c := range t.Coefficients {
		value, size = value+c*x[i], size+math.Abs(c*x[i])
	}
	return value + t.Constant, size + math.Abs(t.Constant)
}

func (t *Linear) partial(i int, _ float64) float64 {
	if t.Coefficients == nil {
		return 0
	}
	return t.Coefficients[i]
}

func (t *Linear) gradient(dst, _ []float64, free []int) {
	for k, i := range free {
		dst[k] = t.partial(i, 0)
	}
}

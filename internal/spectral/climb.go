package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
)

const (
	// memory is the number of steps from which a climber estimates curvature.
	memory = 6
	// stationary is the gradient's length at which a climber stops. The relative
	// error that it leaves in F is about its square.
	stationary = 1e-7
)

// climber raises ‖By‖_p over the unit sphere by limited-memory BFGS. With no
// history its step is the power method's, which cannot descend; any other step
// is taken only if it ascends. The caller evaluates the trial points, so that
// many climbers share one pass over the data.
type climber struct {
	// y is the best point so far, with its value and the gradient of log ‖By‖_p on the sphere.
	y, gradient []float64
	value       float64
	trial       []float64
	done        bool

	history []secant
	// stride multiplies the step. It is below 1 while a failed one is retried.
	stride float64
}

// secant is one step, the fall in the gradient along it, and their product.
type secant struct {
	step, fall []float64
	product    float64
}

func newClimber(start []float64) *climber {
	unitize(start)
	return &climber{y: start, trial: start, stride: 1}
}

// observe takes the value and the gradient at the trial point, and proposes the next.
func (c *climber) observe(value float64, gradient []float64) {
	switch {
	case value > c.value:
		c.advance(value, slices.Clone(gradient))
		c.done = kernel.Dot(gradient, gradient) <= stationary*stationary
	case len(c.history) == 0 && c.stride == 1:
		c.done = true // only rounding stops a power step
	case len(c.history) > 0 && c.stride > 0.1:
		c.stride /= 4
	default:
		c.history, c.stride = nil, 1
	}
	if !c.done {
		c.propose()
	}
}

func (c *climber) advance(value float64, gradient []float64) {
	if c.gradient != nil {
		s := secant{step: c.y, fall: c.gradient}
		floats.SubTo(s.step, c.trial, c.y)
		floats.Sub(s.fall, gradient)
		if s.product = kernel.Dot(s.step, s.fall); s.product > 0 {
			c.history, c.stride = append(c.history[max(0, len(c.history)+1-memory):], s), 1
		} else { // the slope is getting steeper, so a longer step will pay
			c.history, c.stride = nil, 2*max(c.stride, 1)
		}
	}
	c.y, c.gradient, c.value = c.trial, gradient, value
}

// propose sets the trial point by the two-loop recursion.
func (c *climber) propose() {
	d := slices.Clone(c.gradient)
	var weights [memory]float64
	for k, s := range slices.Backward(c.history) {
		weights[k] = kernel.Dot(s.step, d) / s.product
		kernel.Axpy(-weights[k], s.fall, d)
	}
	if k := len(c.history) - 1; k >= 0 {
		// No direction curves more than the power step assumes.
		s := c.history[k]
		floats.Scale(max(1, s.product/kernel.Dot(s.fall, s.fall)), d)
	}
	for k, s := range c.history {
		kernel.Axpy(weights[k]-kernel.Dot(s.fall, d)/s.product, s.step, d)
	}
	kernel.Axpy(-kernel.Dot(d, c.y), c.y, d)
	length := math.Sqrt(kernel.Dot(d, d))
	if len(c.history) > 0 && length > 1 {
		floats.Scale(1/length, d) // the estimate is not trusted beyond 45°
	}
	floats.AddScaledTo(d, c.y, c.stride, d)
	unitize(d)
	c.trial = d
}

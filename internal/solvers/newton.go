package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/problems"
)

// newton minimises f + h − λg on the face of the current point, by conjugate
// gradients, and renews λ after each step. Once the signs and the active bounds
// have settled it converges superlinearly, however ill-conditioned the face is.
type newton struct {
	*run
	face problems.Face
	// allowance is the passes over the matrix that one descend may cost.
	allowance float64
	// maxMass limits Σ c_i·x_i². Along dependent columns F can fall for ever, and a
	// leap could go so far that their products cancel to noise.
	maxMass float64

	step, residual, scaled, direction, product, inverse []float64
}

func newNewton(r *run) newton {
	m := newton{run: r, allowance: 32, maxMass: math.Inf(1)}
	if !r.problem.Homogeneous && !r.problem.Denominator.Shape().Concave {
		numerator, _ := r.point.Parts()
		m.maxMass = 1e12 * (numerator + m.mass())
	}
	return m
}

func (m *newton) mass() (sum float64) {
	for i, v := range m.point.X {
		sum += m.problem.Curvature[i] * v * v
	}
	return sum
}

func (m *newton) outOfRange() bool { return m.mass() > m.maxMass }

// descend takes Newton steps while they gain and the allowance lasts, and
// returns their cost in passes. lastFall is the relative gain of the last pass.
func (m *newton) descend(scratch []float64, lastFall float64) (cost float64) {
	for range 8 {
		if m.stopped() || cost > m.allowance || m.outOfRange() {
			break
		}
		m.point.Face(&m.face)
		size := len(m.face.Free)
		if size == 0 {
			break
		}
		share := float64(size) / float64(m.problem.N())
		// Solving exactly is wasted far from the answer, unless it costs little.
		accuracy := 1e-10
		if share > smallShare && size > 64 && lastFall > 0 {
			accuracy = min(0.1, max(math.Sqrt(lastFall), 1e-6))
		}
		products, solved := m.solve(min(3*size+5, int(m.allowance/(2*share))), accuracy)
		before := m.point.Objective()
		trials, full := m.search(scratch)
		cost += share * float64(1+2*products+trials)
		if full && !solved {
			m.allowance = min(2*m.allowance, 4096)
		}
		fall := before - m.point.Objective()
		if !full || fall <= max(1e-7*(before-m.problem.Floor), m.point.Noise()) {
			break
		}
		lastFall = fall / before
	}
	return cost
}

// solve sets step to Newton's, by conjugate gradients scaled with f's curvature.
// It stops where the face curves downwards; solved is false if it hit the limit.
func (m *newton) solve(limit int, accuracy float64) (products int, solved bool) {
	size := len(m.face.Free)
	for _, v := range []*[]float64{&m.step, &m.residual, &m.scaled, &m.direction, &m.product, &m.inverse} {
		*v = slices.Grow((*v)[:0], size)[:size]
	}
	fallback := floats.Max(m.problem.Curvature)
	for k, i := range m.face.Free {
		m.inverse[k] = 1
		if c := m.problem.Curvature[i]; c > 0 {
			m.inverse[k] = 1 / c
		} else if fallback > 0 {
			m.inverse[k] = 1 / fallback
		}
	}
	clear(m.step)
	floats.ScaleTo(m.residual, -1, m.face.Gradient)
	floats.MulTo(m.direction, m.inverse, m.residual)
	squares := kernel.Dot(m.residual, m.direction)
	for goal := accuracy * accuracy * squares; squares > goal; products++ {
		if products == limit || m.stopped() {
			return products, false
		}
		m.face.Hessian(m.product, m.direction)
		curvature := kernel.Dot(m.direction, m.product)
		if !(curvature > 0) {
			m.leaveCurved(products == 0)
			return products + 1, true
		}
		kernel.Axpy(squares/curvature, m.direction, m.step)
		kernel.Axpy(-squares/curvature, m.product, m.residual)
		floats.MulTo(m.scaled, m.inverse, m.residual)
		last := squares
		squares = kernel.Dot(m.residual, m.scaled)
		floats.AddScaledTo(m.direction, m.scaled, squares/last, m.direction)
	}
	return products, true
}

// leaveCurved ends the step along a direction that does not curve upwards. Under
// a concave g that is a straight way down, worth a stride as long as x itself.
func (m *newton) leaveCurved(first bool) {
	if m.problem.Denominator.Shape().Concave {
		stride := floats.Norm(m.point.X, 2) + floats.Norm(m.step, 2)
		kernel.Axpy(stride/floats.Norm(m.direction, 2), m.direction, m.step)
	} else if first {
		copy(m.step, m.direction)
	}
}

// search tries the whole step, cut off at the face's edges, and then shorter ones.
func (m *newton) search(scratch []float64) (trials int, full bool) {
	mass := 0.0
	for k, i := range m.face.Free {
		mass += m.problem.Curvature[i] * m.step[k] * m.step[k]
	}
	if mass > m.maxMass {
		floats.Scale(math.Sqrt(m.maxMass/mass), m.step)
	}
	lengths := [3]float64{1, 0.25, 0.0625}
	if reach := m.face.Reach(m.step); reach < 1 {
		lengths[1], lengths[2] = math.Sqrt(reach), reach*(1+1e-12)
	}
	for _, t := range lengths {
		if m.stopped() {
			break
		}
		trials++
		m.face.Advance(scratch, m.step, t)
		// The last step sharpens x when F can no longer show it.
		if m.trial().Reset(scratch); m.acceptWithin(m.point.Noise()) {
			return trials, t == 1
		}
	}
	return trials, false
}

package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/problems"
)

// maxAllowance is the most passes over the matrix that Newton steps may cost at a time.
const maxAllowance = 4096

// newton minimises f + h − λg on the face of the current point, by conjugate
// gradients, and renews λ after each step. Once the signs and the active bounds
// have settled it converges superlinearly, however ill-conditioned the face is.
type newton struct {
	*run
	face problems.Face
	// allowance is the passes over the matrix that one descend may cost.
	allowance float64
	// blocked is true if the face's edges spoiled the last step.
	blocked bool
	active  []int

	step, residual, scaled, direction, product, inverse []float64
}

// descend takes Newton steps while they gain and the allowance lasts, and
// returns their cost in passes. lastFall is the relative gain of the last pass.
func (m *newton) descend(scratch []float64, lastFall float64) (cost float64) {
	for range 8 {
		if m.stopped() || cost > m.allowance {
			break
		}
		m.active = m.point.Active(m.active[:0])
		size := len(m.active)
		if size == 0 {
			break
		}
		if m.point.Face(&m.face, m.active); m.stopped() {
			break
		}
		share := float64(size) / float64(m.problem.N())
		// Solving exactly is wasted far from the answer, unless it costs little.
		accuracy := 1e-10
		if share > smallShare && size > 64 && lastFall > 0 {
			accuracy = min(0.1, max(math.Sqrt(lastFall), 1e-6))
		}
		products, solved := m.solve(min(3*size+50, int(m.allowance/(2*share))), accuracy)
		before := m.point.Objective()
		trials, full := m.search(scratch)
		cost += share * float64(1+2*products+trials)
		if full && !solved {
			m.allowance = min(2*m.allowance, maxAllowance)
		}
		fall := before - m.point.Objective()
		if !full || fall <= max(1e-7*(before-m.problem.Floor), m.point.Noise()) {
			break
		}
		lastFall = fall / before
	}
	return cost
}

// solve sets step to Newton's, by conjugate gradients scaled by the diagonal.
// It stops where the face curves downwards; solved is false if it hit the limit.
func (m *newton) solve(limit int, accuracy float64) (products int, solved bool) {
	size := len(m.face.Free)
	for _, v := range []*[]float64{&m.step, &m.residual, &m.scaled, &m.direction, &m.product, &m.inverse} {
		*v = slices.Grow((*v)[:0], size)[:size]
	}
	fallback := floats.Max(m.leash.stiffness)
	for k, i := range m.face.Free {
		m.inverse[k] = 1
		if c := m.leash.stiffness[i]; c > 0 {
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
	floats.Scale(m.leash.allowed(m.point, m.step, m.face.Free), m.step)
	reach := 1.0
	for k, d := range m.step {
		if d != 0 {
			reach = min(reach, m.face.Edge(k, d)/d)
		}
	}
	lengths := [3]float64{1, 0.25, 0.0625}
	if m.blocked = reach < 1; m.blocked {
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
			m.blocked = m.blocked && t < 1
			return trials, t == 1
		}
	}
	return trials, false
}

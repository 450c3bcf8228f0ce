package solvers

// dpa is Dinkelbach's parametric algorithm: x⁺ = argmin f + h − λg, with λ = F(x),
// by accelerated proximal gradient. A convex g is replaced by its tangent at x.
type dpa struct {
	*inner
	convex bool
}

func newDPA(r *run) (iterator, error) {
	s, err := newStepper(r)
	// With a linear f the tangent's subproblem has no step size, so g stays and the step adapts.
	convex := !s.adaptive
	return dpa{newInner(s, !convex), convex}, err
}

func (m dpa) iterate(bool) (outcome, error) {
	if m.convex {
		return m.advance(m.tangent(), true)
	}
	return m.advance(parametric(m.point), true)
}

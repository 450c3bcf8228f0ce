package solvers

// pgsa is the proximal gradient-subgradient algorithm:
//
//	x⁺ = prox_{h/L}(x − (∇f − λs)/L), with λ = F(x) and s ∈ ∂g(x).
type pgsa struct{ *stepper }

func newPGSA(r *run) (iterator, error) {
	s, err := newStepper(r)
	return pgsa{s}, err
}

func (m pgsa) iterate(bool) (outcome, error) {
	m.descend(m.point)
	return outcome{conclusive: true}, nil
}

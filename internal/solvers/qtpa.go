package solvers

import "math"

// qtpa is the quadratic transform: x⁺ = argmin f + h − (2/β)·√g, with
// β = √g(x) / (f+h)(x) held fixed, by proximal subgradient steps.
// Its first inner step is pgsa's.
type qtpa struct{ *inner }

func newQTPA(r *run) (iterator, error) {
	s, err := newStepper(r)
	return qtpa{newInner(s, true)}, err
}

func (m qtpa) iterate(bool) (outcome, error) {
	numerator, g := m.point.Parts()
	inverseBeta := numerator / math.Sqrt(g)
	return m.advance(surrogate{reward: func(g float64) (float64, float64) {
		return 2 * inverseBeta * math.Sqrt(g), inverseBeta / math.Sqrt(g)
	}}, false)
}

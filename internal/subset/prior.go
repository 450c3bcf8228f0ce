package subset

import "math"

// bell is one Gaussian of a mixture.
type bell struct{ weight, mean, variance float64 }

// prior says that a coefficient is zero, or else drawn from one of two bells.
// It learns them by expectation–maximisation, and so finds out if the non-zeros
// have one sign or one size, which makes denser signals recoverable.
type prior struct {
	bells [2]bell
	seen  [2]struct{ count, sum, squares float64 }
	calls float64
	// share caps the bells' weights together.
	share float64
}

// posteriorCost is the work of one call of posterior.
const posteriorCost = 200

// newPrior returns a prior for at most k non-zeros among n, whose squares sum to 1.
func newPrior(k, n int) *prior {
	share, power := min(float64(k)/float64(n), 0.9), 1/float64(k)
	mean := math.Sqrt(0.8 * power)
	return &prior{share: share, bells: [2]bell{{share / 2, mean, 0.2 * power}, {share / 2, -mean, 0.2 * power}}}
}

// posterior returns the mean and variance of a coefficient that was observed to
// be r, with Gaussian noise of variance v.
func (p *prior) posterior(r, v float64) (mean, variance float64) {
	var odds [2]float64
	zero := 1 - p.bells[0].weight - p.bells[1].weight
	for i, b := range p.bells {
		exponent := r*r/(2*v) - (r-b.mean)*(r-b.mean)/(2*(v+b.variance))
		odds[i] = b.weight / zero * math.Sqrt(v/(v+b.variance)) * math.Exp(min(exponent, 300))
	}
	p.calls++
	second := 0.0
	for i, b := range p.bells {
		chance, trust := odds[i]/(1+odds[0]+odds[1]), b.variance/(v+b.variance)
		centre := b.mean + trust*(r-b.mean)
		moment := chance * (centre*centre + trust*v)
		mean, second = mean+chance*centre, second+moment
		p.seen[i].count += chance
		p.seen[i].sum += chance * centre
		p.seen[i].squares += moment
	}
	return mean, max(second-mean*mean, 0)
}

// learn fits the bells to the posteriors computed since it was last called.
func (p *prior) learn() {
	total := p.seen[0].count + p.seen[1].count
	for i, s := range p.seen {
		if s.count < 0.01 {
			continue
		}
		b := &p.bells[i]
		b.weight = s.count / max(p.calls, total/p.share)
		b.mean = s.sum / s.count
		b.variance = max(s.squares/s.count-b.mean*b.mean, 1e-4*b.mean*b.mean)
	}
	clear(p.seen[:])
	p.calls = 0
}

package solvers

import (
	"math"
	"math/rand/v2"

	"github.com/fracopt/fracopt/internal/problems"
)

// Rules returns the names of the rules that pick coordinates.
func Rules() []string { return []string{"cyclic", "random", "greedy"} }

// coordinate is the one coordinate-descent loop. An iteration is n steps, each
// the global minimiser of the subproblem along one coordinate.
type coordinate struct {
	*run
	kind  problems.Subproblem
	theta float64
	// pick returns the coordinate of the next step; nil is the cyclic rule.
	pick        func() int
	accelerator *accelerator
}

// coordinateDescent returns the method that steps by a subproblem, with or without θ.
func coordinateDescent(kind problems.Subproblem, proximal bool) func(*run) (iterator, error) {
	return func(r *run) (iterator, error) {
		m := &coordinate{run: r, kind: kind}
		if proximal {
			m.theta = r.Theta
		}
		if r.Accelerate {
			m.accelerator = newAccelerator(m)
		}
		var err error
		switch r.Rule {
		case "random":
			random := rand.New(rand.NewPCG(r.Seed, uint64(r.FirstIteration)))
			m.pick = func() int { return random.IntN(r.problem.N()) }
		case "greedy":
			m.pick, err = greedyRule(r)
		}
		return m, err
	}
}

func (m *coordinate) iterate(confirm bool) (outcome, error) {
	cyclic, theta := confirm || m.pick == nil, m.theta
	out := outcome{running: true, conclusive: cyclic}
	if a := m.accelerator; a != nil {
		if m.Wary {
			out.conclusive = confirm
		}
		if m.Wary && confirm {
			a.newtonPace, a.activeSetPace, theta = pace{}, pace{}, 0
			a.drawIn()
		}
		out.steps = a.leap()
	}
	before := m.point.Objective()
	if cyclic {
		out.steps += m.cyclicPass(theta)
	} else {
		out.steps += m.pickedPass()
	}
	m.point.Settle()
	if m.accelerator != nil {
		m.accelerator.passFall = before - m.point.Objective()
	}
	return out, nil
}

func (m *coordinate) cyclicPass(theta float64) (steps int) {
	for n := m.problem.N(); steps < n && !m.stopped(); steps++ {
		m.point.Step(steps, m.kind, theta)
	}
	return steps
}

func (m *coordinate) pickedPass() (steps int) {
	for steps < m.problem.N() && !m.stopped() {
		steps++
		// A greedy step that changes nothing would be picked again and again.
		if !m.point.Step(m.pick(), m.kind, m.theta) && m.Rule == "greedy" {
			break
		}
	}
	return steps
}

// greedyRule picks the coordinate that a pgsa iteration would move furthest.
// That takes a full gradient for every step.
func greedyRule(r *run) (func() int, error) {
	s, err := newStepper(r)
	if err != nil {
		return nil, err
	}
	return func() (best int) {
		r.point.Settle()
		s.differentiate(parametric(r.point), r.point)
		s.propose(r.point)
		furthest := 0.0
		for i, v := range s.next {
			if d := math.Abs(v - r.point.X[i]); d > furthest {
				best, furthest = i, d
			}
		}
		return best
	}, nil
}

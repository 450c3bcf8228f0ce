package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// smallShare is the share of active coordinates under which work on them alone is cheap.
	smallShare = 0.25
	// maxPause is the most iterations that a cheap move which does not pay sits out.
	maxPause = 32
	// trifle is an amount of work, in matrix entries, that is not worth saving.
	trifle = 1e6
)

// accelerator takes extra steps before each pass of a coordinate method: passes
// over the active coordinates alone, Newton and active-set steps, and extrapolation. None can
// raise F, and the pass over all coordinates still decides convergence.
//
// It weighs each move's fall in F against its cost, counted in passes over the
// matrix and never by the clock, so that a run can be repeated exactly.
type accelerator struct {
	*coordinate
	// passFall is what the last full pass gained; it is NaN before the first.
	passFall float64
	active   []int
	// mirrored is the size of x when −x was last tried.
	mirrored float64

	newton                                  *newton
	activeSet                               activeSet
	newtonPace, activeSetPace, momentumPace pace
	stride                                  float64 // of extrapolation, in iterations
	previous, ahead                         []float64
}

// pace lets a move sit out twice as long each time it fails to pay.
type pace struct {
	pause, wait int
}

func (p *pace) due() bool {
	p.wait--
	return p.wait < 0
}

func (p *pace) record(paid bool, cost float64) {
	if p.pause = min(2*p.pause+1, max(maxPause, int(2*cost))); paid {
		p.pause = 0
	}
	p.wait = p.pause
}

func newAccelerator(m *coordinate) *accelerator {
	n := &newton{run: m.run, allowance: 32}
	if m.Wary {
		n.allowance = min(max(n.allowance, trifle/float64(m.problem.Work())), maxAllowance)
	}
	return &accelerator{coordinate: m, passFall: math.NaN(), newton: n, activeSet: activeSet{newton: n}, stride: 1, ahead: m.vector()}
}

// leap returns the number of coordinate steps that it took.
func (a *accelerator) leap() (steps int) {
	a.active = a.point.Active(a.active[:0])
	share := float64(len(a.active)) / float64(a.problem.N())
	first := math.IsNaN(a.passFall)
	if share == 0 || (first && share > smallShare) {
		return 0
	}
	if !first {
		a.extrapolate(share)
		a.mirror()
		if share <= 2*smallShare {
			steps = a.workingSet(min(10, int(1/share)))
		}
	}
	if a.newtonPace.due() {
		before := a.point.Objective()
		cost := a.newton.descend(a.ahead, a.passFall/before)
		a.newtonPace.record(first || a.pays(before, cost), cost)
	}
	if a.newton.blocked && a.activeSetPace.due() {
		before := a.point.Objective()
		cost := a.activeSet.descend(a.ahead)
		a.activeSetPace.record(a.pays(before, cost), cost)
		a.newton.blocked = true
	}
	return steps
}

func (a *accelerator) pays(before, cost float64) bool {
	return before-a.point.Objective() > cost*a.passFall/2
}

// workingSet passes over the active coordinates while that gains much.
func (a *accelerator) workingSet(passes int) (steps int) {
	for range passes {
		before := a.point.Objective()
		for _, i := range a.active {
			if a.stopped() {
				return steps
			}
			a.point.Step(i, a.kind, a.theta)
			steps++
		}
		if before-a.point.Objective() <= a.passFall/100 {
			break
		}
	}
	a.point.Settle()
	return steps
}

// mirror tries −x each time that x has doubled. Far out, a convex g and the numerator
// are nearly even, so a slope that falls towards infinity goes on falling on the way
// back in from the other side.
func (a *accelerator) mirror() {
	if !a.Mirror {
		return
	}
	if size := floats.Norm(a.point.X, 2); size > 2*a.mirrored {
		a.mirrored = size
		a.rescale(-1)
	}
}

// drawIn shrinks x until that raises F. A few steps can jump so far out that F is
// flat there to rounding, though the way down leads back in.
func (a *accelerator) drawIn() {
	factor := 1.0
	for range 64 {
		factor /= 16
		switch fall := a.rescale(factor); {
		case fall > 1:
			factor = 1
		case !(fall >= -4):
			return
		}
	}
}

// rescale tries factor·x, where g is convex and scale matters. It returns the fall
// in F as a multiple of rounding, and moves there if that is more than 1.
func (a *accelerator) rescale(factor float64) (fall float64) {
	if a.problem.Homogeneous || a.problem.Denominator.Shape().Concave || a.stopped() {
		return math.Inf(-1)
	}
	a.problem.Project(floats.ScaleTo(a.ahead, factor, a.point.X))
	if slices.Equal(a.ahead, a.point.X) {
		return math.Inf(-1)
	}
	a.trial().Reset(a.ahead)
	if fall = (a.point.Objective() - a.spare.Objective()) / a.point.Noise(); fall > 1 {
		a.previous = nil
		a.accept()
	}
	return fall
}

// extrapolate goes on in the direction of the last iteration, with a stride
// that doubles on success. It stops at zero where the ℓ1 term has a kink.
func (a *accelerator) extrapolate(share float64) {
	if a.previous == nil || !a.momentumPace.due() {
		a.previous = append(a.previous[:0], a.point.X...)
		return
	}
	for i, v := range a.point.X {
		a.ahead[i] = v + a.stride*(v-a.previous[i])
		if a.problem.L1 > 0 && a.ahead[i]*v <= 0 {
			a.ahead[i] = 0
		}
	}
	a.problem.Project(a.ahead)
	copy(a.previous, a.point.X)
	before := a.point.Objective()
	if !a.leash.taut(a.ahead) && a.try(a.ahead) && !a.stalled(before) {
		a.stride = min(2*a.stride, 4)
	} else {
		a.stride = max(a.stride/4, 0.5)
	}
	a.momentumPace.record(a.pays(before, share/2), share/2)
}

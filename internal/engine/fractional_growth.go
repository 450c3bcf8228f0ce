package engine

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// review judges the run of the user's solver, and warns of an x that is on its way out.
func (f *fractional) review(end solvers.Result, err error) error {
	concave, x := f.problem.Denominator.Shape().Concave, end.Point.X
	verdict := f.judge(end, err)
	// Under a convex g, that one start runs off proves nothing about the others.
	if err == nil && !concave && !f.auto() && (verdict != nil || f.grown(x, 1e6)) {
		if near := f.searchAgain(); near != nil && near.Objective() < end.Point.Objective() && largest(near.X) < largest(x)/1e3 {
			f.warn("runaway", "x has grown to %.3g on its way to infinity, but another start reaches the lower objective %.6g; leave init out", largest(x), near.Objective())
			return nil
		}
	}
	// Under a concave g, the search for the minimum settles a converged run's case.
	if verdict == nil && f.grown(x, 1e3) && (end.Stop != solvers.Converged || (!concave && f.recedes(end.Point))) {
		f.warn("runaway", "x has grown to %.3g and may be on its way to infinity; if so, bound it with lower and upper", largest(x))
	}
	return verdict
}

// searchAgain returns the start that init "auto" would have found, or nil if there is none.
func (f *fractional) searchAgain() *problems.Point {
	if f.ctx.Err() != nil {
		return nil
	}
	x, err := f.silent().start()
	if err != nil {
		return nil
	}
	at := f.problem.NewPoint(f.ctx, f.Team)
	at.Reset(x)
	return at
}

// judge adds ErrUnbounded to the errors of a run. A large x may be just a matter
// of units, so it tries further out: from beyond a true minimum, descent comes back.
func (f *fractional) judge(end solvers.Result, err error) error {
	if err == nil && end.Escaped && f.outward(end.Point.X) > f.scale && !f.fitsExactly(end.Point) && !f.overshot(end.Point) {
		return fmt.Errorf("%w, or until rounding hides it, as along nearly dependent columns", solvers.ErrUnbounded)
	}
	if !f.grown(end.Point.X, 1e6) || (err != nil && !errors.Is(err, solvers.ErrOverflow)) {
		return err
	}
	if err != nil || f.recedes(end.Point) {
		return solvers.ErrUnbounded
	}
	return nil
}

// overshot reports whether descent from a far point comes back, or a stop left no time to see.
func (f *fractional) overshot(at *problems.Point) bool {
	if f.ctx.Err() != nil {
		return true
	}
	again, err := f.explore(f.problem, at.X, 20, 1e-12)
	return f.ctx.Err() != nil || (err == nil && again.Point.Objective() < at.Objective()/2 && f.outward(again.Point.X) < f.outward(at.X)/2)
}

// recedes reports whether descent from four times as far out is no worse, and does
// not come back. It tries twice, since the first may only find the minimum that
// a slow or stopped solver was still short of.
func (f *fractional) recedes(at *problems.Point) bool {
	for range 2 {
		if f.ctx.Err() != nil {
			return false
		}
		size := largest(at.X)
		if size > 1e100 {
			return true
		}
		again, err := f.explore(f.problem, floats.ScaleTo(make([]float64, len(at.X)), 4, at.X), 20, 1e-12)
		if errors.Is(err, solvers.ErrOverflow) {
			return true
		}
		noWorse := again.Point.Objective() <= at.Objective()*(1+1e-9)+again.Point.Noise()
		if err != nil || f.ctx.Err() != nil || !noWorse || f.fitsExactly(at) || f.outward(again.Point.X) <= 2*size {
			return false
		}
		if at = again.Point; again.Escaped {
			break
		}
	}
	return true
}

// fitsExactly reports whether the numerator is 0 to rounding: a true minimum, however far out.
func (f *fractional) fitsExactly(at *problems.Point) bool {
	numerator, _ := at.Parts()
	y := f.model.Numerator.Observations
	return numerator <= 1e-24*floats.Dot(y, y)
}

func (f *fractional) grown(x []float64, factor float64) bool {
	return !f.problem.Homogeneous && !(f.outward(x) <= factor*f.scale)
}

// outward returns the largest |x_i| that no bound stops from growing.
func (f *fractional) outward(x []float64) (size float64) {
	for i, v := range x {
		if (v > 0 && math.IsInf(f.problem.Upper[i], 0)) || (v < 0 && math.IsInf(f.problem.Lower[i], 0)) {
			size = max(size, math.Abs(v))
		}
	}
	return size
}

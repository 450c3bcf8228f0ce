package subset

import (
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// fit is coefficients x for some columns of A, with rss = ‖y − Ax‖².
type fit struct {
	columns []int
	x       []float64
	rss     float64
	// overlap is 1 less the columns' independence, and 0 where that is not known.
	overlap float64
	// l is the Cholesky factor of the columns' products, where it is known.
	l [][]float64
}

// noFit uses no column and so leaves all of y, whose length is 1.
var noFit = fit{rss: 1}

// sameFit is the relative difference in rss under which two fits count as equal.
const sameFit = 1e-9

// beats reports whether f is better than other by more than rounding error.
func (f fit) beats(other fit) bool { return f.rss < other.rss*(1-sameFit) }

func better(a, b fit) fit {
	if b.beats(a) {
		return b
	}
	return a
}

// heaviest returns the places in f of its k largest coefficients that are not zero.
func (f fit) heaviest(k int) []int {
	return Largest(len(f.x), k, func(i int) float64 { return math.Abs(f.x[i]) })
}

func (w *worker) exact(f fit) bool { return f.rss <= w.exactBelow() }

// residual returns y − Ax.
func (w *worker) residual(f fit) []float64 {
	return w.combine(slices.Clone(w.y), -1, f.columns, f.x)
}

// correlations returns Aᵀ(y − Ax), for the caller to change.
func (w *worker) correlations(f fit) []float64 {
	if len(f.columns) == 0 {
		return slices.Clone(w.aty)
	}
	return w.correlate(w.residual(f))
}

// promising returns f's columns, and then up to count others that would each
// lower its residual most, were they added alone. c is f's correlations.
func (w *worker) promising(f fit, c []float64, count int) []int {
	w.spent += scalarCost * float64(len(c))
	for _, j := range f.columns {
		c[j] = 0
	}
	return slices.Concat(f.columns, Largest(len(c), count, func(j int) float64 { return w.gain(j, c[j], 1) }))
}

// solve returns least squares on the given columns, within the bound, less the
// columns that add nothing to earlier ones.
func (w *worker) solve(columns []int) fit {
	f, factor := w.leastSquares(columns, make([]float64, len(columns)))
	var kept []int
	for i := range columns {
		if f.x[i] != 0 || !factor.dependent(i) {
			kept = append(kept, i)
		}
	}
	if t, ok := factor.(*triangle); ok && len(kept) == len(columns) {
		f.l = t.l
	}
	f.columns, f.x = gather(f.columns, kept), gather(f.x, kept)
	return f
}

// leastSquares minimises ‖y − Ax‖ on the given columns, within the bound, by
// projected Newton steps from x. Without a bound the first step is the solution
// and the later ones refine it. It also returns the columns' factorisation.
func (w *worker) leastSquares(columns []int, x []float64) (fit, factorisation) {
	f := fit{columns: columns, x: x}
	r := w.residual(f)
	f.rss = squares(r)
	whole := w.factorise(columns)
	factor, free := whole, positions(len(columns))
	for step := 0; step < 100 && !w.cancelled() && (step < 2 || w.affords(0)); step++ {
		before := f.rss
		if step > 0 && w.bounded() {
			if inside := w.relax(f, r); !slices.Equal(inside, free) {
				factor, free = w.factorise(gather(columns, inside)), inside
			}
			f.rss = squares(r)
		}
		direction := scatter(len(columns), free, factor.fitTo(r))
		f, r = w.advance(f, r, direction)
		if f.rss > before*(1-1e-13) && (step > 0 || !w.bounded()) || f.rss < epsilon*epsilon {
			break
		}
	}
	f.overlap = 1 - whole.independence()
	return f, whole
}

// advance moves f along direction, projected onto the bound, halving the step
// until the residual r is no longer than it was.
func (w *worker) advance(f fit, r, direction []float64) (fit, []float64) {
	for length := 1.0; length > 1e-6 && !w.cancelled(); length /= 2 {
		next, clipped := fit{columns: f.columns, x: slices.Clone(f.x)}, false
		kernel.Axpy(length, direction, next.x)
		for i, j := range f.columns {
			if limit := w.limit(j); math.Abs(next.x[i]) > limit {
				next.x[i], clipped = math.Copysign(limit, next.x[i]), true
			}
		}
		left := w.residual(next)
		if next.rss = squares(left); next.rss <= f.rss*(1+1e-14) {
			return next, left
		}
		if !clipped {
			break
		}
	}
	return f, r
}

// relax makes one sweep of coordinate descent on f and its residual r. That
// frees the coefficients which should leave the bound and pins those about to
// meet it. It returns the places of the ones left strictly inside.
func (w *worker) relax(f fit, r []float64) (inside []int) {
	w.spent += 2 * float64(len(f.columns)) * w.columnCost()
	total := 0.0 // of r's entries, since add leaves r uncentred
	for i, j := range f.columns {
		limit := w.limit(j)
		next := min(max(f.x[i]+w.dot(j, r, total), -limit), limit)
		w.add(j, f.x[i]-next, r)
		if !w.FarOff(j) {
			total += (f.x[i] - next) * w.Mean[j] / w.Norm[j] * float64(w.rows)
		}
		if f.x[i] = next; math.Abs(next) < limit {
			inside = append(inside, i)
		}
	}
	w.centre(r)
	return inside
}

// pinned reports whether the bound holds back any coefficient of f.
func (w *worker) pinned(f fit) bool {
	for i, j := range f.columns {
		if math.Abs(f.x[i]) >= w.limit(j) {
			return true
		}
	}
	return false
}

// trim drops from an exact fit the columns that it does not need.
func (w *worker) trim(f fit) fit {
	if !w.exact(f) {
		return f
	}
	for _, negligible := range []float64{1e4, 1} {
		var kept []int
		for i, x := range f.x {
			if math.Abs(x) > negligible*math.Sqrt(w.exactBelow()) {
				kept = append(kept, f.columns[i])
			}
		}
		if len(kept) == len(f.columns) {
			break
		}
		if fewer := w.solve(kept); w.exact(fewer) {
			return fewer
		}
	}
	return f
}

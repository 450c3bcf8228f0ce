package subset

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/parallel"
)

// This file links least squares to the fractional model
//
//	F(x) = (½‖Gx − y‖² + γ‖z‖₁) / (γ · the sum of the k largest |zⱼ|),  zⱼ = weightⱼ·xⱼ.
//
// With at most k non-zeros F = 1 + μ/γ, where μ = ½‖Gx − y‖²/‖z‖₁. So on one
// support the best x minimises μ, whatever γ is.

// leastRatio returns the minimum over t of ½(rss + q·t²)/(size + q·t), which is
// also the t that attains it.
func leastRatio(rss, size, q float64) float64 {
	root := math.Sqrt(size*size + q*rss)
	if size < 0 {
		return (root - size) / q
	}
	return rss / (size + root)
}

// stretch returns zⱼ per unit of Aⱼ's coefficient, divided by its largest value
// on the given columns so that no scale can overflow. It also returns the factor
// that takes a γ or μ of that scale to the user's units.
func (d *Design) stretch(weights []float64, columns []int) (of func(j int) float64, unit float64) {
	top := 0.0
	for _, j := range columns {
		top = max(top, weights[j]/d.Norm[j])
	}
	return func(j int) float64 { return weights[j] / d.Norm[j] / top }, d.Y.Norm / top
}

// Settle returns the x that minimises F on the support of s, in the user's units,
// and a γ at which no step along one coordinate leaves that support: twice the
// least such γ, or what makes γ‖z‖₁ a tenth of ‖y‖² if that is more. That takes one
// pass over the matrix; where a pass is much of the effort, a larger γ that needs
// none is returned. If ctx ends, x and γ are valid but promise nothing.
func (d *Design) Settle(ctx context.Context, team *parallel.Team, s Solution, weights []float64, e Effort) (x []float64, gamma float64) {
	w := &worker{Design: d, ctx: ctx, team: team, allowance: Standard.budget(d, len(s.Support))}
	stretch, unit := d.stretch(weights, s.Support)
	f := s.fit
	if !s.Exact {
		f = w.inflate(f, stretch)
	}
	x = make([]float64, len(d.Norm))
	size, smallest := 0.0, math.Inf(1)
	for i, j := range f.columns {
		x[j] = d.toUser(j, f.x[i])
		z := stretch(j) * math.Abs(f.x[i])
		size, smallest = size+z, min(smallest, z)
	}
	gamma = 0.1 / size
	if s.Exact {
		return x, gamma * unit
	}
	// No unit column's product with the residual exceeds the residual's length.
	mu, c := f.rss/(2*size), slices.Repeat([]float64{math.Sqrt(f.rss)}, len(x))
	if d.passCost() < e.budget(d, 1)/8 {
		c = w.correlations(f)
	}
	for _, j := range d.usable {
		if x[j] != 0 {
			continue
		}
		// While |zⱼ| is under the smallest entry it pays γ|zⱼ|. Beyond, it takes
		// that entry's place among the k largest, and then that one pays.
		per := stretch(j)
		gamma = max(gamma, 2*math.Abs(c[j])/per)
		if reach := math.Abs(c[j]) + mu*per; reach*per > smallest {
			gamma = max(gamma, reach*reach/smallest)
		}
	}
	// Beyond this, F − 1 would be lost in rounding.
	return x, min(gamma, max(0.1/size, 1e12*mu)) * unit
}

// inflate moves the least-squares fit f to the least μ on its columns. For fixed
// signs σ that lies at f + μ·(BᵀB)⁻¹σ; the signs are revised while that helps.
func (w *worker) inflate(f fit, stretch func(j int) float64) fit {
	var free []int
	held, signs := 0.0, []float64(nil)
	for i, j := range f.columns {
		if math.Abs(f.x[i]) < w.limit(j) {
			free, signs = append(free, i), append(signs, math.Copysign(stretch(j), f.x[i]))
		} else {
			held += stretch(j) * math.Abs(f.x[i])
		}
	}
	var factor factorisation = &triangle{w: w, columns: f.columns, l: f.l}
	if len(f.l) != len(free) {
		factor = w.factorise(gather(f.columns, free))
	}
	best, least := f, math.Inf(1)
	for changed := len(free) > 0; changed && w.affords(0); {
		direction := factor.solveNormal(slices.Clone(signs))
		size, q := held, 0.0
		for a, i := range free {
			size, q = size+signs[a]*f.x[i], q+signs[a]*direction[a]
		}
		mu, next := leastRatio(f.rss, size, q), fit{columns: f.columns, x: slices.Clone(f.x)}
		size, changed = held, false
		for a, i := range free {
			limit := w.limit(f.columns[i])
			next.x[i] = min(max(f.x[i]+mu*direction[a], -limit), limit)
			size += math.Abs(signs[a] * next.x[i])
			// The sign that the data alone would give this entry, with the others held.
			if (f.x[i]+mu*(direction[a]-signs[a]))*signs[a] < 0 {
				signs[a], changed = -signs[a], true
			}
		}
		if next.rss = squares(w.residual(next)); !(next.rss/size < least) {
			break
		}
		best, least = next, next.rss/size
	}
	return best
}

// LeastExcess returns a proven lower bound on γ·(F − 1) over all x, which holds
// for every γ. It is 0 unless the matrix has few, independent columns that leave
// a residual. Then, with x₀ the least squares on all of them and t = ‖G(x − x₀)‖,
// the residual's square is RSS₀ + t², and the k largest |zⱼ| exceed those at x₀ by
// at most t·√q, where q bounds σᵀ(GᵀG)⁻¹σ over all σ with k signs.
func (d *Design) LeastExcess(ctx context.Context, k int, weights []float64) float64 {
	n := len(d.usable)
	if n > 200 || n >= d.freedom() || d.crossCost(n, n) > Quick.budget(d, n) {
		return 0
	}
	unbounded := *d
	unbounded.bound = math.Inf(1)
	w := &worker{Design: &unbounded, ctx: ctx, allowance: math.Inf(1)}
	f, factor := w.leastSquares(d.usable, make([]float64, n))
	if w.exact(f) {
		return 0
	}
	stretch, unit := d.stretch(weights, d.usable)
	sumOfLargest := func(v []float64) float64 {
		return sum(gather(v, Largest(n, k, func(i int) float64 { return v[i] })))
	}
	z, rows := make([]float64, n), make([]float64, n)
	for a, i := range d.usable {
		row := factor.solveNormal(scatter(n, []int{a}, []float64{1}))
		if factor.dependent(a) || row[a] > 1e6 { // rounding could then break the proof
			return 0
		}
		for b, j := range d.usable {
			row[b] = math.Abs(row[b]) * stretch(i) * stretch(j)
		}
		z[a], rows[a] = stretch(i)*math.Abs(f.x[a]), sumOfLargest(row)
	}
	if w.cancelled() {
		return 0
	}
	return (1 - 1e-6) * leastRatio(f.rss, sumOfLargest(z), sumOfLargest(rows)) * unit
}

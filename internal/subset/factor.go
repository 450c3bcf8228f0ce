package subset

import (
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// factorisation solves least-squares problems on some columns B of A. A column
// that depends on earlier ones gets the coefficient 0.
type factorisation interface {
	// fitTo returns the x that minimises ‖r − Bx‖.
	fitTo(r []float64) []float64
	// solveNormal returns the x with BᵀBx = b. It may change b.
	solveNormal(b []float64) []float64
	dependent(i int) bool
	// independence is the least distance of a column from the span of the
	// earlier ones: 1 if they are orthogonal, and 0 if one depends on the rest.
	independence() float64
}

// maxDirect is the most columns that are factorised rather than iterated on.
const maxDirect = 1024

// factorise picks the cheapest method that is accurate for the given columns.
// It is written here because gonum's Cholesky gives up at a dependent column,
// and neither it nor gonum's QR can be cancelled.
func (w *worker) factorise(columns []int) factorisation {
	if len(columns) > maxDirect {
		return conjugateGradients{w, columns}
	}
	t := w.cholesky(columns)
	// The normal equations square the condition number.
	if t.independence() < 1e-3 && w.rows*len(columns) <= 2*maxEntries {
		return w.orthogonalise(columns)
	}
	return t
}

// triangle holds L with LLᵀ = BᵀB, and perhaps Q with B = QLᵀ. The diagonal of
// L is 0 at a dependent column.
type triangle struct {
	w       *worker
	columns []int
	l, q    [][]float64
}

func (w *worker) cholesky(columns []int) *triangle {
	k := float64(len(columns))
	w.spent += k * k * (k/6 + callCost/2)
	t := &triangle{w: w, columns: columns, l: w.square(columns)}
	for i, row := range t.l {
		if w.cancelled() {
			row[i] = 0
			continue
		}
		t.forward(row[:i])
		if row[i] -= squares(row[:i]); row[i] < 1e-12 {
			row[i] = 0
		}
		row[i] = math.Sqrt(row[i])
	}
	return t
}

// orthogonalise is Gram–Schmidt, done twice to each column so that Q is
// orthogonal to working precision however ill-conditioned B is.
func (w *worker) orthogonalise(columns []int) *triangle {
	k := len(columns)
	w.spent += 2 * float64(k*k) * float64(w.rows+callCost)
	t := &triangle{w, columns, newRows(k, k), newRows(k, w.rows)}
	noise := 1e-13
	for i := 0; i < k && !w.cancelled(); i++ {
		j, v := columns[i], t.q[i]
		noise = max(noise, 16*epsilon*w.offset(w.Mean[j], w.Norm[j]))
		w.combine(v, 1, columns[i:i+1], []float64{1})
		for range 2 {
			for a, q := range t.q[:i] {
				along := kernel.Dot(q, v)
				kernel.Axpy(-along, q, v)
				t.l[i][a] += along
			}
		}
		factor := 0.0
		if length := math.Sqrt(squares(v)); length > noise {
			t.l[i][i], factor = length, 1/length
		}
		for row := range v {
			v[row] *= factor
		}
	}
	return t
}

// forward replaces b by L⁻¹b, using as much of L as b is long.
func (t *triangle) forward(b []float64) []float64 {
	for i := range b {
		if t.dependent(i) {
			b[i] = 0
		} else {
			b[i] = (b[i] - kernel.Dot(b[:i], t.l[i])) / t.l[i][i]
		}
	}
	return b
}

// backward replaces b, which is 0 at the dependent columns, by L⁻ᵀb.
func (t *triangle) backward(b []float64) []float64 {
	for i := len(b) - 1; i >= 0; i-- {
		if !t.dependent(i) {
			b[i] /= t.l[i][i]
			kernel.Axpy(-b[i], t.l[i][:i], b)
		}
	}
	return b
}

func (t *triangle) solveNormal(b []float64) []float64 { return t.backward(t.forward(b)) }

func (t *triangle) fitTo(r []float64) []float64 {
	if t.q == nil {
		return t.solveNormal(t.w.correlateSome(t.columns, r))
	}
	b := make([]float64, len(t.q))
	for i, q := range t.q {
		b[i] = kernel.Dot(q, r)
	}
	return t.backward(b)
}

func (t *triangle) dependent(i int) bool { return t.l[i][i] == 0 }

func (t *triangle) independence() float64 {
	least := 1.0
	for i, row := range t.l {
		least = min(least, row[i])
	}
	return least
}

// conjugateGradients stands in for a factorisation where there are too many
// columns. It cannot tell which are dependent, and shares a coefficient among them.
type conjugateGradients struct {
	w       *worker
	columns []int
}

func (conjugateGradients) dependent(int) bool    { return false }
func (conjugateGradients) independence() float64 { return 1 }

func (c conjugateGradients) fitTo(r []float64) []float64 {
	return c.solveNormal(c.w.correlateSome(c.columns, r))
}

func (c conjugateGradients) solveNormal(b []float64) []float64 {
	x, direction, image := make([]float64, len(b)), slices.Clone(b), make([]float64, c.w.rows)
	size := squares(b)
	target := max(1e-20*size, epsilon*epsilon)
	for step := 0; size > target && step < maxDirect && !c.w.cancelled() && (step < 20 || c.w.affords(0)); step++ {
		clear(image)
		curvature := squares(c.w.combine(image, 1, c.columns, direction))
		if curvature <= 1e-14*squares(direction) {
			break // all that is left of b lies along dependent columns
		}
		kernel.Axpy(size/curvature, direction, x)
		kernel.Axpy(-size/curvature, c.w.correlateSome(c.columns, image), b)
		next := squares(b)
		for i := range direction {
			direction[i] = b[i] + next/size*direction[i]
		}
		size = next
	}
	return x
}

package solvers

import (
	"cmp"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// blockSize is the most coordinates on which the active-set method works at once.
const blockSize = 256

// activeSet serves where Newton's step keeps running into the face's edges, as with a
// small ℓ1 weight on correlated or dependent columns. It forms the Hessian of
// a block of coordinates, and follows Newton's path from edge to edge.
type activeSet struct {
	*newton
	turn  int // rotates the lighter coordinates through the block
	block []int
}

// descend works through the active coordinates, block by block, while that
// sheds many of them. It returns its cost in passes.
func (m *activeSet) descend(scratch []float64) (cost float64) {
	for rounds := 0; rounds < 64 && !m.stopped(); rounds++ {
		m.active = m.point.Active(m.active[:0])
		if len(m.active) == 0 {
			break
		}
		m.point.Face(&m.face, m.chooseBlock())
		size := float64(len(m.block))
		cost += size * size * (1/float64(m.problem.N()) + size/float64(m.problem.Work()))
		shed, ok := m.follow()
		if !ok {
			break
		}
		if _, full := m.search(scratch); !full || len(m.block) == len(m.active) || shed < blockSize/8 {
			break
		}
	}
	return cost
}

// chooseBlock takes the heaviest active coordinates, and the others in turn.
func (m *activeSet) chooseBlock() []int {
	m.block = append(m.block[:0], m.active...)
	if len(m.block) <= blockSize {
		return m.block
	}
	weight := func(i int) float64 { return m.leash.stiffness[i] * m.point.X[i] * m.point.X[i] }
	slices.SortFunc(m.block, func(a, b int) int { return cmp.Or(cmp.Compare(weight(b), weight(a)), a-b) })
	light := m.block[blockSize/2:]
	m.turn = (m.turn + blockSize/2) % (len(light) - blockSize/2 + 1)
	copy(light, light[m.turn:m.turn+blockSize/2])
	m.block = m.block[:blockSize]
	slices.Sort(m.block)
	return m.block
}

// follow sets step to the minimiser of the face's quadratic model, fixing each
// coordinate that meets its edge on the way. It returns how many did.
func (m *activeSet) follow() (shed int, ok bool) {
	hessian, err := m.face.Matrix(m.ctx)
	if err != nil {
		return 0, false
	}
	var factor triangle
	free := make([]int, hessian.Cols)
	for k := range free {
		// The ridge turns a flat direction into a long step, which an edge then stops.
		hessian.Col(k)[k] *= 1 + 1e-11
		if free[k] = k; !factor.grow(hessian.Col(k)[:k+1]) {
			return 0, false
		}
	}
	m.step = append(m.step[:0], make([]float64, len(free))...)
	gradient, direction := slices.Clone(m.face.Gradient), make([]float64, len(free))
	radius := 0.99 * math.Sqrt(m.leash.radius(m.point))
	for ; len(free) > 0 && !m.stopped(); shed++ {
		for k, g := range gradient {
			direction[k] = -g
		}
		factor.solve(direction[:len(free)])
		var gone, ahead float64
		for j, i := range m.face.Free {
			gone += m.leash.stiffness[i] * m.step[j] * m.step[j]
		}
		for k, j := range free {
			ahead += m.leash.stiffness[m.face.Free[j]] * direction[k] * direction[k]
		}
		t, blocker := 1.0, -1
		if left := max(0, radius-math.Sqrt(gone)); ahead > left*left {
			t = left / math.Sqrt(ahead)
		}
		for k, j := range free {
			if room := (m.face.Edge(j, direction[k]) - m.step[j]) / direction[k]; direction[k] != 0 && room < t {
				t, blocker = max(room, 0), k
			}
		}
		for k, j := range free {
			m.step[j] += t * direction[k]
			gradient[k] *= 1 - t
		}
		if blocker < 0 {
			break
		}
		m.step[free[blocker]] = m.face.Edge(free[blocker], direction[blocker])
		factor.remove(blocker)
		free, gradient = slices.Delete(free, blocker, blocker+1), slices.Delete(gradient, blocker, blocker+1)
	}
	return shed, true
}

// triangle is the upper Cholesky factor R of a matrix RᵀR, by columns. A row and
// column of that matrix can be added or removed in O(n²).
type triangle [][]float64

// grow adds a last column, given down to the diagonal, and keeps its memory.
// It fails if the matrix would not be positive definite.
func (r *triangle) grow(column []float64) bool {
	last := len(*r)
	r.solveLower(column[:last])
	pivot := column[last] - kernel.Dot(column[:last], column)
	column[last] = math.Sqrt(pivot)
	*r = append(*r, column)
	return pivot > 0
}

func (r *triangle) solveLower(v []float64) {
	for k, column := range *r {
		v[k] = (v[k] - kernel.Dot(column[:k], v)) / column[k]
	}
}

// solve replaces v by (RᵀR)⁻¹v.
func (r *triangle) solve(v []float64) {
	r.solveLower(v)
	for k, column := range slices.Backward(*r) {
		v[k] /= column[k]
		kernel.Axpy(-v[k], column[:k], v)
	}
}

// remove drops column j, and rotates away what that leaves below the diagonal.
func (r *triangle) remove(j int) {
	*r = slices.Delete(*r, j, j+1)
	for k, columns := j, *r; k < len(columns); k++ {
		length := math.Hypot(columns[k][k], columns[k][k+1])
		cos, sin := columns[k][k]/length, columns[k][k+1]/length
		for _, c := range columns[k:] {
			c[k], c[k+1] = cos*c[k]+sin*c[k+1], cos*c[k+1]-sin*c[k]
		}
	}
}

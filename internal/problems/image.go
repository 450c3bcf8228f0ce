package problems

import (
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// image keeps z = Ax + b while single coordinates of x move. It puts off each
// move until the next column is read, so that one pass over z serves both and
// the moved column comes from the cache.
type image struct {
	a       matrix.Matrix
	columns *matrix.Reader
	team    *parallel.Team
	z       []float64 // lacks the moves put off; read it through current

	column, last *matrix.Column // the last two read
	pending      float64
	four         lookahead // while it holds columns, it takes the moves instead of pending

	wide []float64 // scratch, one entry a column
}

func newImage(team *parallel.Team, a matrix.Matrix) image {
	rows, _ := a.Dims()
	return image{
		a: a, columns: matrix.NewReader(a), team: team, z: make([]float64, rows),
		column: &matrix.Column{}, last: &matrix.Column{}, four: newLookahead(a),
	}
}

// reset sets z = Ax, and returns it for the caller to add b.
func (m *image) reset(x []float64) []float64 {
	m.pending = 0
	m.four.drop()
	matrix.Apply(m.team, m.z, m.a, x)
	return m.z
}

func (m *image) current() []float64 {
	m.four.flush(m.z)
	if m.pending != 0 {
		m.column.AddTo(m.pending, m.z)
		m.pending = 0
	}
	return m.z
}

// advance reads column i, and returns the move that is due along the column before it.
func (m *image) advance(i int) (pending float64) {
	m.column, m.last = m.last, m.column
	m.columns.Load(m.column, i)
	pending, m.pending = m.pending, 0
	return pending
}

// load reads column i and brings z up to date.
func (m *image) load(i int) {
	m.current()
	m.advance(i)
}

// dot reads column i and returns its product with z.
func (m *image) dot(i int) float64 {
	pending := m.advance(i)
	if !m.four.serves(i) {
		m.four.flush(m.z)
		return matrix.AddThenDot(pending, m.last, m.z, m.column)
	}
	if pending != 0 {
		m.last.AddTo(pending, m.z)
	}
	return m.four.dot(m.z)
}

// moments reads column i and returns its moments with z.
func (m *image) moments(i int) (z3c, z2c2, zc3 float64) {
	pending := m.advance(i)
	m.four.flush(m.z)
	return matrix.AddThenMoments(pending, m.last, m.z, m.column)
}

// move adds eta times the column last read.
func (m *image) move(eta float64) {
	if m.four.holding {
		m.four.move(eta)
	} else {
		m.pending += eta
	}
}

// apply sets dst to the columns in free times v.
func (m *image) apply(dst, v []float64, free []int) {
	if few, ok := m.few(free); ok {
		matrix.Apply(m.team, dst, few, v)
		return
	}
	clear(m.wide)
	for k, i := range free {
		m.wide[i] = v[k]
	}
	matrix.Apply(m.team, dst, m.a, m.wide)
}

// applyT sets dst to the products of v with the columns in free.
func (m *image) applyT(dst, v []float64, free []int) {
	if few, ok := m.few(free); ok {
		matrix.ApplyT(m.team, dst, few, v)
		return
	}
	matrix.ApplyT(m.team, m.wide, m.a, v)
	gather(dst, m.wide, 1, free)
}

// few returns the columns in free as a matrix, unless a product with the whole
// matrix, which has the faster kernels, is the cheaper way.
func (m *image) few(free []int) (matrix.Matrix, bool) {
	rows, cols := m.a.Dims()
	if len(free) == cols {
		return m.a, true
	}
	_, computed := m.a.(*matrix.Corrected)
	if 2*len(free) < cols && (!computed || len(free)*rows < m.a.Stored()) {
		return matrix.Select(m.a, free), true
	}
	if m.wide == nil {
		m.wide = make([]float64, cols)
	}
	return nil, false
}

// gather sets dst[k] = factor·v[free[k]].
func gather(dst, v []float64, factor float64, free []int) {
	for k, i := range free {
		dst[k] = factor * v[i]
	}
}

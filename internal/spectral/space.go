// Package spectral does what the ℓp eigenvalue problem
//
//	minimise F(x) = xᵀQx / ‖Ax‖_p²
//
// needs around its solver: it centres and whitens the data, searches for a
// start, deflates the components found, and bounds the global minimum.
// Its results depend on the input and the seed alone, never on time or threads.
package spectral

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

// Space is the problem of one component, in the coordinates that its solver
// works in. Prepare returns the first, and Deflate each next one. The spaces of
// one problem belong to one goroutine.
type Space struct {
	A matrix.Matrix
	P float64
	// Q is nil for the identity. Factor is its Cholesky factor L.
	Q      matrix.Matrix
	Factor *matrix.Factor

	*origin
	// basis is set where A was whitened outright: A = (the kept columns)·basis.
	basis *matrix.Dense
	// found holds the components that A no longer sees, unless basis hides them.
	found []direction
	// depth counts the components found.
	depth int
	// rowSquares estimates ‖row i of A·L⁻ᵀ‖². It guides the search, and proves nothing.
	rowSquares []float64
	// leads holds, as its rows, points that lost a search and may win the next.
	leads *matrix.Dense
}

// origin is what all the spaces of one problem share.
type origin struct {
	team  *parallel.Team
	given matrix.Matrix
	model Model
	// columns lists the given columns that the solver sees; nil means all.
	columns []int
	// unit takes an entry of x to the user's units, by given column.
	unit []float64
	// gain takes ‖Ax‖ to the user's units, and QScale xᵀQx.
	gain, QScale float64
	// lengths holds the norms of the first space's columns.
	lengths []float64
	// scratch is the memory of an operator's z, kept from one search to the next.
	scratch []float64

	// Zero lists the given columns that are zero once centred and are held at 0.
	// Dependent lists those that whitening left out as combinations of the others.
	Zero, Dependent []int
}

// direction is an x with xᵀQx = 1, and its Qx.
type direction struct{ x, qx []float64 }

// Component is a direction in the user's units.
type Component struct {
	// Vector has vᵀQv = 1, or gives a source of variance 1 under whitening.
	// Its largest entry is positive.
	Vector []float64
	// Norm is ‖source‖_p, and Kurtosis E[s⁴]/E[s²]².
	Norm, Kurtosis float64
}

// Dim returns the length of x.
func (s *Space) Dim() int {
	_, n := s.A.Dims()
	return n
}

// Objective takes a value of F in this space to the user's units.
func (s *Space) Objective(f float64) float64 { return f / s.gain / s.gain }

// Component returns x in the user's units.
func (s *Space) Component(x []float64) Component {
	x = s.normalize(x).x
	z := s.source(x)
	return Component{Vector: s.toUser(x), Norm: s.gain * norm(z, s.P), Kurtosis: kurtosis(z)}
}

// Measured is Component for an x of known ‖Ax‖_p. It reads no data, and so finds no Kurtosis.
func (s *Space) Measured(x []float64, size float64) Component {
	d := s.normalize(x)
	return Component{Vector: s.toUser(d.x), Norm: s.gain * size / kernel.Dot(d.qx, x)}
}

func (s *Space) toUser(x []float64) []float64 {
	vector := make([]float64, len(s.unit))
	if s.basis != nil {
		x = product(s.team, s.basis, x)
	}
	for k, v := range x {
		j := k
		if s.columns != nil {
			j = s.columns[k]
		}
		vector[j] = v * s.unit[j]
	}
	if -floats.Min(vector) > floats.Max(vector) {
		for j, v := range vector {
			vector[j] = 0 - v // a zero stays +0
		}
	}
	return vector
}

// FromUser returns an x in the direction of the user's vector v.
func (s *Space) FromUser(v []float64) []float64 {
	x := rescaled(v)
	if !s.model.Whiten {
		return s.Hold(x)
	}
	// The x whose source is nearest to v's solves the normal equations.
	z := rescaled(product(s.team, s.given, x))
	floats.AddConst(-floats.Sum(z)/float64(len(z)), z)
	x = make([]float64, s.Dim())
	matrix.ApplyT(s.team, x, s.A, z)
	if s.Q != nil {
		s.Factor.Solve(x)
	}
	return x
}

// Hold sets x to 0 at the zero columns, where no solver moves it, and returns it.
func (s *Space) Hold(x []float64) []float64 {
	if !s.model.Whiten {
		for _, j := range s.Zero {
			x[j] = 0
		}
	}
	return x
}

// Null reports whether Ax is zero but for rounding, once x is made orthogonal
// to the components found. At a random x it means that they exhaust the rank.
// The test weighs Ax against its terms, so the columns' scales do not matter.
func (s *Space) Null(x []float64) bool {
	if s.model.Whiten {
		return s.depth == len(s.columns)
	}
	m, n := s.A.Dims()
	if s.model.Center {
		m--
	}
	if s.depth == min(m, n-len(s.Zero)) {
		return true
	}
	x = s.normalize(x).x
	z := s.source(x)
	longest := floats.Max(s.lengths)
	for j, length := range s.lengths {
		x[j] *= cmp.Or(length, longest) // under a Q, all of x may lie on zero columns
	}
	return !(norm(z, 2) > math.Sqrt(rankTolerance)*norm(x, 2))
}

// normalize returns x made Q-orthogonal to the components found, with xᵀQx = 1.
func (s *Space) normalize(x []float64) direction {
	x = rescaled(x)
	for range 2 { // the second pass removes the rounding of the first
		for _, d := range s.found {
			kernel.Axpy(-kernel.Dot(d.qx, x), d.x, x)
		}
	}
	d := direction{x, x}
	if s.Q == nil {
		unitize(x)
		return d
	}
	d.qx = product(s.team, s.Q, x)
	scale := 1 / math.Sqrt(kernel.Dot(x, d.qx))
	floats.Scale(scale, d.x)
	floats.Scale(scale, d.qx)
	return d
}

func (s *Space) source(x []float64) []float64 { return product(s.team, s.A, x) }

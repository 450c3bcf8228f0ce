package spectral

import (
	"math"

	"github.com/fracopt/fracopt/internal/matrix"
)

// Effort bounds the work of a search and of a bound. Work is counted from the
// problem's size, in multiply-adds of a dense matrix product, and never timed.
type Effort struct {
	// search is the work of screening starts, of which there are at most starts.
	search float64
	starts int
	// polish is the most steps that the best start takes.
	polish int
	// signs is the most rows for which p = 1 tries every pattern of signs.
	signs int
	// bound is the work of a bound, which forms no matrix above the given order.
	bound float64
	order int
}

// Efforts returns the efforts by name.
func Efforts() map[string]Effort {
	return map[string]Effort{
		"quick":    {search: 1.5e9, starts: 24, polish: 200, signs: 14, bound: 1.5e9, order: 1024},
		"standard": {search: 7e9, starts: 128, polish: 1000, signs: 18, bound: 1.2e10, order: 2048},
		"thorough": {search: 2e11, starts: 1024, polish: 5000, signs: 24, bound: 3e11, order: 4096},
	}
}

// The work of other operations, roughly.
const (
	sparseWork = 12  // a multiply-add through an index
	streamWork = 4   // a multiply-add of a matrix with one vector
	vectorWork = 20  // an entry of a vector in a plain loop
	powerWork  = 500 // a power with any exponent
)

// productWork returns the work of multiplying a by one vector of a batch.
func productWork(a matrix.Matrix) float64 {
	m, n := a.Dims()
	if c, ok := a.(*matrix.Corrected); ok {
		return productWork(c.Base) + float64((m+n)*c.U.Cols)
	}
	if !dense(a) {
		return sparseWork * float64(a.Stored())
	}
	return float64(a.Stored())
}

// solveWork returns the work of one product with L⁻¹.
func (s *Space) solveWork() float64 {
	if s.Q == nil {
		return 0
	}
	return sparseWork * float64(s.Factor.Stored())
}

// stepWork returns the work of one climber's step.
func (s *Space) stepWork() float64 {
	m, n := s.A.Dims()
	perRow := powerWork
	if s.P <= 4 && s.P == math.Trunc(s.P) {
		perRow = vectorWork
	}
	return streamWork*productWork(s.A) + 2*s.solveWork() + float64(perRow*m+5*vectorWork*n)
}

// startWords is the most entries that the starts of a search have between them.
const startWords = 1 << 22

// starts returns how many starts to race for one of so many components.
func (s *Space) starts(effort Effort, components int) int {
	// A start takes two rounds on average.
	affordable := int(effort.search / s.stepWork() / (2 * round))
	// Few dimensions have few hills, unless p is below 2.
	useful := effort.starts * min(s.Dim(), 32) / 32
	if s.P < 2 {
		useful *= 4
	}
	if s.depth > 0 { // the later components have leads, and share half a budget
		affordable, useful = affordable/2/(components-1), useful/4
	}
	nearlyFree := affordable / 50
	return max(min(max(min(affordable, useful), nearlyFree), effort.starts, startWords/s.Dim()), 4*finalists)
}

// WorkBytes estimates the memory that finding the given number of components
// of g takes, beyond g and Q themselves.
func WorkBytes(g matrix.Matrix, model Model, components int, effort Effort) int64 {
	m, n := g.Dims()
	words := 24*m + 80*n + 5*min(effort.starts*n, startWords) + components*(m+3*n)
	if model.Center {
		words += g.Stored()
	}
	if !dense(g) {
		words += 2 * g.Stored() // the copy's index, and rows for the bound
	} else if model.Whiten || components > 1 {
		words += g.Stored()
	}
	if model.Whiten {
		words += 4 * n * min(m, n)
	}
	if model.Q != nil {
		words += min(n*n, 20*model.Q.Stored())
	}
	order := min(effort.order, max(m, smallOrder))
	return 8 * int64(words+3*order*order+min(order*n, blockWords))
}

package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

func (e *eigen) result() (*Result, error) {
	for _, c := range e.components {
		if !(c.Objective > 0 && c.Objective <= math.MaxFloat64 && largest(c.Vector) <= math.MaxFloat64) {
			return nil, fault.At("/problem/matrix", "the result is beyond the range of double precision at this scale; rescale the data")
		}
	}
	slices.SortStableFunc(e.components, func(a, b Component) int { return cmp.Compare(a.Objective, b.Objective) })
	e.warnOfColumns()
	e.warnOfSubGaussian()
	best := e.components[0]
	return &Result{
		X: best.Vector, Objective: best.Objective, Iterations: e.iterations, StopReason: string(e.stop),
		Certificate: e.certificate(best), ColumnNames: e.model.ColumnNames, Components: e.components,
	}, nil
}

// certificate judges the best component on the whole problem, whichever space it
// was found in. It leaves out what a stop leaves no time for.
func (e *eigen) certificate(best Component) (c Certificate) {
	if e.grace.Err() != nil || e.hurried() {
		return c
	}
	if e.whole == nil {
		var err error
		if e.whole, err = problems.LpEigen(e.grace, e.first.A, e.first.P, e.first.Q); err != nil {
			return c
		}
	}
	x, at := e.first.FromUser(best.Vector), e.whole.NewPoint(e.ctx, e.Team)
	at.Reset(x)
	c = e.certify(at)
	if lower := e.first.LowerBound(e.grace, x, e.effort); lower > 0 {
		c.bound(best.Objective, lower)
	}
	return c
}

func (e *eigen) warnOfColumns() {
	names, found, asked := e.model.ColumnNames, len(e.components), e.model.count()
	if zero := e.first.Zero; zero != nil {
		kind := "all zero"
		if e.model.model().Center {
			kind = "constant"
		}
		e.warn("zero_columns", "these columns are %s, and their entries are held at 0: %s", kind, listColumns(zero, names))
	}
	short := found < asked && e.stop != solvers.Cancelled && e.stop != solvers.TimeLimit
	m, n := e.model.Matrix.Dims()
	switch rank := e.first.Dim(); {
	case e.model.Whiten && rank == m-1 && e.first.Dependent != nil:
		e.warn("rank_deficient", "%d samples of %d channels have rank %d once centred, so whitening kept that many columns, and each component merely "+
			"picks out samples; the rows are the samples, so set transpose if yours are the channels", m, n, rank)
	case e.first.Dependent != nil:
		e.warn("rank_deficient", "the %d channels have rank %d, so there are at most that many components; "+
			"these columns are combinations of the others and get weight 0: %s", n, rank, listColumns(e.first.Dependent, names))
	case short:
		e.warn("rank_deficient", "the data has rank %d, so there are only that many components, not %d", found, asked)
	}
}

// warnOfSubGaussian names the independent components whose kurtosis is below a
// Gaussian's 3 by more than twice its standard error.
func (e *eigen) warnOfSubGaussian() {
	if !e.model.Whiten || e.first.P <= 2 {
		return
	}
	m, _ := e.model.Matrix.Dims()
	var flat []int
	for k, c := range e.components {
		if c.Kurtosis != nil && *c.Kurtosis < 3-2*math.Sqrt(24/float64(m)) {
			flat = append(flat, k)
		}
	}
	if flat != nil {
		e.warn("sub_gaussian", "these components have a kurtosis below a Gaussian's 3: %s. Maximising a norm with p above 2 does not separate "+
			"such sources, so they may be mixtures; p = 1 does separate them", listColumns(flat, nil))
	}
}

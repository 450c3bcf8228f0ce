package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/subset"
)

// Norms within these limits leave room for x, which is about ‖y‖/‖G_j‖, and for
// γ, which is about ‖y‖·‖G_j‖.
const (
	leastNorm, greatestNorm = 1e-145, 1e145
	// leastShare is how far one column's norm may lie below another's, and γ or
	// the bound from its natural size, before the solver's squares would overflow.
	leastShare = 1e-60
)

// sparseDesign is a SparseRecovery with its columns measured. It knows three
// sets of coordinates: the user's x, the model's z_j = weights[j]·x_j, and the
// solver's z·unitG/unitY, which differ from z only for data of extreme size.
type sparseDesign struct {
	*SparseRecovery
	*subset.Design
	bound   float64
	weights []float64
	// longest is the greatest column norm of the model.
	longest      float64
	unitG, unitY float64
}

// measure reads the matrix once, and finds every fault that depends on the data's values.
func (p *SparseRecovery) measure(ctx context.Context, team *parallel.Team, start []float64) (*sparseDesign, error) {
	d := &sparseDesign{SparseRecovery: p, bound: math.Inf(1)}
	if p.Bound != nil {
		d.bound = *p.Bound
	}
	var err error
	if d.Design, err = subset.NewDesign(ctx, team, p.Matrix, p.Observations, p.Intercept, d.bound); err != nil {
		return nil, err
	}
	if err := d.checkNorms(); err != nil {
		return nil, err
	}
	greatest := slices.Max(d.Norm)
	d.weights, d.longest = slices.Repeat([]float64{1}, len(d.Norm)), greatest
	if p.Standardize {
		d.Ignore(leastNorm)
		d.longest = math.Sqrt(float64(len(p.Observations)))
		for j, norm := range d.Norm {
			if norm > 0 {
				d.weights[j] = norm / d.longest
			}
		}
	} else {
		d.Ignore(max(leastNorm, leastShare*greatest))
	}
	d.unitG, d.unitY = unitOf(d.longest), unitOf(d.Y.Norm)
	if d.Y.Norm == 0 {
		return d, nil
	}
	var faults fault.Fields
	if natural := d.Y.Norm * d.longest; p.Gamma != nil && (*p.Gamma/natural < leastShare || natural / *p.Gamma < leastShare) {
		faults.Add("/problem/gamma", "is too far from the data's scale of %.3g to compute with; leave it out to have one chosen", natural)
	}
	if natural := d.Y.Norm / greatest; d.bound/natural < leastShare {
		faults.Add("/problem/bound", "is too far below the coefficients' scale of %.3g to compute with", natural)
	}
	if start != nil && !d.weighs(start) {
		faults.Add("/solver/init", "is 0 at every column that is not %s, so the denominator g is 0 there; choose another start", d.emptiness())
	}
	return d, faults.Err()
}

// weighs reports whether x has an entry that is not zero at a usable column.
func (d *sparseDesign) weighs(x []float64) bool {
	for j, v := range x {
		if v != 0 && d.Norm[j] > 0 {
			return true
		}
	}
	return false
}

func (d *sparseDesign) checkNorms() error {
	const matrixField, observationsField = "/problem/matrix", "/problem/observations"
	for j, norm := range d.Norm {
		if math.IsNaN(norm) {
			return fault.At(matrixField, "column %d holds a value that is not finite", j)
		}
		if max(norm, math.Abs(d.Mean[j])) > greatestNorm {
			return fault.At(matrixField, "column %d is too large to compute with; rescale it to a norm below %g", j, greatestNorm)
		}
	}
	switch greatest := slices.Max(d.Norm); {
	case math.IsNaN(d.Y.Norm):
		return fault.At(observationsField, "holds a value that is not finite")
	case d.Y.Norm == 0:
	case d.Y.Norm > greatestNorm || d.Y.Norm < leastNorm:
		return fault.At(observationsField, "is too large or too small to compute with; rescale it to a norm between %g and %g", leastNorm, greatestNorm)
	case greatest == 0:
		return fault.At(matrixField, "every column is %s, so none can explain the observations", d.emptiness())
	case greatest < leastNorm:
		return fault.At(matrixField, "is too small to compute with; rescale it to column norms above %g", leastNorm)
	}
	return nil
}

// emptiness says what a column of no use is.
func (d *sparseDesign) emptiness() string {
	if d.Intercept {
		return "constant"
	}
	return "all zero"
}

// unitOf returns 1 for an ordinary size, and otherwise a power of two near it,
// dividing by which changes no digit.
func unitOf(size float64) float64 {
	if _, exponent := math.Frexp(size); exponent < -30 || exponent > 30 {
		return math.Ldexp(1, exponent)
	}
	return 1
}

// perUser returns the solver's coordinate j for a user's coefficient of 1.
func (d *sparseDesign) perUser(j int) float64 { return d.weights[j] * d.unitG / d.unitY }

func (d *sparseDesign) toSolver(x []float64) []float64 {
	u := make([]float64, len(x))
	for j, v := range x {
		u[j] = v * d.perUser(j)
	}
	return u
}

func (d *sparseDesign) toUser(u []float64) []float64 {
	x, bound := make([]float64, len(u)), min(d.bound, math.MaxFloat64)
	for j, v := range u {
		if v != 0 {
			x[j] = min(max(v/d.perUser(j), -bound), bound)
		}
	}
	return x
}

// problem returns F in the solver's coordinates. It makes no pass over the matrix.
func (d *sparseDesign) problem(k int, gamma float64) *problems.Problem {
	n := len(d.Norm)
	fit := &problems.LeastSquares{G: d.Matrix, Y: slices.Clone(d.Observations), SumSquares: make([]float64, n)}
	floats.AddConst(-d.Y.Mean, fit.Y)
	floats.Scale(1/d.unitY, fit.Y)
	if d.Intercept {
		fit.G, fit.Mean = d.centreFarOff()
	}
	if d.Standardize || d.unitG != 1 {
		fit.Scale = make([]float64, n)
	}
	for j, norm := range d.Norm {
		scale := 1 / (d.weights[j] * d.unitG)
		if fit.SumSquares[j] = (norm * scale) * (norm * scale); fit.Scale != nil && norm > 0 {
			fit.Scale[j] = scale
		}
	}
	var bounds []float64
	if d.Bound != nil {
		bounds = d.toSolver(slices.Repeat([]float64{d.bound}, n))
	}
	return problems.SparseRecovery(fit, k, gamma/d.unitG/d.unitY, bounds)
}

// centreFarOff returns the matrix and its column means, after replacing each
// column that implicit centring would ruin, such as one of timestamps, by a
// centred copy.
func (d *sparseDesign) centreFarOff() (matrix.Matrix, []float64) {
	patched, means := patchedMatrix{d.Matrix, map[int]matrix.Column{}}, slices.Clone(d.Mean)
	for j, mean := range d.Mean {
		if column := d.Matrix.Column(j); d.FarOff(j) {
			column.Value = slices.Clone(column.Value)
			floats.AddConst(-mean, column.Value)
			patched.columns[j], means[j] = column, floats.Sum(column.Value)/float64(len(column.Value))
		}
	}
	if len(patched.columns) == 0 {
		return d.Matrix, means
	}
	return patched, means
}

// patchedMatrix is a matrix with the values of some columns replaced.
type patchedMatrix struct {
	matrix.Matrix
	columns map[int]matrix.Column
}

func (m patchedMatrix) Column(j int) matrix.Column {
	if column, ok := m.columns[j]; ok {
		return column
	}
	return m.Matrix.Column(j)
}

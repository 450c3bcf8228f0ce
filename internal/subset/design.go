// Package subset finds the k columns of a matrix that fit a vector best.
//
// All of it works on A, the user's columns centred (with an intercept) and
// scaled to unit length, and on a y of unit length. So nothing depends on the
// user's units, and every tolerance is a plain number. A is never formed.
package subset

import (
	"context"
	"math"
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

const (
	epsilon = 0x1p-52
	// farOff is the ratio of mean to spread above which a column is centred
	// entry by entry, because correcting its products afterwards loses digits.
	farOff = 1e3
)

// Spread describes one vector v: its Mean (0 without an intercept) and
// Norm = ‖v − Mean‖. Norm is 0 if v is constant up to rounding, and NaN if v
// holds a value that is not finite.
type Spread struct{ Mean, Norm float64 }

// Design is a regression of y on the columns of a matrix, with the statistics
// of both. It is safe for concurrent use.
type Design struct {
	// Mean and Norm hold each column's Spread. A column of Norm 0 is never chosen.
	Mean, Norm []float64
	// Y is the Spread of the observations.
	Y Spread

	g         matrix.Matrix
	rows      int
	rootRows  float64
	intercept bool
	bound     float64
	y         []float64   // centred and of unit length, or all zero
	aty       []float64   // Aᵀy
	usable    []int       // the columns with a positive Norm
	gram      [][]float64 // AᵀA, where it pays to keep it
}

// NewDesign reads g once. No coefficient may exceed bound in magnitude; +Inf is
// no bound. The caller must see that every Norm is finite before it searches or
// refits. The only error is the context's.
func NewDesign(ctx context.Context, team *parallel.Team, g matrix.Matrix, y []float64, intercept bool, bound float64) (*Design, error) {
	rows, cols := g.Dims()
	d := &Design{
		Mean: make([]float64, cols), Norm: make([]float64, cols),
		g: g, rows: rows, rootRows: math.Sqrt(float64(rows)), intercept: intercept, bound: bound,
		y: make([]float64, rows), aty: make([]float64, cols), usable: make([]int, 0, cols),
	}
	if d.Y = d.measureSlowly(y); d.Y.Norm > 0 {
		for i, v := range y {
			d.y[i] = (v - d.Y.Mean) / d.Y.Norm
		}
		d.centre(d.y)
	}
	ones := slices.Repeat([]float64{1}, rows)
	d.eachColumn(ctx, team, func(j int) {
		s := d.measure(g.Column(j).Value, ones)
		d.Mean[j], d.Norm[j] = s.Mean, s.Norm
		d.aty[j] = d.dot(j, d.y, 0)
	})
	for j, norm := range d.Norm {
		if norm > 0 {
			d.usable = append(d.usable, j)
		}
	}
	return d, ctx.Err()
}

// Ignore sets to 0 every Norm below least. It must come before any other use of d.
func (d *Design) Ignore(least float64) {
	d.usable = slices.DeleteFunc(d.usable, func(j int) bool {
		if d.Norm[j] < least {
			d.Norm[j], d.aty[j] = 0, 0
		}
		return d.Norm[j] == 0
	})
}

// measure returns the Spread of a column with the given stored entries.
func (d *Design) measure(values, ones []float64) Spread {
	squares, mean := kernel.Dot(values, values), 0.0
	if d.intercept {
		mean = kernel.Dot(values, ones) / float64(d.rows)
	}
	centred := squares - mean*mean*float64(d.rows)
	if squares > 1e-280 && squares < 1e280 && centred > squares/100 {
		return Spread{mean, math.Sqrt(centred)}
	}
	return d.measureSlowly(values)
}

// measureSlowly is measure without overflow, underflow or cancellation.
func (d *Design) measureSlowly(values []float64) Spread {
	var top, mean float64
	for _, v := range values {
		top = max(top, math.Abs(v))
	}
	if top == 0 {
		return Spread{}
	}
	_, exponent := math.Frexp(top)
	unit := math.Ldexp(1, exponent-1) // dividing by a power of two is exact
	rows, zeros := float64(d.rows), float64(d.rows-len(values))
	for pass := 0; pass < 2 && d.intercept; pass++ { // the second removes the first's rounding
		excess := -zeros * mean
		for _, v := range values {
			excess += v/unit - mean
		}
		mean += excess / rows
	}
	squares := zeros * mean * mean
	for _, v := range values {
		squares += (v/unit - mean) * (v/unit - mean)
	}
	switch {
	case math.IsNaN(squares) || math.IsInf(top, 0):
		return Spread{Norm: math.NaN()}
	case math.Sqrt(squares/rows) <= 4*epsilon*math.Abs(mean):
		return Spread{Mean: mean * unit}
	}
	return Spread{mean * unit, math.Sqrt(squares) * unit}
}

// eachColumn calls visit for every column, on the team, unless ctx ends first.
func (d *Design) eachColumn(ctx context.Context, team *parallel.Team, visit func(j int)) {
	const entriesPerPart = 1 << 18
	cols := len(d.Norm)
	parts := min(cols, 1+(d.g.Stored()+cols)/entriesPerPart)
	team.For(parts, func(part int) {
		if ctx.Err() != nil {
			return
		}
		for j, end := part*cols/parts, (part+1)*cols/parts; j < end; j++ {
			visit(j)
		}
	})
}

// freedom is the dimension of the space in which the columns and y lie.
func (d *Design) freedom() int {
	if d.intercept {
		return d.rows - 1
	}
	return d.rows
}

// offset returns how many times the mean of a vector exceeds its spread. That
// many times rounding error is left in it after centring.
func (d *Design) offset(mean, norm float64) float64 {
	return math.Abs(mean) * d.rootRows / norm
}

// FarOff reports whether column j has so large a mean that it must be centred
// entry by entry. Such a column stores every row.
func (d *Design) FarOff(j int) bool {
	return d.intercept && d.Norm[j] > 0 && d.offset(d.Mean[j], d.Norm[j]) > farOff && len(d.g.Column(j).Value) == d.rows
}

// dot returns Aⱼᵀv, given the sum of v's entries.
func (d *Design) dot(j int, v []float64, sum float64) float64 {
	if d.Norm[j] == 0 {
		return 0
	}
	c, mean := d.g.Column(j), d.Mean[j]
	if !d.FarOff(j) {
		return (c.Dot(v) - mean*sum) / d.Norm[j]
	}
	dot := 0.0
	for i, entry := range c.Value {
		dot += (entry - mean) * v[i]
	}
	return dot / d.Norm[j]
}

// add adds a·Aⱼ to v, up to a constant that centre removes.
func (d *Design) add(j int, a float64, v []float64) {
	c := d.g.Column(j)
	a /= d.Norm[j]
	if !d.FarOff(j) {
		c.AddTo(a, v)
		return
	}
	for i, entry := range c.Value {
		v[i] += a * (entry - d.Mean[j])
	}
}

// centre subtracts v's mean from it if there is an intercept.
func (d *Design) centre(v []float64) {
	if !d.intercept {
		return
	}
	mean := sum(v) / float64(len(v))
	for i := range v {
		v[i] -= mean
	}
}

// limit returns the bound on the coefficient of Aⱼ.
func (d *Design) limit(j int) float64 {
	if !d.bounded() {
		return d.bound
	}
	return d.bound * d.Norm[j] / d.Y.Norm
}

func (d *Design) bounded() bool { return !math.IsInf(d.bound, 1) }

// gain returns the fall in the residual sum of squares from adding column j
// within its bound, where c is its product with the residual and free is the
// squared length of its part outside the columns already chosen.
func (d *Design) gain(j int, c, free float64) float64 {
	c = math.Abs(c)
	step := min(c/free, d.limit(j))
	return step * (2*c - free*step)
}

// exactBelow returns the residual sum of squares that is only rounding error.
func (d *Design) exactBelow() float64 {
	noise := max(1e-12, 16*epsilon*d.offset(d.Y.Mean, d.Y.Norm))
	return noise * noise
}

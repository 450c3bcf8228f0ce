package matrix

import (
	"slices"

	"github.com/fracopt/fracopt/internal/kernel"
)

// Column is one column. With a nil Index, Value holds every row, or none if the
// column is empty; otherwise Value[k] stands in row Index[k], and Index ascends.
type Column struct {
	Index []int32
	Value []float64
}

// Row returns the row of Value[k].
func (c Column) Row(k int) int {
	if c.Index == nil {
		return k
	}
	return int(c.Index[k])
}

// At returns the entry in row i, in O(log nnz).
func (c Column) At(i int) float64 {
	if c.Index == nil && len(c.Value) > 0 {
		return c.Value[i]
	}
	if k, ok := slices.BinarySearch(c.Index, int32(i)); ok {
		return c.Value[k]
	}
	return 0
}

// SumSquares returns ‖c‖².
func (c Column) SumSquares() float64 { return kernel.Dot(c.Value, c.Value) }

// Dot returns cᵀv.
func (c Column) Dot(v []float64) float64 {
	if c.Index == nil {
		return kernel.Dot(c.Value, v)
	}
	return kernel.SparseDot(c.Index, c.Value, v)
}

// AddTo adds a·c to v.
func (c Column) AddTo(a float64, v []float64) { addTo(a, &c, v) }

func addTo(a float64, c *Column, v []float64) {
	if c.Index == nil {
		kernel.Axpy(a, c.Value, v)
		return
	}
	kernel.SparseAxpy(a, c.Index, c.Value, v)
}

// Moments returns Σ z³c, Σ z²c² and Σ zc³.
func (c Column) Moments(z []float64) (z3c, z2c2, zc3 float64) {
	if c.Index == nil {
		return kernel.Moments(c.Value, z)
	}
	return kernel.SparseMoments(c.Index, c.Value, z)
}

// AddThenDot adds a·c to v and returns nextᵀv, in one pass if both are dense.
// It takes pointers because a step on a short column costs less than copying two.
func AddThenDot(a float64, c *Column, v []float64, next *Column) float64 {
	if a != 0 && !fuses(c, next) {
		addTo(a, c, v)
		a = 0
	}
	switch {
	case next.Index != nil:
		return kernel.SparseDot(next.Index, next.Value, v)
	case a == 0:
		return kernel.Dot(next.Value, v)
	}
	return kernel.AxpyDot(a, c.Value, v, next.Value)
}

// AddThenMoments is AddThenDot for next.Moments(z).
func AddThenMoments(a float64, c *Column, z []float64, next *Column) (z3c, z2c2, zc3 float64) {
	if a != 0 && fuses(c, next) {
		return kernel.AxpyMoments(a, c.Value, z, next.Value)
	}
	if a != 0 {
		addTo(a, c, z)
	}
	return next.Moments(z)
}

func fuses(c, next *Column) bool {
	return c.Index == nil && next.Index == nil && len(c.Value) == len(next.Value)
}

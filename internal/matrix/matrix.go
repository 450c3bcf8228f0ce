// Package matrix holds dense and sparse matrices behind one column interface.
package matrix

import "github.com/fracopt/fracopt/internal/parallel"

// Matrix is read a column at a time. It never changes once built, may be backed
// by read-only mapped memory, and is safe for concurrent use.
type Matrix interface {
	Dims() (rows, cols int)
	// Stored is the number of entries that one pass over the matrix reads.
	Stored() int
	// Column returns a view of column j, which the caller must not change.
	Column(j int) Column
}

// Apply sets dst = A·x. It skips the columns where x is zero.
func Apply(_ *parallel.Team, dst []float64, a Matrix, x []float64) {
	clear(dst)
	for j, v := range x {
		if v != 0 {
			a.Column(j).AddTo(v, dst)
		}
	}
}

// ApplyT sets dst = Aᵀ·v.
func ApplyT(_ *parallel.Team, dst []float64, a Matrix, v []float64) {
	for j := range dst {
		dst[j] = a.Column(j).Dot(v)
	}
}

// Reader hands out the columns of one matrix to one goroutine without
// allocating, also where the matrix computes them. A column stays valid until
// the second call after the one that returned it.
type Reader struct {
	a Matrix
}

// NewReader returns a Reader of a.
func NewReader(a Matrix) *Reader { return &Reader{a} }

// Column returns column j.
func (r *Reader) Column(j int) Column { return r.a.Column(j) }

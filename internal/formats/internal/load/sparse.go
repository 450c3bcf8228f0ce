package load

import (
	"slices"

	"github.com/fracopt/fracopt/internal/matrix"
)

// Compressed checks the parts of a CSC matrix, or of a CSR matrix if byRows, and
// builds it from them. Entries past the last start are spare room.
func (l *Load) Compressed(rows, cols int, byRows bool, start []int64, index []int32, value []float64) (matrix.Matrix, error) {
	if byRows {
		rows, cols = cols, rows
	}
	if len(start) != cols+1 || start[0] != 0 || !slices.IsSorted(start) || start[cols] > int64(min(len(index), len(value))) {
		return nil, Fail("the sparse matrix is damaged: its pointers do not fit its shape and its entries")
	}
	s := &matrix.CSC{Rows: rows, Cols: cols, Start: start, Index: index[:start[cols]], Value: value[:start[cols]]}
	if err := within(s.Index, rows); err != nil {
		return nil, err
	}
	s.Canonicalize()
	if !byRows {
		return s, nil
	}
	if err := l.takeCSC(rows, len(s.Value)); err != nil {
		return nil, err
	}
	Free(l, start)
	Free(l, index)
	Free(l, value)
	return matrix.Transpose(s), nil
}

func within(index []int32, size int) error {
	for _, i := range index {
		if i < 0 || int(i) >= size {
			return Fail("the sparse matrix is damaged: it has an entry at position %d (counting from 0) of %d", i, size)
		}
	}
	return nil
}

func (l *Load) takeCSC(cols, entries int) error { return l.Take(8*int64(cols)+12*int64(entries), 1) }

// Triplets are the entries of a sparse matrix, in any order.
type Triplets struct {
	Row, Col []int32
	Value    []float64
}

// Grow makes room for n more entries.
func (t *Triplets) Grow(l *Load, n int) (err error) {
	if t.Row, err = Grow(l, t.Row, n); err != nil {
		return err
	}
	if t.Col, err = Grow(l, t.Col, n); err != nil {
		return err
	}
	t.Value, err = Grow(l, t.Value, n)
	return err
}

// Add appends an entry, whose position is counted from 0.
func (t *Triplets) Add(l *Load, i, j int, v float64) error {
	if len(t.Value) == cap(t.Value) {
		if err := t.Grow(l, 1); err != nil {
			return err
		}
	}
	t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Value, v)
	return nil
}

// Matrix checks the positions, sums the duplicates and uses t up.
func (t *Triplets) Matrix(l *Load, rows, cols int) (matrix.Matrix, error) {
	if len(t.Row) != len(t.Value) || len(t.Col) != len(t.Value) {
		return nil, Fail("the sparse matrix is damaged: it has %d rows and %d columns for %d values", len(t.Row), len(t.Col), len(t.Value))
	}
	if err := within(t.Row, rows); err != nil {
		return nil, err
	}
	if err := within(t.Col, cols); err != nil {
		return nil, err
	}
	if err := l.takeCSC(cols, len(t.Value)); err != nil {
		return nil, err
	}
	Free(l, t.Row)
	Free(l, t.Col)
	Free(l, t.Value)
	return matrix.FromTriplets(rows, cols, t.Row, t.Col, t.Value), nil
}

package load

import (
	"strconv"
	"strings"
	"unsafe"

	"github.com/dustin/go-humanize"

	"github.com/fracopt/fracopt/internal/matrix"
)

// Shape checks the dimensions that a file claims and returns them as those of a
// matrix. No dimension is a scalar, and one is a column.
func (l *Load) Shape(dims ...int64) (rows, cols int, err error) {
	sizes := make([]string, min(len(dims), 8))
	for i := range sizes {
		sizes[i] = strconv.FormatInt(dims[i], 10)
	}
	shape := strings.Join(sizes, "×")
	if len(dims) > 2 {
		return 0, 0, Refuse("the array is %d-D (%s), and a matrix has two dimensions; reshape it or save one slice", len(dims), shape)
	}
	both := [2]int64{1, 1}
	copy(both[:], dims)
	switch least := min(both[0], both[1]); {
	case least < 0:
		return 0, 0, Fail("the file is damaged: it claims the shape %s", shape)
	case least == 0:
		return 0, 0, Aside("the array is empty (%s)", shape)
	case max(both[0], both[1]) > int64(l.Limits.MaxDimension):
		return 0, 0, Fail("the shape %s is over the limit of %d rows or columns (--max-dimension)", shape, l.Limits.MaxDimension)
	}
	return int(both[0]), int(both[1]), nil
}

// Dense returns a matrix of zeros whose shape has passed Shape.
func (l *Load) Dense(rows, cols int) (*matrix.Dense, error) {
	d := &matrix.Dense{Rows: rows, Cols: cols}
	err := l.Fits(int64(rows)*int64(cols), 8)
	switch {
	case err != nil:
	case l.NewDense == nil:
		d.Data, err = Make[float64](l, int64(rows)*int64(cols))
	default:
		l.lent += 8 * int64(rows) * int64(cols)
		d.Data, err = l.NewDense(rows, cols)
	}
	return d, err
}

// Fits checks that count more items of the given size are within the limit.
func (l *Load) Fits(count, size int64) error {
	if count < 0 || count > (l.Limits.MaxBytes-l.heap-l.lent)/size {
		need := float64(count)*float64(size) + float64(l.heap+l.lent)
		return Fail("reading the file needs at least %s of memory, which is over the limit of %s (--memory-budget)",
			humanize.IBytes(uint64(min(need, 1<<63))), humanize.IBytes(uint64(l.Limits.MaxBytes)))
	}
	return nil
}

// Take accounts for count items of the given size, before they are allocated.
func (l *Load) Take(count, size int64) error {
	if err := l.Fits(count, size); err != nil {
		return err
	}
	l.heap += count * size
	if more := l.heap - l.reserved; more > 0 && l.Reserve != nil {
		l.reserved = l.heap
		return l.Reserve(more)
	}
	return nil
}

// Make is make([]T, n) within the limits.
func Make[T any](l *Load, n int64) ([]T, error) {
	size := int64(unsafe.Sizeof(*new(T)))
	if err := l.Take(n, size); err != nil {
		return nil, err
	}
	s := make([]T, n)
	preferHugePages(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), n*size))
	return s, nil
}

// Free takes a slice from Make or Grow out of the account.
func Free[T any](l *Load, s []T) { l.heap -= int64(cap(s)) * int64(unsafe.Sizeof(*new(T))) }

// Grow is slices.Grow within the limits. It doubles the capacity.
func Grow[T any](l *Load, s []T, n int) ([]T, error) {
	if len(s)+n <= cap(s) {
		return s, nil
	}
	grown, err := Make[T](l, int64(max(2*cap(s), len(s)+n)))
	if err != nil {
		return nil, err
	}
	Free(l, s)
	return grown[:copy(grown, s)], nil
}

// Append is append within the limits.
func Append[T any](l *Load, s []T, items ...T) ([]T, error) {
	s, err := Grow(l, s, len(items))
	if err != nil {
		return nil, err
	}
	return append(s, items...), nil
}

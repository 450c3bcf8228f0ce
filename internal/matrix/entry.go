package matrix

import "slices"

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

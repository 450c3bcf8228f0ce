package matrix

import (
	"slices"
	"sort"
)

// CSC stores a sparse matrix by columns: column j has Value[k] in row Index[k]
// for Start[j] ≤ k < Start[j+1]. Within a column the rows ascend strictly, and
// all lie in [0, Rows): the kernels do not check them.
type CSC struct {
	Rows, Cols int
	Start      []int64
	Index      []int32
	Value      []float64
}

// Dims implements Matrix.
func (s *CSC) Dims() (rows, cols int) { return s.Rows, s.Cols }

// Stored implements Matrix.
func (s *CSC) Stored() int { return len(s.Value) }

// Column implements Matrix.
func (s *CSC) Column(j int) Column {
	from, to := s.Start[j], s.Start[j+1]
	return Column{s.Index[from:to], s.Value[from:to]}
}

// FromTriplets builds a CSC from entries in any order, whose positions the
// caller has checked. It sums duplicates and drops zeros, in time linear in the
// entries and columns when the rows of each column come in order.
func FromTriplets(rows, cols int, row, col []int32, value []float64) *CSC {
	start := make([]int64, cols+2)
	for _, j := range col {
		start[j+2]++
	}
	for j := range cols {
		start[j+2] += start[j+1]
	}
	s := &CSC{rows, cols, start[:cols+1], make([]int32, len(value)), make([]float64, len(value))}
	for k, j := range col {
		at := start[j+1]
		s.Index[at], s.Value[at] = row[k], value[k]
		start[j+1]++
	}
	s.Canonicalize()
	return s
}

// Canonicalize sorts each column by row, sums duplicates and drops zeros, in
// place. A builder calls it on parts that may break the order CSC promises.
func (s *CSC) Canonicalize() {
	var kept, from int64
	for j := range s.Cols {
		to := s.Start[j+1]
		if index := s.Index[from:to]; !slices.IsSorted(index) {
			sort.Sort(byRow{index, s.Value[from:to]})
		}
		for from < to {
			i, sum := s.Index[from], 0.0
			for ; from < to && s.Index[from] == i; from++ {
				sum += s.Value[from]
			}
			if sum != 0 {
				s.Index[kept], s.Value[kept] = i, sum
				kept++
			}
		}
		s.Start[j+1] = kept
	}
	s.Index, s.Value = s.Index[:kept], s.Value[:kept]
}

type byRow Column

func (c byRow) Len() int           { return len(c.Index) }
func (c byRow) Less(a, b int) bool { return c.Index[a] < c.Index[b] }
func (c byRow) Swap(a, b int) {
	c.Index[a], c.Index[b] = c.Index[b], c.Index[a]
	c.Value[a], c.Value[b] = c.Value[b], c.Value[a]
}

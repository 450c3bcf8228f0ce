package wire

import (
	"math"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// sparse reads SciPy's parts of a csr, csc or coo matrix. As in SciPy, entries
// may come in any order, and duplicates are summed. It returns nil after a fault.
func (o *object) sparse() matrix.Matrix {
	before := len(o.faults)
	format := o.variant("format", "csr", "csc", "coo")
	if format == "" {
		return nil
	}
	names := [2]string{"indptr", "indices"}
	if format == "coo" {
		names = [2]string{"row", "col"}
	}
	shape, data := o.numbers(o.required("shape"), nil), o.numbers(o.required("data"), nil)
	first, second := o.numbers(o.required(names[0]), nil), o.numbers(o.required(names[1]), nil)
	if len(o.faults) > before || o.err != nil {
		return nil
	}
	m, err := o.limits.assemble(format, shape, first, second, data)
	o.fail(o.pointer, err)
	return m
}

// assemble checks the parts of a sparse matrix and builds it.
func (l Limits) assemble(format string, shape, first, second, data []float64) (matrix.Matrix, error) {
	if len(shape) != 2 || !whole(shape[0], 1<<53) || !whole(shape[1], 1<<53) {
		return nil, fault.At("/shape", "must be two whole numbers: [rows, columns]")
	}
	rows, cols := int(shape[0]), int(shape[1])
	if err := l.checkShape(rows, cols); err != nil {
		return nil, fault.Under("/shape", err)
	}
	// A shape costs nothing to claim, but the checks that follow keep vectors that long.
	if err := l.reserve(16*int64(rows+cols) + 20*int64(len(data))); err != nil {
		return nil, fault.Under("/shape", err)
	}
	var row, col []int32
	var faults fault.Fields
	switch format {
	case "coo":
		row, col = positions(&faults, "/row", first, len(data), rows), positions(&faults, "/col", second, len(data), cols)
	case "csr":
		row, col = expand(&faults, first, len(data), rows), positions(&faults, "/indices", second, len(data), cols)
	case "csc":
		col, row = expand(&faults, first, len(data), cols), positions(&faults, "/indices", second, len(data), rows)
	}
	if len(faults) > 0 {
		return nil, faults
	}
	m := matrix.FromTriplets(rows, cols, row, col, data)
	for _, v := range m.Value {
		if finite(&v) == nil {
			return nil, fault.At("/data", "duplicate entries add up beyond the range of a 64-bit float")
		}
	}
	return m, nil
}

// positions checks that list holds count positions below size.
func positions(faults *fault.Fields, pointer string, list []float64, count, size int) []int32 {
	if len(list) != count {
		faults.Add(pointer, "has %d entries, but data has %d", len(list), count)
		return nil
	}
	out := make([]int32, count)
	for k, v := range list {
		if !whole(v, size) {
			faults.Add(pointer+index(k), "must be a whole number from 0 to %d, not %v (positions count from 0)", size-1, v)
			return nil
		}
		out[k] = int32(v)
	}
	return out
}

// expand turns indptr into the row or column, of size many, that holds each of count entries.
func expand(faults *fault.Fields, indptr []float64, count, size int) []int32 {
	if len(indptr) != size+1 {
		faults.Add("/indptr", "has %d entries, but this format and shape need %d", len(indptr), size+1)
		return nil
	}
	if indptr[0] != 0 || indptr[size] != float64(count) {
		faults.Add("/indptr", "must run from 0 to %d, the length of data, not from %v to %v", count, indptr[0], indptr[size])
		return nil
	}
	out := make([]int32, 0, count)
	for i, end := range indptr[1:] {
		if !whole(end, count+1) || end < indptr[i] {
			faults.Add("/indptr"+index(i+1), "must be a whole number from %v to %d, not %v", indptr[i], count, end)
			return nil
		}
		for len(out) < int(end) {
			out = append(out, int32(i))
		}
	}
	return out
}

// whole reports whether v is one of 0, 1, …, size−1.
func whole(v float64, size int) bool { return v >= 0 && v < float64(size) && v == math.Trunc(v) }

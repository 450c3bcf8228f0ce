package datasets

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Array is a Source's matrix, in memory.
type Array struct {
	Matrix matrix.Matrix
	// ColumnNames is nil or has a name for each column.
	ColumnNames []string
	// Labels are those of a LIBSVM file's rows, and nil for any other array.
	Labels []float64
	// Warnings tell how the file was read.
	Warnings []fault.Warning

	whole *Array // what Source.Columns chose from, if it did
}

// Take returns a copy of one column, and a view of the others. A name may also
// be that of a column that Source.Columns left out. A fault has an empty pointer.
func (a Array) Take(c Column) (rest Array, values []float64, err error) {
	if a.whole != nil && c.Name != "" && !slices.Contains(a.ColumnNames, c.Name) {
		_, values, err = a.whole.Take(c)
		return a, values, err
	}
	rows, cols := a.Matrix.Dims()
	taken, err := newHeader(a.ColumnNames, cols).find(c)
	if err != nil {
		return Array{}, nil, err
	}
	if cols == 1 {
		return Array{}, nil, fault.At("", "that is the matrix's only column, and none would be left")
	}
	values = make([]float64, rows)
	a.Matrix.Column(taken).AddTo(1, values)
	others := make([]int, 0, cols-1)
	for j := range cols {
		if j != taken {
			others = append(others, j)
		}
	}
	return a.view(others), values, nil
}

// choose applies the outcome of findColumns.
func (a Array) choose(columns []int) Array {
	if columns == nil {
		return a
	}
	chosen := a.view(columns)
	chosen.whole = &a
	return chosen
}

// view returns the given columns without copying them.
func (a Array) view(columns []int) Array {
	if a.ColumnNames != nil {
		names := make([]string, len(columns))
		for k, j := range columns {
			names[k] = a.ColumnNames[j]
		}
		a.ColumnNames = names
	}
	a.Matrix = matrix.Select(a.Matrix, columns)
	return a
}

// header finds the columns of one matrix.
type header struct {
	names    []string
	position map[string]int
	cols     int
}

func newHeader(names []string, cols int) header {
	h := header{names, make(map[string]int, len(names)), cols}
	for j, name := range slices.Backward(names) {
		h.position[name] = j
	}
	return h
}

func (h header) find(c Column) (int, error) {
	j, named := h.position[c.Name]
	switch {
	case c.Name == "" && (c.Position < 0 || c.Position >= h.cols):
		return 0, fault.At("", "there is no column %d; the positions run from 0 to %d", c.Position, h.cols-1)
	case c.Name == "":
		return c.Position, nil
	case named:
		return j, nil
	case h.names == nil:
		return 0, fault.At("", "the matrix has no column names; give a position from 0 to %d, as a number", h.cols-1)
	}
	for _, name := range h.names {
		if strings.EqualFold(name, strings.TrimSpace(c.Name)) {
			return 0, fault.At("", "there is no column named %.60q; did you mean %.60q?", c.Name, name)
		}
	}
	list := fmt.Sprintf("%.60q", h.names[0])
	for _, name := range h.names[1:min(len(h.names), 20)] {
		list += fmt.Sprintf(", %.60q", name)
	}
	if len(h.names) > 20 {
		list += fmt.Sprintf(" and %d more", len(h.names)-20)
	}
	return 0, fault.At("", "there is no column named %.60q among %s", c.Name, list)
}

// findColumns resolves Source.Columns. It returns nil for nil, which means all.
func findColumns(names []string, cols int, columns []Column) (found []int, err error) {
	if columns == nil {
		return nil, nil
	}
	h, seen := newHeader(names, cols), make(map[int]bool, len(columns))
	for k, c := range columns {
		j, err := h.find(c)
		if err == nil && seen[j] {
			err = fault.At("", "column %d is listed twice", j)
		}
		if err != nil {
			return nil, fault.Under("/columns/"+strconv.Itoa(k), err)
		}
		found, seen[j] = append(found, j), true
	}
	return found, nil
}

package wire

import (
	"slices"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
)

// slot is a field that holds a matrix or a vector, which may not be here yet.
type slot struct {
	*datasets.Source
	// bind puts the array in its place in the problem.
	bind func(datasets.Array) error
}

// add reads v as a slot. It returns nil if v is nil or bad.
func (r *reader) add(v *value, bind func(datasets.Array) error) *slot {
	if v == nil {
		return nil
	}
	s := &slot{sourceAt(r.stored, v), bind}
	if s.Source == nil {
		before := len(r.faults)
		if s.Source = r.source(v); len(r.faults) > before || r.err != nil {
			return nil
		}
	}
	r.slots = append(r.slots, s)
	return s
}

// matrix binds v to a matrix and, unless names is nil, to its columns' names.
func (r *reader) matrix(v *value, to *matrix.Matrix, names *[]string) *slot {
	if v != nil && v.kind == '[' && !nested(v.raw) {
		r.faults.Add(v.pointer, "must be an array of rows, such as [[1, 2], [3, 4]]; a single row is [[1, 2]]")
		return nil
	}
	return r.add(v, func(a datasets.Array) error {
		if *to = a.Matrix; names != nil {
			*names = a.ColumnNames
		}
		return nil
	})
}

// vector binds v to a vector.
func (r *reader) vector(v *value, to *[]float64) {
	r.add(v, func(a datasets.Array) error {
		var ok bool
		if *to, ok = matrix.Vector(a.Matrix); !ok {
			rows, cols := a.Matrix.Dims()
			return fault.At(v.pointer, "must be a vector, but is a %d×%d matrix; of a file, choose one column with \"columns\"", rows, cols)
		}
		return nil
	})
}

// broadcast binds a vector that may also be one number for all entries. A null
// entry reads as *null, if that is given.
func (r *reader) broadcast(v *value, to *[]float64, null *float64) {
	switch {
	case !r.is(v, "0[{", "a number or a vector"):
	case v.kind == '0':
		*to = []float64{or(r.number(v), 0)}
	case v.kind == '[' && null != nil && slices.Contains(v.raw, 'n') && !nested(v.raw):
		// A data set holds no infinity, so this vector stays in the request.
		*to = r.numbers(v, null)
	default:
		r.vector(v, to)
	}
}

// regression binds "matrix" and "observations", which may come out of it: as
// {"column": …}, or as the labels of a LIBSVM file if they are left out.
func (o *object) regression(g *matrix.Matrix, names *[]string, y *[]float64) {
	s := o.matrix(o.required("matrix"), g, names)
	v, pointer := o.optional("observations"), o.pointer+"/observations"
	if v != nil && (v.kind != '{' || o.form(v) != "") {
		o.vector(v, y)
		return
	}
	var target datasets.Column
	o.object(v, func(o *object) { target = o.column(o.required("column")) })
	if s == nil {
		return
	}
	bindMatrix := s.bind
	if v == nil {
		s.bind = func(a datasets.Array) error {
			if *y = a.Labels; a.Labels == nil {
				return fault.At(pointer, `is required: a vector, or {"column": name or position} to take it out of the matrix (only a LIBSVM file brings its own)`)
			}
			return bindMatrix(a)
		}
		return
	}
	s.bind = func(a datasets.Array) (err error) {
		if a, *y, err = a.Take(target); err != nil {
			return fault.Under(pointer+"/column", err)
		}
		return bindMatrix(a)
	}
}

package wire

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

// The forms of an object that stands for a matrix.
const (
	fileForm   = "file"
	sparseForm = "sparse"
	denseForm  = "dense"
)

// form tells the form of a matrix object by its fields, or returns "" if it has none of a matrix's.
func (r *reader) form(v *value) string {
	has := func(names ...string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return v.member(name) != nil })
	}
	switch {
	case has("url", "dataset") || sourceAt(r.stored, v) != nil:
		return fileForm
	case has("shape", "indptr", "indices", "row", "col"):
		return sparseForm
	case has("data"):
		return denseForm
	}
	return ""
}

// source reads a matrix or a vector in any of its forms.
func (r *reader) source(v *value) *datasets.Source {
	const forms = `an array, {"url": …}, {"dataset": …} or the parts of a sparse matrix`
	s := &datasets.Source{Pointer: v.pointer}
	if !r.is(v, "[{", forms) {
		return nil
	}
	if v.kind == '[' {
		s.Inline = r.dense(v)
		return s
	}
	before := len(r.faults)
	r.object(v, func(o *object) {
		switch o.form(v) {
		case sparseForm:
			s.Inline = o.sparse()
			s.ColumnNames = o.columnNames(o.optional("column_names"), s.Inline)
		case denseForm:
			s.Inline = o.dense(o.required("data"))
			s.ColumnNames = o.columnNames(o.optional("column_names"), s.Inline)
		case fileForm:
			o.file(s)
		default:
			o.file(s)
			o.known = append(o.known, "data", "column_names")
			o.faults.Add(v.pointer, "must be %s", forms)
		}
		r.each(o.optional("columns"), func(v *value) { s.Columns = append(s.Columns, r.column(v)) })
		s.Transpose = or(o.flag(o.optional("transpose")), false)
	})
	if len(r.faults) == before {
		r.fail("", s.Check())
	}
	return s
}

// dense reads nested arrays, and keeps them sparse if they are mostly zeros.
func (r *reader) dense(v *value) matrix.Matrix {
	if !r.is(v, "[", "an array") {
		return nil
	}
	d, err := r.limits.dense(v.raw)
	if err != nil {
		r.fail(v.pointer, err)
		return nil
	}
	return matrix.Compact(d)
}

// numbers reads a flat array. A null entry reads as *null, if that is given.
func (r *reader) numbers(v *value, null *float64) []float64 {
	if !r.is(v, "[", "an array of numbers") {
		return nil
	}
	list, err := r.limits.list(v.raw, null)
	r.fail(v.pointer, err)
	return list
}

// file reads where a file is and how to read it.
func (o *object) file(s *datasets.Source) {
	s.URL = o.word(o.optional("url"))
	s.Dataset = o.word(o.optional("dataset"))
	s.Variable = o.word(o.optional("variable"))
	s.SHA256 = o.word(o.optional("sha256"))
	for _, name := range formats.HintNames() {
		v := o.optional(name)
		if !o.is(v, `"0tf`, "a string, a number, true or false") {
			continue
		}
		text := string(v.raw)
		if v.kind == '"' {
			text = o.word(v)
		}
		o.fail(o.pointer, s.Hints.Set(name, text))
	}
}

// column reads a column's name or position.
func (r *reader) column(v *value) datasets.Column {
	switch {
	case !r.is(v, `"0`, "a column's name or position"):
		return datasets.Column{}
	case v.kind == '"':
		return datasets.Column{Name: r.word(v)}
	}
	position := or(r.integer(v), 0)
	if position < 0 {
		r.faults.Add(v.pointer, "must not be negative: positions count from 0")
	}
	return datasets.Column{Position: position}
}

// columnNames reads a different name for each column of m, unless m is nil.
func (r *reader) columnNames(v *value, m matrix.Matrix) (names []string) {
	seen, before := map[string]bool{}, len(r.faults)
	r.each(v, func(v *value) {
		name := r.word(v)
		if seen[name] {
			r.faults.Add(v.pointer, "%s names two columns", strconv.Quote(clip(name)))
		}
		names, seen[name] = append(names, name), true
	})
	if names != nil && m != nil && len(r.faults) == before {
		if _, cols := m.Dims(); cols != len(names) {
			r.faults.Add(v.pointer, "has %d names, but the matrix has %d columns", len(names), cols)
		}
	}
	return names
}

// each reads the entries of an array that is not empty, up to the first bad one.
func (r *reader) each(v *value, read func(*value)) {
	if !r.is(v, "[", "an array") {
		return
	}
	const entryBytes = 100 // in a slice and a set
	before := len(r.faults)
	r.fail(v.pointer, r.limits.reserve(entryBytes*int64(bytes.Count(v.raw, []byte(",")))))
	if len(firstValue(v.raw)) < len(v.raw) {
		r.fail(v.pointer, errSyntax)
		return
	}
	d := newDecoder(v.raw)
	_, _ = d.ReadToken()
	if d.PeekKind() == ']' {
		r.faults.Add(v.pointer, "must not be empty")
	}
	for i := 0; d.PeekKind() != ']' && len(r.faults) == before && r.err == nil; i++ {
		raw, _ := d.ReadValue()
		read(&value{pointer: v.pointer + index(i), kind: raw.Kind(), raw: raw})
	}
}

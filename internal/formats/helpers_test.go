package formats_test

import (
	"bytes"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

type rows = [][]float64

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func picked(t testing.TB, file *formats.File, variable string) formats.Array {
	t.Helper()
	i, err := file.Pick(variable)
	must(t, err)
	return file.Arrays[i]
}

func rowsOf(a matrix.Matrix) rows {
	height, width := a.Dims()
	all := make(rows, height)
	for i := range all {
		all[i] = make([]float64, width)
	}
	for j := range width {
		column := a.Column(j)
		for k, v := range column.Value {
			all[column.Row(k)][j] = v
		}
	}
	return all
}

func wantRows(t testing.TB, a matrix.Matrix, want rows) {
	t.Helper()
	if got := rowsOf(a); !slices.EqualFunc(got, want, slices.Equal) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

// wantFault demands an error for the user that matches a pattern.
func wantFault(t *testing.T, err error, pattern string) {
	t.Helper()
	if _, ok := errors.AsType[fault.Fields](err); !ok || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Fatalf("got the error %v, want a fault that matches %q", err, pattern)
	}
}

func read(content []byte, o formats.Options) (*formats.File, error) {
	return formats.Read(context.Background(), bytes.NewReader(content), int64(len(content)), o)
}

// example is a file, and either its default array or a pattern for its refusal.
type example struct {
	name     string
	file     string
	hints    string // as a query string
	want     rows
	names    []string
	warnings string // the codes, in order
	fault    string
}

func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			var o formats.Options
			for hint := range strings.FieldsFuncSeq(e.hints, func(r rune) bool { return r == '&' }) {
				name, value, _ := strings.Cut(hint, "=")
				must(t, o.Hints.Set(name, value))
			}
			file, err := read([]byte(e.file), o)
			if e.fault != "" {
				if err == nil {
					_, err = file.Pick("")
				}
				wantFault(t, err, e.fault)
				return
			}
			must(t, err)
			a := picked(t, file, "")
			wantRows(t, a.Matrix, e.want)
			var codes []string
			for _, w := range file.Warnings {
				codes = append(codes, w.Code)
			}
			if !slices.Equal(a.ColumnNames, e.names) || strings.Join(codes, " ") != e.warnings {
				t.Errorf("got the names %q and the warnings %v, want %q and %q", a.ColumnNames, file.Warnings, e.names, e.warnings)
			}
		})
	}
}

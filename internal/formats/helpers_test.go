package formats_test

import (
	"errors"
	"regexp"
	"slices"
	"testing"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

type rows = [][]float64

// failer is a *testing.T or a *rapid.T.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func picked(t failer, file *formats.File, variable string) formats.Array {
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

func wantRows(t failer, a matrix.Matrix, want rows) {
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

package wire_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/wire"
)

func decode(tb testing.TB, body string) *wire.Request {
	tb.Helper()
	r, err := wire.Decode(tb.Context(), []byte(body), wire.Limits{})
	if err != nil {
		tb.Fatalf("%.300s: %v", body, err)
	}
	return r
}

func rowsOf(m matrix.Matrix) [][]float64 {
	count, cols := m.Dims()
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = make([]float64, cols)
	}
	for j := range cols {
		column := m.Column(j)
		for k, v := range column.Value {
			rows[column.Row(k)][j] = v
		}
	}
	return rows
}

func same(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// recovery wraps the fields of a sparse_recovery problem in a request.
func recovery(fields string) string {
	return `{"problem": {"type": "sparse_recovery", ` + fields + `}}`
}

func TestDefaults(t *testing.T) {
	r := decode(t, `{"name": null, "solver": {"theta": null, "init": null},
		"problem": {"type": "sparse_recovery", "matrix": [[1, 2]], "observations": [1], "k": null}}`)
	same(t, "options", r.Options, engine.DefaultOptions())
	same(t, "priority", r.Priority, 2)
	same(t, "k", r.Problem.(*engine.SparseRecovery).K, (*int)(nil))
}

func TestEveryScalarArrives(t *testing.T) {
	r := decode(t, `{"name": "größe", "priority": 1, "webhook": "https://example.com/hook",
		"solver": {"name": "fcd", "rule": "greedy", "init": "random", "effort": "quick", "accelerate": false, "theta": 0.5,
			"tolerance": 0, "max_iterations": 1e+03, "time_limit_seconds": 1.5, "seed": 18446744073709551615},
		"problem": {"matrix": [[1, 0, 2], [0, 1, 1]], "observations": [4, 2], "k": 2.0, "gamma": 0.25, "bound": 9,
			"intercept": true, "standardize": true, "type": "sparse_recovery"}}`)
	same(t, "top", []any{r.Name, r.Priority, r.Webhook}, []any{"größe", 1, "https://example.com/hook"})
	same(t, "options", r.Options, engine.Options{Solver: "fcd", Rule: "greedy", RandomStart: true, Effort: engine.Quick,
		Theta: new(0.5), MaxIterations: new(1000), TimeLimit: 1500 * time.Millisecond, Seed: math.MaxUint64})
	same(t, "problem", r.Problem, &engine.SparseRecovery{Matrix: matrix.FromRows([][]float64{{1, 0, 2}, {0, 1, 1}}),
		Observations: []float64{4, 2}, K: new(2), Gamma: new(0.25), Bound: new(9.0), Intercept: true, Standardize: true})
}

func TestEveryModelArrives(t *testing.T) {
	two, eye := matrix.FromRows([][]float64{{2, 1}, {1, 3}}), matrix.FromRows([][]float64{{1, 0}, {0, 1}})
	const square = `"numerator": {"quadratic": [[2, 1], [1, 3]], "constant": 1}, `
	numerator, inf := engine.Numerator{Quadratic: two, Constant: 1}, math.Inf(1)
	for fields, want := range map[string]engine.Problem{
		`"lp_eigen", "matrix": [[2, 1], [1, 3]], "p": 1.5, "q": [[1, 0], [0, 1]], "components": 2, "center": true`: &engine.LpEigen{
			Matrix: two, P: new(1.5), Q: eye, Components: new(2), Center: true},
		`"lp_eigen", "matrix": [[2, 1], [1, 3]], "whiten": true`: &engine.LpEigen{Matrix: two, Whiten: true},
		`"fractional", "numerator": {"least_squares": {"matrix": [[2, 1], [1, 3]], "observations": [[5], [6]]}, "l1": 3},
			"denominator": {"type": "top_k", "k": 1, "weight": 2}, "lower": -1, "upper": [null, 7]`: &engine.Fractional{
			Numerator:   engine.Numerator{Matrix: two, Observations: []float64{5, 6}, L1: 3},
			Denominator: engine.Denominator{Type: "top_k", K: new(1), Weight: new(2.0)}, Lower: []float64{-1}, Upper: []float64{inf, 7}},
		`"fractional", ` + square + `"denominator": {"type": "norm", "matrix": [[1, 0], [0, 1]], "offset": 2, "p": 3, "power": 2, "constant": 4},
			"lower": [0, null]`: &engine.Fractional{Numerator: numerator, Lower: []float64{0, -inf},
			Denominator: engine.Denominator{Type: "norm", Matrix: eye, Offset: []float64{2}, P: new(3.0), Power: new(2), Constant: 4}},
		`"fractional", ` + square + `"denominator": {"type": "concave_quadratic", "quadratic": [[1, 0], [0, 1]], "linear": [1, 2], "constant": 3}`: &engine.Fractional{
			Numerator: numerator, Denominator: engine.Denominator{Type: "concave_quadratic", Quadratic: eye, Linear: []float64{1, 2}, Constant: 3}},
		`"fractional", ` + square + `"denominator": {"type": "log_sum", "gains": [1, 2], "weights": [3, 4]}, "lower": 0`: &engine.Fractional{
			Numerator: numerator, Denominator: engine.Denominator{Type: "log_sum", Gains: []float64{1, 2}, Weights: []float64{3, 4}}, Lower: []float64{0}},
		`"fractional", "numerator": {"linear": [1, 2]}, "denominator": {"type": "affine", "linear": [3, 4], "constant": 5}, "lower": 0,
			"constraints": {"a_ub": [[2, 1], [1, 3]], "b_ub": [8, 9], "a_eq": [[1, 0], [0, 1]], "b_eq": [1, 2]}`: &engine.Fractional{
			Numerator: engine.Numerator{Linear: []float64{1, 2}}, Denominator: engine.Denominator{Type: "affine", Linear: []float64{3, 4}, Constant: 5},
			Lower: []float64{0}, Constraints: &engine.Constraints{AUb: two, BUb: []float64{8, 9}, AEq: eye, BEq: []float64{1, 2}}},
	} {
		same(t, fields, decode(t, `{"problem": {"type": `+fields+`}}`).Problem, want)
	}
}

func TestEveryInlineFormGivesTheSameMatrix(t *testing.T) {
	const y = `, "observations": [4, 2]`
	for _, fields := range []string{
		`"matrix": [[1, 0, 2], [0, 1, 1]], "observations": [[4, 2]]`,
		`"matrix": [[1, 0, 2], [0, 1, 1]], "observations": {"format": "coo", "shape": [2, 1], "row": [0, 1], "col": [0, 0], "data": [4, 2]}`,
		`"matrix": [ [ 1.0 ,0e0,` + "\r\n\t" + `0.2E+1 ] , [ -0, 1, 100e-2 ] ]` + y,
		`"matrix": {"format": "csr", "shape": [2, 3], "indptr": [0, 2, 4], "indices": [2, 0, 1, 2], "data": [2, 1, 1, 1]}` + y,
		`"matrix": {"format": "csc", "shape": [2, 3], "indptr": [0, 1, 2, 4], "indices": [0, 1, 0, 1], "data": [1, 1, 2, 1]}` + y,
		`"matrix": {"format": "coo", "shape": [2, 3], "row": [1, 0, 0, 1, 0], "col": [2, 2, 0, 1, 2], "data": [1, 3, 1, 1, -1]}` + y,
		`"matrix": [[1, 4, 0, 2], [0, 2, 1, 1]], "observations": {"column": 1}`,
		`"matrix": {"data": [[4, 1, 0, 2], [2, 0, 1, 1]], "column_names": ["y", "a", "b", "c"]}, "observations": {"column": "y"}`,
		`"matrix": {"data": [[4, 2, 0, 1], [2, 1, 1, 0]], "column_names": ["y", "c", "b", "a"], "columns": ["a", 2, "c"]}, "observations": {"column": "y"}`,
		`"matrix": {"data": [[1, 0], [0, 1], [2, 1]], "transpose": true}` + y,
	} {
		p := decode(t, recovery(fields)).Problem.(*engine.SparseRecovery)
		same(t, fields, rowsOf(p.Matrix), [][]float64{{1, 0, 2}, {0, 1, 1}})
		same(t, fields, p.Observations, []float64{4, 2})
		if strings.Contains(fields, "column_names") {
			same(t, fields, p.ColumnNames, []string{"a", "b", "c"})
		}
	}
}

func TestFilesAreBoundLater(t *testing.T) {
	r := decode(t, `{"solver": {"init": {"job": "earlier"}}, "problem": {"type": "sparse_recovery", "matrix":
		{"url": "https://example.com/a", "variable": "X", "columns": ["a", 3], "transpose": true, "format": "csv", "header": false, "skip_rows": 2}}}`)
	want := &datasets.Source{Pointer: "/problem/matrix", URL: "https://example.com/a", Variable: "X",
		Columns: []datasets.Column{{Name: "a"}, {Position: 3}}, Transpose: true}
	want.Hints.Format, want.Hints.Header, want.Hints.SkipRows = "csv", new(false), new(2)
	same(t, "sources", r.Sources(), []*datasets.Source{want})
	same(t, "warm start", r.WarmStart, "earlier")

	g := matrix.FromRows([][]float64{{1, 2}})
	p, o, err := r.Build([]datasets.Array{{Matrix: g, Labels: []float64{7}}}, []float64{1, 0})
	same(t, "build", []any{p, o.Start, err}, []any{&engine.SparseRecovery{Matrix: g, Observations: []float64{7}}, []float64{1, 0}, nil})
	_, _, err = r.Build([]datasets.Array{{Matrix: g}}, nil)
	if faults, _ := errors.AsType[fault.Fields](err); len(faults) != 1 || faults[0].Pointer != "/problem/observations" {
		t.Errorf("a file with no labels: %v", err)
	}
}

func TestEncodings(t *testing.T) {
	const body = "\r\n" + `{"name": "größe 🙂", "problem": {"type": "lp_eigen", "matrix": [[1, 2], [3, 4]]}}`
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		saved, err := e.NewEncoder().String(body)
		if err != nil {
			t.Fatal(err)
		}
		r := decode(t, saved)
		same(t, "name", r.Name, "größe 🙂")
		same(t, "matrix", rowsOf(r.Problem.(*engine.LpEigen).Matrix), [][]float64{{1, 2}, {3, 4}})
	}
}

func TestTimeLimitFollowsTheServersCap(t *testing.T) {
	body := []byte(`{"problem": {"type": "lp_eigen", "matrix": [[1]]}}`)
	r, err := wire.Decode(t.Context(), body, wire.Limits{MaxTimeLimit: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	same(t, "default", r.Options.TimeLimit, time.Minute)
	same(t, "after storing", reload(t, r).Options.TimeLimit, time.Minute)
}

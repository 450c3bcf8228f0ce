package wire_test

import (
	"strings"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/wire"
)

func reload(tb testing.TB, r *wire.Request) *wire.Request {
	tb.Helper()
	data, err := r.Store()
	if err != nil {
		tb.Fatal(err)
	}
	loaded, err := wire.Load(data)
	if err != nil {
		tb.Fatalf("%s: %v", data, err)
	}
	return loaded
}

func TestStoredFormLeavesOutWhatIsKeptElsewhere(t *testing.T) {
	r := decode(t, `{"solver": {"init": [777, 1]}, "problem": {"type": "fractional", "lower": [-777, -1], "denominator": {"type": "norm"},
		"numerator": {"least_squares": {"matrix": {"data": [[777, 2]], "column_names": ["a", "b"]}, "observations": [777]}}}}`)
	for _, s := range r.Sources() {
		s.Inline, s.Dataset = nil, strings.Repeat("a", 64)
	}
	if data, _ := r.Store(); strings.Contains(string(data), "777") {
		t.Errorf("a stored matrix is still in %s", data)
	}
	same(t, "sources", reload(t, r).Sources(), r.Sources())
}

// Jobs wait in the queue across upgrades, so this text must load for ever.
func TestStoredVersion1Loads(t *testing.T) {
	const v1 = `{"version":1,"request":{"name":"n","problem":{"type":"sparse_recovery","matrix":{},"observations":[4],"k":1}},
		"sources":[{"pointer":"/problem/matrix","url":"https://example.com/g","variable":"G"}],"time_limit_ns":5000000000}`
	r, err := wire.Load([]byte(v1))
	if err != nil {
		t.Fatal(err)
	}
	sources, g := r.Sources(), matrix.FromRows([][]float64{{1, 2}})
	same(t, "source", *sources[0], datasets.Source{Pointer: "/problem/matrix", URL: "https://example.com/g", Variable: "G"})
	p, o, err := r.Build([]datasets.Array{{Matrix: g}, {Matrix: sources[1].Inline}}, nil)
	same(t, "build", []any{p, o.TimeLimit, err}, []any{&engine.SparseRecovery{Matrix: g, Observations: []float64{4}, K: new(1)}, 5 * time.Second, nil})

	if _, err := wire.Load([]byte(strings.Replace(v1, ":1,", ":2,", 1))); err == nil {
		t.Error("a newer version was read")
	}
}

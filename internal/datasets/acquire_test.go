package datasets

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/fracopt/fracopt/internal/blob/blobtest"
	"github.com/fracopt/fracopt/internal/formats"
)

const libsvm = "1 1:2 3:4\n-1 2:5\n"

func TestChoices(t *testing.T) {
	n := newNode(t, Config{})
	csv, svm := n.upload(table).ID, n.upload(libsvm).ID
	backwards := []Column{{Name: "price"}, {Position: 0}}
	for name, c := range map[string]struct {
		source Source
		rows   [][]float64
		names  []string
		labels []float64
	}{
		"whole":      {Source{Dataset: csv, SHA256: csv, Hints: formats.Hints{Format: "csv"}}, [][]float64{{1, 2, 30}, {4, 5, 60}}, []string{"a", "b", "price"}, nil},
		"columns":    {Source{Dataset: csv, Columns: backwards}, [][]float64{{30, 1}, {60, 4}}, []string{"price", "a"}, nil},
		"transposed": {Source{Dataset: csv, Transpose: true}, [][]float64{{1, 4}, {2, 5}, {30, 60}}, nil, nil},
		"both":       {Source{Dataset: csv, Columns: backwards, Transpose: true}, [][]float64{{30, 60}, {1, 4}}, nil, nil},
		"features":   {Source{Dataset: svm}, [][]float64{{2, 0, 4}, {0, 5, 0}}, nil, []float64{1, -1}},
		"a feature":  {Source{Dataset: svm, Columns: []Column{{Position: 2}}}, [][]float64{{4}, {0}}, nil, []float64{1, -1}},
		"turned":     {Source{Dataset: svm, Transpose: true}, [][]float64{{2, 0}, {0, 5}, {4, 0}}, nil, nil},
		"labels":     {Source{Dataset: svm, Variable: "labels"}, [][]float64{{1}, {-1}}, nil, nil},
	} {
		a := n.acquire(name, &c.source)[0] // all are held at once, so none may be taken for another
		wantEqual(t, name, []any{rowsOf(a.Matrix), a.ColumnNames, a.Labels}, []any{c.rows, c.names, c.labels})
	}

	for _, c := range []struct {
		source          Source
		pointer, detail string
	}{
		{Source{Dataset: svm, Variable: "y"}, "/variable", `"X", "labels"`},
		{Source{Dataset: svm, Columns: []Column{{Name: "a"}}}, "/columns/0", "no column names"},
		{Source{Dataset: csv, Columns: []Column{{}, {Position: 3}}}, "/columns/1", "0 to 2"},
		{Source{Dataset: csv, Columns: []Column{{Position: -1}}}, "/columns/0", "0 to 2"},
		{Source{Dataset: csv, Columns: []Column{{}, {Name: "a"}}}, "/columns/1", "twice"},
		{Source{Dataset: csv, Columns: []Column{{Name: "Price "}}}, "/columns/0", `did you mean "price"`},
		{Source{Dataset: csv, Columns: []Column{{Name: "cost"}}}, "/columns/0", `"a", "b", "price"`},
		{Source{Dataset: csv, SHA256: svm}, "/sha256", csv},
		{Source{Dataset: csv, Hints: formats.Hints{Format: "npy"}}, "/format", "read as csv"},
		{Source{Dataset: csv, Hints: formats.Hints{Header: new(false)}}, "", "POST /datasets"},
	} {
		c.source.Pointer = "/m"
		wantFault(t, n.pin("job", &c.source), "/m"+c.pointer, c.detail)
		wantFault(t, n.try("job", &c.source), "/m"+c.pointer, c.detail)
	}
}

func TestSourceCheck(t *testing.T) {
	id := sum("")
	must(t, (&Source{URL: "https://host/a.npy", SHA256: id}).Check())
	for pointer, src := range map[string]Source{
		"":         {URL: "https://host/a.npy", Dataset: id},
		"/url":     {URL: "file:///a.npy"},
		"/dataset": {Dataset: "../" + id},
		"/sha256":  {Dataset: id, SHA256: "abc"},
		"/columns": {Dataset: id, Columns: []Column{}},
		"/format":  {Dataset: id, Hints: formats.Hints{Format: "pdf"}},
	} {
		src.Pointer = "/m"
		wantFault(t, src.Check(), "/m"+pointer, "")
	}
}

func TestTake(t *testing.T) {
	n := newNode(t, Config{})
	id := n.upload(table).ID
	arrays := n.acquire("job", &Source{Dataset: id}, &Source{Dataset: id, Columns: []Column{{Name: "b"}}})

	rest, values, err := arrays[0].Take(Column{Position: 1})
	must(t, err)
	wantEqual(t, "taken", []any{rowsOf(rest.Matrix), rest.ColumnNames, values}, []any{[][]float64{{1, 30}, {4, 60}}, []string{"a", "price"}, []float64{2, 5}})
	if &rest.Matrix.Column(1).Value[0] != &arrays[0].Matrix.Column(2).Value[0] {
		t.Error("the other columns were copied")
	}

	rest, values, err = arrays[1].Take(Column{Name: "price"})
	must(t, err)
	wantEqual(t, "taken from outside the choice", []any{rowsOf(rest.Matrix), values}, []any{[][]float64{{2}, {5}}, []float64{30, 60}})
	_, _, err = arrays[1].Take(Column{Name: "b"})
	wantFault(t, err, "", "only column")
}

func TestJobsShareOneCopy(t *testing.T) {
	n := newNode(t, Config{})
	id := n.upload(npy(t, random(1, 400, 400, 1))).ID
	for copies, transpose := range []bool{false, true} {
		first, second := n.acquire("one", &Source{Dataset: id, Transpose: transpose}), n.acquire("two", &Source{Dataset: id, Transpose: transpose})
		if &first[0].Matrix.Column(0).Value[0] != &second[0].Matrix.Column(0).Value[0] {
			t.Error("each job has its own copy")
		}
		used, _ := n.Memory()
		wantEqual(t, "copies counted", int(used/(8*400*400)), copies+1)
	}
}

func TestAJobWaitsUntilItFits(t *testing.T) {
	n := newNode(t, Config{MemoryBudget: 16 << 20})
	want := random(1, 512, 512, 1) // 2 MiB
	sources := []*Source{{Dataset: n.upload(npy(t, want)).ID}}
	_, _, err := n.Acquire(t.Context(), ann, "never", sources, needs(14<<20))
	wantFault(t, err, "/problem", "whole budget is 16 MiB")

	_, release, err := n.Acquire(t.Context(), ann, "first", nil, needs(8<<20))
	must(t, err)
	start := func(ctx context.Context) <-chan error {
		done := make(chan error)
		go func() {
			arrays, release, err := n.Acquire(ctx, ann, "second", sources, needs(8<<20))
			if err == nil {
				wantEqual(t, "entries", rowsOf(arrays[0].Matrix), rowsOf(want))
				release()
			}
			done <- err
		}()
		eventually(t, func() bool { return n.budget.waiting() == 1 })
		used, _ := n.Memory()
		wantEqual(t, "memory held while one waits", used, 8<<20)
		return done
	}
	ctx, cancel := context.WithCancel(t.Context())
	done := start(ctx)
	cancel()
	wantError(t, <-done, context.Canceled)
	done = start(t.Context())
	release()
	must(t, <-done)
}

func TestAPanicInWorkReleasesTheMemory(t *testing.T) {
	n := newNode(t, Config{})
	sources := []*Source{{Dataset: n.upload(table).ID}}
	defer func() {
		used, _ := n.Memory()
		wantEqual(t, "panic and memory", []any{recover(), used}, []any{"bug", int64(0)})
	}()
	_, _, err := n.Acquire(t.Context(), ann, "job", sources, func([]Array) (int64, error) { panic("bug") })
	must(t, err)
}

func TestALostBlobIsReplacedByTheNextUpload(t *testing.T) {
	eachCluster(t, Config{}, func(t *testing.T, a, b node) {
		for _, damage := range []func(string) error{
			os.Remove,
			func(path string) error { return os.Truncate(path, 0) },
			func(path string) error { return os.Truncate(path, 70) },
		} {
			d := a.upload(table)
			src := &Source{Pointer: "/m", Dataset: d.ID}
			must(t, damage(filepath.Join(a.blobs, d.blob)))
			wantFault(t, b.try("job", src), "/m", "lost or damaged")
			a.upload(table)
			must(t, b.try("job", src))
		}
	})
}

func TestADamagedCacheIsFilledAgain(t *testing.T) {
	n := joinNode(t, Config{}, "", blobtest.S3(t))
	d := n.upload(table)
	must(t, os.Truncate(filepath.Join(n.config.Dir, "cache", d.blob), 70))
	wantEqual(t, "entries", rowsOf(n.acquire("job", &Source{Dataset: d.ID})[0].Matrix), [][]float64{{1, 2, 30}, {4, 5, 60}})
}

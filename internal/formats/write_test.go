package formats_test

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/testenv"
)

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	for name, want := range map[string]string{
		"price":        "price,1\n",
		"a-b":          "a-b,1\n",
		"=1+2":         "'=1+2,1\n",
		"  @SUM(A1)":   "\"  '@SUM(A1)\",1\n",
		"\t-2":         "\"\t'-2\",1\n",
		"a;=cmd":       "a;'=cmd,1\n",
		"a,\"b\"\n+c":  "\"a,\"\"b\"\"\n'+c\",1\n",
		"Größe":        "\uFEFFGröße,1\n",
		"\uFF1Dtwice!": "\uFEFF'\uFF1Dtwice!,1\n",
	} {
		if got := written(func(w io.Writer) error { return formats.WriteCSV(w, matrix.FromRows(rows{{1}}), nil, []string{name}) }); got != want {
			t.Errorf("%q was written as %q, want %q", name, got, want)
		}
	}
}

func TestPeersReadWhatIsWritten(t *testing.T) {
	python, dir := testenv.Need(t, "PYTHON"), t.TempDir()
	dense := matrix.FromRows(rows{{0.1, 0, -1e-300}, {0, 1.0 / 3, 0}})
	sparse := matrix.FromTriplets(2, 3, []int32{0, 1, 0}, []int32{0, 1, 2}, []float64{0.1, 1.0 / 3, -1e-300})
	for name, write := range map[string]func(io.Writer) error{
		"a.npy":      func(w io.Writer) error { return formats.WriteNPY(w, sparse) },
		"vector.npy": func(w io.Writer) error { return formats.WriteNPYVector(w, dense.Col(1)) },
		"dense.mtx":  func(w io.Writer) error { return formats.WriteMTX(w, dense) },
		"sparse.mtx": func(w io.Writer) error { return formats.WriteMTX(w, sparse) },
		"a.csv":      func(w io.Writer) error { return formats.WriteCSV(w, sparse, strings.Fields("x y z"), nil) },
	} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(written(write)), 0o600))
	}
	command := exec.CommandContext(t.Context(), python, "-c", `
import numpy as np, scipy.io as io
for a in np.load("a.npy"), io.mmread("dense.mtx"), io.mmread("sparse.mtx").toarray(), np.loadtxt("a.csv", delimiter=",", skiprows=1):
    assert a.tolist() == [[0.1, 0, -1e-300], [0, 1 / 3, 0]], a
assert np.load("vector.npy").tolist() == [0, 1 / 3]
`)
	command.Dir = dir
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

package formats_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

// checkAnyFile demands a fault, or arrays that keep every promise of formats.Array.
func checkAnyFile(t *testing.T, content string, hints formats.Hints) {
	limits := formats.Limits{MaxDecompressed: 1 << 20, MaxDimension: 1 << 16, MaxBytes: 8 << 20, MaxArrays: 50}
	file, err := read([]byte(content), formats.Options{Hints: hints, Limits: limits})
	if err != nil {
		if _, ok := errors.AsType[fault.Fields](err); !ok || len(err.Error()) > 20<<10 {
			t.Fatalf("the error is not one for a user: %.300v", err)
		}
		return
	}
	for _, a := range file.Arrays {
		if (a.Matrix == nil) == (a.Refusal == "") || !utf8.ValidString(a.Name+strings.Join(a.ColumnNames, "")) {
			t.Fatalf("malformed array %+v", a)
		}
		if a.Matrix != nil {
			checkMatrix(t, a.Matrix, a.ColumnNames)
		}
	}
}

func checkMatrix(t *testing.T, a matrix.Matrix, names []string) {
	height, width := a.Dims()
	if height < 1 || width < 1 || names != nil && (len(names) != width || len(slices.Compact(slices.Sorted(slices.Values(names)))) != width) {
		t.Fatalf("got %d×%d with the names %q", height, width, names)
	}
	for j := range width {
		column := a.Column(j)
		for k, v := range column.Value {
			if i := column.Row(k); math.IsNaN(v) || math.IsInf(v, 0) || i < 0 || i >= height || k > 0 && i <= column.Row(k-1) {
				t.Fatalf("column %d has %v in row %d of %d", j, v, i, height)
			}
		}
	}
}

// fuzzFiles starts from files of a writer, and from examples.
func fuzzFiles(f *testing.F, writer string, examples []example) {
	for seed := range uint64(8) {
		content, _ := writers[writer](rand.New(rand.NewPCG(seed, 0)))
		f.Add(content)
	}
	for _, e := range examples {
		f.Add(e.file)
	}
	f.Fuzz(func(t *testing.T, content string) { checkAnyFile(t, content, formats.Hints{}) })
}

func FuzzNPY(f *testing.F)     { fuzzFiles(f, "npy", npyExamples) }
func FuzzMATv4(f *testing.F)   { fuzzFiles(f, "mat/v4", nil) }
func FuzzMATv5(f *testing.F)   { fuzzFiles(f, "mat/v5", matExamples) }
func FuzzMATv73(f *testing.F)  { fuzzFiles(f, "mat/v7.3", []example{{file: fixture("v73.mat")}}) }
func FuzzMTX(f *testing.F)     { fuzzFiles(f, "mtx", mtxExamples) }
func FuzzLIBSVM(f *testing.F)  { fuzzFiles(f, "libsvm", libsvmExamples) }
func FuzzPacking(f *testing.F) { fuzzFiles(f, "npz", packingExamples) }

func FuzzCSV(f *testing.F) {
	for i, e := range slices.Concat(dialectExamples, layoutExamples, cellExamples) {
		f.Add(e.file, uint8(i%2*i))
	}
	f.Fuzz(func(t *testing.T, content string, choices uint8) { checkAnyFile(t, content, tableHints(choices)) })
}

// tableHints spreads a byte over the hints that concern tables.
func tableHints(choices uint8) formats.Hints {
	switches := []*bool{nil, new(true), new(false), nil}
	return formats.Hints{
		Header: switches[choices&3], IndexColumn: switches[choices>>2&3], SkipRows: []*int{nil, new(0), new(1), nil}[choices>>4&3],
		Missing: []string{"", "drop_rows", "drop_columns", ""}[choices>>6],
	}
}

// The targets for zipped formats change the parts, since a changed archive only fails its checksum.

func FuzzXLSX(f *testing.F) {
	f.Add(sheetRows("title", "", "|a|b", "0|1.5|'2", "1|"+dateCell+"|"+formulaCell, "Total|1.5"), uint8(0))
	f.Add(sheetRows(sharedHeader, `1|<c t="b"><v>1</v></c>|<c t="e"><v>#N/A</v></c>`), uint8(64))
	f.Fuzz(func(t *testing.T, sheet string, choices uint8) {
		checkAnyFile(t, workbook("s", sheet), tableHints(choices))
	})
}

func FuzzSparseNPZ(f *testing.F) {
	start, index := npyVector("<i1", 0, 1, 2), npyVector("<i1", 1, 0)
	for _, format := range []string{"csr", "csc", "coo"} {
		f.Add(format, 2, 2, npyVector("<i1", 3, 4), start, index)
	}
	f.Add("bsr", 2, 4, npyFile("<i1", "False", "2, 1, 2", "abcd"), start, index)
	f.Add("dia", 2, 2, npyFile("<i1", "False", "2, 2", "abcd"), start, index)
	f.Fuzz(func(t *testing.T, format string, height, width int, data, first, second string) {
		parts := []string{"indptr.npy", first, "indices.npy", second}
		switch {
		case format == "dia":
			parts = []string{"offsets.npy", second}
		case format == "coo" && height%2 == 0:
			parts = []string{"row.npy", first, "col.npy", second}
		case format == "coo":
			parts = []string{"coords.npy", first}
		}
		checkAnyFile(t, sparseNPZ(format, height, width, append(parts, "data.npy", data)...), formats.Hints{})
	})
}

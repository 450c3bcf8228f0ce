package formats_test

import (
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
)

const (
	coordinate = "%%MatrixMarket matrix coordinate real "
	array      = "%%MatrixMarket matrix array real "
)

var mtxExamples = []example{
	{name: "loose layout", file: "\uFEFF%MatrixMarket MATRIX Coordinate Real\r\n\r\n% note\r\n 2\t2 2\r\n1 2 1.5D+01\r\n\r\n2 1 -.5 ", want: rows{{0, 15}, {-0.5, 0}}},
	{name: "duplicates", file: coordinate + "general\n1 2 3\n1 2 1\n1 1 4\n1 2 2\n", want: rows{{4, 3}}},
	{name: "pattern", file: "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", want: rows{{0, 1}, {1, 1}}},
	{name: "skew", file: coordinate + "skew-symmetric\n2 2 1\n2 1 3\n", want: rows{{0, -3}, {3, 0}}},
	{name: "both triangles, no clash", file: coordinate + "symmetric\n3 3 2\n1 2 5\n3 1 6\n", want: rows{{0, 5, 6}, {5, 0, 0}, {6, 0, 0}}},
	{name: "both triangles", file: coordinate + "symmetric\n2 2 2\n1 2 5\n2 1 5\n", fault: `both \(2, 1\) and \(1, 2\)`},
	{name: "symmetric array", file: array + "symmetric\n2 2\n1\n2\n3\n", want: rows{{1, 2}, {2, 3}}},
	{name: "skew array", file: array + "skew-symmetric\n3 3\n1\n2\n3\n", want: rows{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}}},
	{name: "vector", file: "%%MatrixMarket vector coordinate integer general\n3 1\n2 7\n", want: rows{{0}, {7}, {0}}},
	{name: "no entries", file: coordinate + "general\n1 2 0\n", want: rows{{0, 0}}},
	{name: "array by rows", file: array + "general\n2 2\n1 2\n3 4\n", fault: "line 3: .*one value on a line"},
	{name: "too few", file: coordinate + "general\n2 2 2\n1 1 1\n", fault: "after 1 of its 2 entries"},
	{name: "too many", file: coordinate + "general\n2 2 1\n1 1 1\n2 2 1\n", fault: "line 4: .*more than the 1"},
	{name: "too many in an array", file: array + "general\n1 1\n1\n2\n", fault: "more than the 1"},
	{name: "counted from 0", file: coordinate + "general\n2 2 1\n0 1 1\n", fault: `line 3: expected a row from 1 to 2, and found "0"`},
	{name: "column outside", file: coordinate + "general\n2 2 1\n1 3 1\n", fault: "column from 1 to 2"},
	{name: "a value too many", file: coordinate + "general\n2 2 1\n1 1 1 2\n", fault: `"2" follows`},
	{name: "decimal comma", file: coordinate + "general\n2 2 1\n1 1 1,5\n", fault: `"1,5"`},
	{name: "NaN", file: array + "general\n1 1\nnan\n", fault: "line 3: expected a finite number"},
	{name: "overflow", file: array + "general\n1 1\n1e999\n", fault: "finite"},
	{name: "not square", file: coordinate + "symmetric\n2 3 0\n", fault: "square"},
	{name: "complex", file: "%%MatrixMarket matrix array complex general\n1 1\n1 2\n", fault: "complex"},
	{name: "unknown symmetry", file: coordinate + "upper\n1 1 0\n", fault: `"upper"`},
}

var libsvmExamples = []example{
	{name: "comments and qid", file: "# made up\n+1 qid:3 1:0.5 3:2 # why\n\n-1 qid:4\n", want: rows{{0.5, 0, 2}, {0, 0, 0}}},
	{name: "an empty row first", file: "1\n2 2:3\n", want: rows{{0, 0}, {0, 3}}},
	{name: "any order", file: "1 2:5 1:4\n", want: rows{{4, 5}}},
	{name: "index 0", file: "1 1:5\n1 0:4\n", want: rows{{0, 5}, {4, 0}}, warnings: "zero_based"},
	{name: "hints", file: "1 1:5\n", hints: "index_base=0&column_count=3", want: rows{{0, 5, 0}}},
	{name: "labels alone", file: "1\n2\n", hints: "format=libsvm&column_count=1", want: rows{{0}, {0}}},
	{name: "several labels", file: "1,2 1:5\n 2:6\n", want: rows{{5, 0}, {0, 6}}, warnings: "unusable_arrays"},
	{name: "wrong base", file: "1 0:5\n", hints: "index_base=1", fault: "index 0"},
	{name: "too narrow", file: "1 3:5\n", hints: "column_count=2", fault: "has 3 columns"},
	{name: "an index twice", file: "1 1:1\n1 2:5 1:1 2:5\n", fault: "line 2: the index 2 comes twice"},
	{name: "NaN", file: "1 1:nan\n", fault: `line 1: the value of "1:nan"`},
	{name: "bad label", file: "1 1:1\nyes 1:1\n", fault: `line 2: the label "yes"`},
	{name: "bad pair", file: "1 1:1\n1 1:1 7\n", fault: `line 2: expected a pair`},
	{name: "times are no pairs", file: "5 09:30\n6 10:30\n", want: rows{{5}, {6}}, warnings: "no_header text_columns"},
}

func TestMatrixMarket(t *testing.T) { checkExamples(t, mtxExamples) }

func TestLIBSVM(t *testing.T) {
	checkExamples(t, libsvmExamples)
	file, err := read([]byte("+1 1:1\n-2.5 2:1\n"), formats.Options{})
	must(t, err)
	wantRows(t, picked(t, file, formats.Labels).Matrix, rows{{1}, {-2.5}})
}

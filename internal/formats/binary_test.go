package formats_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
)

var square = rows{{1, 2}, {3, 4}}

func fixture(name string) string {
	return string(checked(os.ReadFile(filepath.Join("testdata", name))))
}

func spoiled(content string, at int) string {
	changed := []byte(content)
	changed[(at+len(content))%len(content)] ^= 1
	return string(changed)
}

var npyExamples = []example{
	{name: "vector", file: npyVector("<f8", 1, 2), want: rows{{1}, {2}}},
	{name: "scalar", file: npyFile("<i2", "False", "", "\xfe\xff"), want: rows{{-2}}},
	{name: "booleans", file: npyFile("|b1", "False", "1, 3", "\x01\x00\x02"), want: rows{{1, 0, 1}}},
	{name: "largest uint64", file: npyFile("<u8", "False", "1,", strings.Repeat("\xff", 8)), want: rows{{1 << 64}}},
	{name: "halves", file: npyFile(">f2", "False", "1, 3", "\xc1\x00\x00\x01\x7b\xff"), want: rows{{-2.5, 0x1p-24, 65504}}},
	{name: "long double of x86", file: npyFile("<f16", "False", "1,", "\x00\x00\x00\x00\x00\x00\x00\xa0\x00\xc0junk!!"), want: rows{{-2.5}}},
	{name: "long double of ARM", file: npyFile("<f16", "False", "1,", strings.Repeat("\x00", 14)+"\xff\x3f"), fault: "long doubles"},
	{name: "Python 2", file: npyFile("<i1", "False", "1L, 2L", "\x01\x02"), want: rows{{1, 2}}},
	{name: "version 2", file: "\x93NUMPY\x02\x00\x3a\x00\x00\x00" + `{"shape": (1,), "descr": "|u1", "fortran_order": False}   ` + "\x07", want: rows{{7}}},
	{name: "NaN", file: npyMatrix("<f8", false, rows{{1, 2, 3}, {4, 5, math.NaN()}}), fault: `row 1, column 2 .* NaN`},
	{name: "infinite half", file: npyFile("<f2", "False", "1,", "\x00\xfc"), fault: `-Inf`},
	{name: "complex", file: npyFile("<c16", "False", "0,", ""), fault: "complex"},
	{name: "3-D", file: npyFile("|u1", "False", "1, 2, 1", "ab"), fault: `3-D \(1×2×1\)`},
	{name: "objects", file: npyFile("|O", "False", "", "."), fault: "save_npz"},
	{name: "no rows", file: npyFile("<f8", "False", "0, 3", ""), fault: "empty"},
	{name: "two arrays", file: npyVector("<f8", 1) + npyVector("<f8", 2), fault: "goes on after its array"},

	{name: "several arrays", file: zipped("a.npy", npyVector("<f8", 1), "b.npy", npyVector("<f8", 2)), fault: `set variable to one of "a", "b"`},
	{name: "text is no candidate", file: zipped("a.npy", npyVector("<f8", 1), "b.npy", npyFile("<U1", "False", "", "b\x00\x00\x00")), want: rows{{1}}, warnings: "unusable_arrays"},
	{name: "a complex array is one", file: zipped("a.npy", npyVector("<f8", 1), "b.npy", npyFile("<c8", "False", "", "")), fault: "several arrays"},
	{name: "duplicates", file: sparseNPZ("coo", 1, 2, "row.npy", npyVector("<i4", 0, 0), "col.npy", npyVector("<i4", 1, 1), "data.npy", npyVector("<f8", 2, 3)), want: rows{{0, 5}}},
	{name: "duplicates that overflow", file: sparseNPZ("coo", 1, 1, "row.npy", npyVector("<i4", 0, 0), "col.npy", npyVector("<i4", 0, 0), "data.npy", npyVector("<f8", 1e308, 1e308)), fault: "Inf"},
	{name: "coords", file: sparseNPZ("coo", 2, 3, "coords.npy", npyMatrix("<i4", false, rows{{0, 1}, {2, 0}}), "data.npy", npyVector("<f8", 5, 6)), want: rows{{0, 0, 5}, {6, 0, 0}}},
	{name: "blocks", file: sparseNPZ("bsr", 2, 4, "indptr.npy", npyVector("<i4", 0, 1), "indices.npy", npyVector("<i4", 1), "data.npy", npyFile("|u1", "False", "1, 2, 2", "\x01\x02\x03\x04")), want: rows{{0, 0, 1, 2}, {0, 0, 3, 4}}},
	{name: "diagonals", file: sparseNPZ("dia", 2, 3, "offsets.npy", npyVector("<i4", -1, 1), "data.npy", npyMatrix("<f8", false, rows{{1, 2, 3}, {4, 5, 6}})), want: rows{{0, 5, 0}, {1, 0, 6}}},
	{name: "index outside", file: sparseNPZ("csc", 2, 1, "indptr.npy", npyVector("<i4", 0, 1), "indices.npy", npyVector("<i4", 2), "data.npy", npyVector("<f8", 1)), fault: "position 2"},
	{name: "pointers that fall", file: sparseNPZ("csc", 2, 2, "indptr.npy", npyVector("<i4", 0, 2, 1), "indices.npy", npyVector("<i4", 0, 1), "data.npy", npyVector("<f8", 1, 1)), fault: "pointers"},
}

const le v5 = "<"

var matExamples = []example{
	{name: "struct", file: le.file(le.structure("Problem", "title", le.array("", 4, []int{1, 1}, le.numbers("u2", 'a')), "A", le.sparse("", square))), want: square, warnings: "unusable_arrays"},
	{name: "two variables", file: le.file(le.dense("x", "f8", square), le.compressed(le.dense("y", "u1", square))), fault: `one of "x", "y"`},
	{name: "complex", file: le.file(le.array("z", 6|1<<11, []int{1, 1}, le.numbers("f8", 1), le.numbers("f8", 2))), fault: `"z": .*complex`},
	{name: "3-D", file: le.file(le.array("cube", 6, []int{1, 1, 2}, le.numbers("f8", 1, 2))), fault: `"cube": .*3-D`},
	{name: "table", file: le.file(le.element(14, le.numbers("u4", 17, 0)+le.element(1, "T")+le.element(1, "MCOS")+le.element(1, "table")), le.dense("", "u1", square)), fault: "table2array"},
	{name: "logical sparse", file: le.file(le.array("x", 5|1<<9, []int{2, 1}, le.numbers("i4", 1), le.numbers("i4", 0, 1), le.element(9, "\x01"))), want: rows{{0}, {1}}},
	{name: "spare room", file: le.file(le.array("x", 5, []int{2, 1}, le.numbers("i4", 1, 99), le.numbers("i4", 0, 1), le.numbers("f8", 7, 99))), want: rows{{0}, {7}}},
	{name: "too few numbers", file: le.file(le.array("x", 6, []int{2, 2}, le.numbers("f8", 1))), fault: "2×2 but holds 1"},
	{name: "bad checksum", file: spoiled(le.file(le.compressed(le.dense("x", "f8", square))), -1), fault: "damaged"},
	{name: "no variables", file: le.file(), fault: "no arrays"},
	{name: "newer HDF5", file: spoiled(spoiled(v73File(square, 2, 2), 512+13), 512+14), fault: "-v7"},
}

var packingExamples = []example{
	{name: "bzip2", file: fixture("square.csv.bz2"), want: square, names: []string{"a", "b"}},
	{name: "gzip in pieces", file: gzipped("1 2\n") + gzipped("3 4\n"), want: square},
	{name: "gzip twice", file: gzipped(gzipped("1 2\n3 4\n")), want: square},
	{name: "bad gzip checksum", file: spoiled(gzipped(npyVector("<f8", 1)), -5), fault: "gzip data is damaged"},
	{name: "too many layers", file: gzipped(zstandard(gzipped(xzipped(gzipped("1"))))), fault: "layers"},
	{name: "zip of one file", file: zipped("d/", "", "d/x.csv", "1 2\n3 4", "__MACOSX/d/._x.csv", "\x00\x05", "README.txt", "7"), want: square},
	{name: "zip of one bad file", file: zipped("x.csv", "1 2\n3 NA"), fault: "row 2, column 2"},
	{name: "tar.gz of one file", file: gzipped(tarred("m/m.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n3\n2\n4\n")), want: square},
	{name: "tar of several", file: tarred("./a.txt", "1", "b.mat", le.file(le.dense("x", "u1", square), le.dense("y", "u1", square))), fault: `"a.txt", "b.mat/x", "b.mat/y"`},
	{name: "a note beside the data", file: zipped("about.txt", "Some words", "x.npy", npyMatrix("<f8", true, square)), want: square, warnings: "unusable_arrays"},
	{name: "the wrong format", file: npyVector("<f8", 1), hints: "format=mtx", fault: `"mtx".*"npy"`},

	{name: "empty", file: "", fault: "empty"},
	{name: "HTML", file: "\uFEFF\n<!-- x --><!DOCTYPE html><html><p>1,2</p>", fault: "HTML page"},
	{name: "HTML for any format", file: gzipped("<html>\n1\n</html>"), hints: "format=npy", fault: "HTML page"},
	{name: "tags as names", file: "<script>\t<b>\n1\t2\n3\t4\n", want: square, names: []string{"<script>", "<b>"}},
	{name: "XML", file: `<?xml version="1.0"?><Error><Code>AccessDenied</Code></Error>`, fault: "XML"},
	{name: "JSON object", file: "{\n\"a\": [\n1,\n2\n]}", fault: "JSON"},
	{name: "JSON rows", file: "[[1, 2],\n [3, 4]]", fault: "JSON"},
	{name: "JSON vector", file: "[1, 2, 3]\n", fault: "JSON"},
	{name: "Git LFS", file: "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 12\n", fault: "Git LFS"},
	{name: "RData", file: gzipped("RDX3\nX\n"), fault: "R data"},
	{name: "Parquet", file: "PAR1\x15\x04", fault: "Parquet"},
	{name: "pickle", file: "\x80\x04\x95", fault: "pickle"},
	{name: "xls", file: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", fault: `\.xls`},
	{name: "ods", file: zipped("content.xml", "<a/>"), fault: `\.ods`},
	{name: "Octave text", file: "# Created by Octave 9\n# name: x\n 1 2\n", fault: "Octave"},
	{name: "raw doubles", file: numbers("<f8", 1, 2, 3), fault: "no known format"},
}

func TestNumPy(t *testing.T)   { checkExamples(t, npyExamples) }
func TestMATLAB(t *testing.T)  { checkExamples(t, matExamples) }
func TestPacking(t *testing.T) { checkExamples(t, packingExamples) }

// The HDF5 library wrote the file; testdata/v73.py shows how.
func TestMATLABv73(t *testing.T) {
	file, err := formats.Open(t.Context(), filepath.Join("testdata", "v73.mat"), formats.Options{})
	must(t, err)
	counting := make([]float64, 11*7)
	for k := range counting {
		counting[k] = float64(k - 30)
	}
	for _, name := range []string{"plain", "filtered", "s.deep"} {
		wantRows(t, picked(t, file, name).Matrix, slices.Collect(slices.Chunk(counting, 7)))
	}
	wantRows(t, picked(t, file, "sparse").Matrix, rows{{0, 6}, {8, 0}, {0, 9}})
	wantRows(t, picked(t, file, "partial").Matrix, rows{{0, 0}, {0, 5}})
	for name, pattern := range map[string]string{"complex": "complex", "text": "text", "s": "struct", "lzf": "-v7", "filled": "-v7"} {
		_, err := file.Pick(name)
		wantFault(t, err, pattern)
	}
}

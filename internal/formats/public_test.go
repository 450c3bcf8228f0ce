package formats_test

import (
	"encoding/json"
	"math"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/testenv"
)

// peerArray is what SciPy, NumPy or scikit-learn made of an array.
type peerArray struct {
	Kind      string
	Shape     []int
	Complex   bool
	Nonfinite []string
	NNZ       int
	Sum, Fro  float64
	Values    any
	Labels    []any
}

// beyondPeers holds the files that those libraries refuse: the rows of each
// array, or a word of its refusal.
var beyondPeers = map[string]map[string]any{
	"nist_ex1_more_freeformat.mtx":                     {"A": nistExample},
	"windows_lineendings_nist_ex1_more_freeformat.mtx": {"A": nistExample},
	"windows_newlines.mtx":                             {"A": rows{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
	"vector_array.mtx":                                 {"A": rows{{101}, {202}, {0}, {404}}},
	"vector_coordinate.mtx":                            {"A": rows{{101}, {202}, {0}, {404}}},
	"vector_coordinate_dupes.mtx":                      {"A": rows{{101}, {202}, {0}, {404}}},
	"vector_coordinate_complex.mtx":                    {"A": "complex"},
	"vector_coordinate_complex_dupes.mtx":              {"A": "complex"},

	// These are what h5py reads.
	"testhdf5_7.4_GLNX86.mat": {"testdouble": rows{{0, math.Pi / 4, math.Pi / 2, 3 * math.Pi / 4, math.Pi, 5 * math.Pi / 4, 3 * math.Pi / 2, 7 * math.Pi / 4, 2 * math.Pi}}},
	"array.mat":               {"a1x2": rows{{1, 2}}, "a2x1": rows{{1}, {2}}, "a2x2": rows{{1, 3}, {4, 2}}, "a2x2x2": "3-D", "empty": "empty", "string": "text"},
	"logical.mat":             {"logical": rows{{0}}, "logical_mat": rows{{1, 0, 0}, {0, 1, 0}, {1, 0, 0}}},
	"simple.mat":              {"double": rows{{1}}, "single": rows{{1}}, "int8": rows{{1}}, "int16": rows{{1}}, "uint32": rows{{1}}, "uint64": rows{{1}}},
	"sparse.mat": {
		"sparse_random": rows{{0, 6, 0}, {8, 0, 1}, {0, 0, 9}}, "sparse_complex": "complex", "sparse_empty": "empty",
		"sparse_logical": rows{{1, 0, 0, 0, 0}, {0, 1, 0, 0, 0}, {0, 0, 1, 0, 0}, {0, 0, 0, 1, 0}, {0, 0, 0, 0, 1}},
		"sparse_zeros":   slices.Repeat(rows{make([]float64, 20)}, 20),
	},
}

var nistExample = rows{{1, 0, 0, 6, 0}, {0, 10.5, 0, 0, 0}, {0, 0, 0.015, 0, 0}, {0, 250.5, 0, -280, 33.32}, {0, 0, 0, 0, 12}}

func TestPublicFilesReadAsPeersReadThem(t *testing.T) {
	content, err := os.ReadFile(testenv.Data(t, "formats/expected.json"))
	must(t, err)
	var files map[string]map[string]json.RawMessage
	must(t, json.Unmarshal(content, &files))
	if len(files) == 0 {
		t.Fatal("expected.json lists no files")
	}
	for name, arrays := range files {
		t.Run(name, func(t *testing.T) {
			file, openErr := formats.Open(t.Context(), testenv.Data(t, "formats/"+name), formats.Options{})
			pick := func(variable string) (matrix.Matrix, error) {
				if openErr != nil {
					return nil, openErr
				}
				i, err := file.Pick(variable)
				return file.Arrays[i].Matrix, err
			}
			if arrays["reader_error"] != nil {
				if beyondPeers[path.Base(name)] == nil {
					t.Fatal("nothing is expected of this file")
				}
				for variable, want := range beyondPeers[path.Base(name)] {
					a, err := pick(variable)
					if word, ok := want.(string); ok {
						wantFault(t, err, word)
						continue
					}
					must(t, err)
					wantRows(t, a, want.(rows))
				}
				return
			}
			for variable, description := range arrays {
				var want peerArray
				must(t, json.Unmarshal(description, &want))
				a, err := pick(variable)
				want.check(t, a, err)
				if want.Labels != nil {
					labels, err := pick(formats.Labels)
					if strings.Contains(name, "multilabel") {
						wantFault(t, err, "several labels")
						continue
					}
					must(t, err)
					wantValues(t, labels, flatten(want.Labels))
				}
			}
		})
	}
}

func (want peerArray) check(t *testing.T, a matrix.Matrix, err error) {
	t.Helper()
	switch {
	case want.Kind == "non-numeric":
		wantFault(t, err, "text|cell array|struct|named fields")
	case want.Complex:
		wantFault(t, err, "complex")
	case len(want.Shape) > 2:
		wantFault(t, err, "3-D")
	case want.Nonfinite != nil:
		wantFault(t, err, "row 0, column 0.*NaN")
	default:
		must(t, err)
		shape := []int{1, 1}
		copy(shape, want.Shape)
		height, width := a.Dims()
		var sum, squares float64
		for j := range width {
			for _, v := range a.Column(j).Value {
				sum, squares = sum+v, squares+v*v
			}
		}
		if !slices.Equal(shape, []int{height, width}) || matrix.NonZeros(a) != want.NNZ ||
			math.Abs(sum-want.Sum) > 1e-11*want.Fro || math.Abs(math.Sqrt(squares)-want.Fro) > 1e-12*want.Fro {
			t.Errorf("got %d×%d, %d non-zeros, sum %v, norm %v; want %+v", height, width, matrix.NonZeros(a), sum, math.Sqrt(squares), want)
		}
		if want.Values != nil {
			wantValues(t, a, flatten(want.Values))
		}
	}
}

func flatten(nested any) (flat []float64) {
	list, ok := nested.([]any)
	if !ok {
		return []float64{nested.(float64)}
	}
	for _, item := range list {
		flat = append(flat, flatten(item)...)
	}
	return flat
}

func wantValues(t *testing.T, a matrix.Matrix, want []float64) {
	t.Helper()
	if got := slices.Concat(rowsOf(a)...); !slices.Equal(got, want) {
		t.Errorf("got the values %v, want %v", got, want)
	}
}

func TestPublicDataSets(t *testing.T) {
	for _, c := range []struct {
		file, variable  string
		rows, cols, nnz int
	}{
		{"text/20Newsgroups.mat", "fea", 18846, 26214, 1687590},
		{"text/E2006_5000_10000.mat", "x", 5000, 10000, 389554},
		{"text/Reuters21578.mat", "fea", 8293, 18933, 389455},
		{"dense/colon.mat", "X", 62, 2000, 72446},
		{"dense/ORL.mat", "X", 400, 1024, 409600},
		{"dense/riboflavin_X.npy", "", 71, 4088, 290248},
		{"dense/digits.csv", "", 1797, 65, 60355},
		{"dense/diabetes_data_raw.csv", "", 442, 10, 4420},
		{"dense/diabetes_target.csv", "", 442, 1, 442},
		{"ica/foetal_ecg.dat", "", 2497, 9, 22472},
		{"ica/eeglab_eeg.npy", "", 30504, 32, 976128},
	} {
		t.Run(c.file, func(t *testing.T) {
			file, err := formats.Open(t.Context(), testenv.Data(t, c.file), formats.Options{})
			must(t, err)
			a := picked(t, file, c.variable).Matrix
			if height, width := a.Dims(); height != c.rows || width != c.cols || matrix.NonZeros(a) != c.nnz {
				t.Errorf("got %d×%d with %d non-zeros, want %+v", height, width, matrix.NonZeros(a), c)
			}
		})
	}
}

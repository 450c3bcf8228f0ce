package formats_test

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// draw returns a matrix, with zeros in it, whose entries a NumPy type such as "f4" holds exactly.
func draw(rng *rand.Rand, code string) rows {
	height, width, zeros := 1+rng.IntN(12), 1+rng.IntN(12), oneOf(rng, 0, 0.5, 0.9)
	bits := min(8*int(code[1]-'0'), 50)
	a := make(rows, height)
	for i := range a {
		a[i] = make([]float64, width)
		for j := range a[i] {
			switch {
			case i+j > 0 && rng.Float64() < zeros:
			case code == "f8":
				a[i][j] = rng.NormFloat64() * math.Pow(10, float64(oneOf(rng, 0, 0, 3, -8, 300, -310)))
			case code == "f4":
				a[i][j] = float64(float32(rng.NormFloat64()))
			case code[0] == 'i':
				a[i][j] = float64(rng.Int64N(1<<bits) - 1<<(bits-1))
			default:
				a[i][j] = float64(rng.Int64N(1 << bits))
			}
		}
	}
	return a
}

func anyCode(rng *rand.Rand) string {
	return oneOf(rng, "f8", "f4", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8")
}

func written(write func(io.Writer) error) string {
	var out strings.Builder
	check(write(&out))
	return out.String()
}

func stored(rng *rand.Rand, a rows) matrix.Matrix {
	return oneOf(rng, matrix.Compact(matrix.FromRows(a)), matrix.Matrix(matrix.FromRows(a)))
}

// tableLines spells a under a header, perhaps after an index and before a column of text.
func tableLines(rng *rand.Rand, a rows, delimiter, decimal string) []string {
	index, notes := rng.IntN(2) == 0 && delimiter != " ", rng.IntN(2) == 0
	lines := make([]string, len(a)+1)
	for i := range lines {
		var cells []string
		for j := range a[0] {
			if cells = append(cells, fmt.Sprint("v", j)); i > 0 {
				cells[j] = strings.Replace(spelled(a[i-1][j]), ".", decimal, 1)
			}
		}
		if index {
			cells = slices.Insert(cells, 0, strings.TrimPrefix(fmt.Sprint(i-1), "-1"))
		}
		if notes || len(cells) == 1 {
			cells = append(cells, "note")
		}
		lines[i] = strings.Join(cells, delimiter)
	}
	return lines
}

// writers draw a matrix and write it in one of a format's many ways.
var writers = map[string]func(*rand.Rand) (file string, a rows){
	"npy": func(rng *rand.Rand) (string, rows) {
		code := anyCode(rng)
		a := draw(rng, code)
		ours := written(func(w io.Writer) error { return formats.WriteNPY(w, stored(rng, a)) })
		return oneOf(rng, npyMatrix("<"+code, rng.IntN(2) == 0, a), npyMatrix(">"+code, rng.IntN(2) == 0, a), ours), a
	},
	"npz": func(rng *rand.Rand) (string, rows) {
		a := draw(rng, "f8")
		if format := oneOf(rng, "csr", "csc", "coo", ""); format != "" {
			return scipyFile(format, a), a
		}
		return zipped("x.npy", npyMatrix("<f8", false, a)), a
	},
	"mat/v4": func(rng *rand.Rand) (string, rows) {
		a, order := draw(rng, "f8"), oneOf(rng, "<", ">")
		return v4Variable(order, "note", 1, rows{{'h', 'i'}}) + oneOf(rng, v4Variable(order, "x", 0, a), v4Sparse(order, "x", a)), a
	},
	"mat/v5": func(rng *rand.Rand) (string, rows) {
		code, o := anyCode(rng), oneOf[v5](rng, "<", ">")
		a := draw(rng, code)
		x := oneOf(rng, o.dense("x", code, a), o.sparse("matrix", a), o.structure("s", "x", o.dense("", code, a)))
		return o.file(oneOf(rng, x, o.compressed(x))), a
	},
	"mat/v7.3": func(rng *rand.Rand) (string, rows) {
		a := draw(rng, "f8")
		return v73File(a, 3+rng.IntN(10), 3+rng.IntN(10)), a
	},
	"mtx": func(rng *rand.Rand) (string, rows) {
		a := draw(rng, "f8")
		return written(func(w io.Writer) error { return formats.WriteMTX(w, stored(rng, a)) }), a
	},
	"libsvm": func(rng *rand.Rand) (string, rows) {
		a := draw(rng, "f8")
		return libsvmFile(a, rng.IntN(2)), a
	},
	"csv": func(rng *rand.Rand) (string, rows) {
		a, dialect := draw(rng, "f8"), oneOf(rng, ",.", ";,", ";.", "\t.", "\t,", " .", "|.")
		ours := written(func(w io.Writer) error { return formats.WriteCSV(w, stored(rng, a), nil, nil) })
		return oneOf(rng, ours, strings.Join(tableLines(rng, a, dialect[:1], dialect[1:]), oneOf(rng, "\n", "\r\n", "\r"))), a
	},
	"xlsx": func(rng *rand.Rand) (string, rows) {
		a := draw(rng, "f8")
		return workbook("data", sheetRows(tableLines(rng, a, "|", ".")...)), a
	},
}

func TestRoundTrips(t *testing.T) {
	plain := func(content string) string { return content }
	for name, write := range writers {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(150) {
				rng := rand.New(rand.NewPCG(seed, 0))
				content, want := write(rng)
				file, err := read([]byte(oneOf(rng, plain, plain, plain, gzipped, xzipped, zstandard)(content)), formats.Options{})
				if err != nil {
					t.Fatalf("seed %d: %v in %.300q", seed, err, content)
				}
				if format, _, _ := strings.Cut(name, "/"); file.Format != format {
					t.Fatalf("seed %d: got the format %s", seed, file.Format)
				}
				wantRows(t, picked(t, file, "").Matrix, want)
			}
		})
	}
}

// Text may end anywhere. Every other format states its length or has a checksum.
func TestFilesCutShortAreRefused(t *testing.T) {
	for name, write := range writers {
		t.Run(name, func(t *testing.T) {
			content, want := write(rand.New(rand.NewPCG(1, 0)))
			if name == "csv" || name == "libsvm" || name == "mtx" {
				content = gzipped(content)
			}
			for length := 0; length < len(content); length += 1 + length/50 {
				file, err := read([]byte(content[:length]), formats.Options{})
				if err != nil {
					wantFault(t, err, "")
					continue
				}
				wantRows(t, picked(t, file, "").Matrix, want) // only padding is lost
			}
		})
	}
}

// Rows are transposed in blocks and tiles, and a very wide row spans blocks.
func TestLargeArraysByRows(t *testing.T) {
	for _, shape := range [][2]int{{1100, 13}, {2, 2<<20 + 5}} {
		data := make([]byte, shape[0]*shape[1])
		for k := range data {
			data[k] = byte(k % 251)
		}
		file, err := read([]byte(npyFile("|u1", "False", fmt.Sprint(shape[0], ",", shape[1]), string(data))), formats.Options{})
		must(t, err)
		for k, v := range file.Arrays[0].Matrix.(*matrix.Dense).Data {
			if i, j := k%shape[0], k/shape[0]; v != float64(data[i*shape[1]+j]) {
				t.Fatalf("%v: the entry (%d, %d) is %v", shape, i, j, v)
			}
		}
	}
}

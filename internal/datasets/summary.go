package datasets

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/matrix"
)

const previewSize = 10

// Dataset is a stored file. Its JSON form is the API's.
type Dataset struct {
	// ID is the file's SHA-256 or, if it was read with hints, a hash of both.
	ID string `json:"id"`
	// Name is the label of its latest upload that had one.
	Name      string    `json:"name,omitempty"`
	CreatedAt time.Time `json:"created_at"`
	// UsedAt is when it was last uploaded or needed. Retention counts from then.
	UsedAt time.Time `json:"used_at"`
	Summary

	blob    string // its key in the blob store
	damaged bool   // a load has failed, so the same file is to be stored anew
}

// Summary tells how a file was read. Its JSON form is also stored, so a field
// may be added but never renamed.
type Summary struct {
	Format  string        `json:"format"`
	Bytes   int64         `json:"bytes"`
	SHA256  string        `json:"sha256"`
	Options formats.Hints `json:"options,omitzero"`
	Arrays  []ArrayInfo   `json:"arrays"`
	// Default is the array that a source with no variable means, if there is one.
	Default  string          `json:"default_variable,omitempty"`
	Refused  []Refused       `json:"refused,omitempty"`
	Warnings []fault.Warning `json:"warnings"`
}

// ArrayInfo describes a usable array. The blob's matrices are in the same order.
type ArrayInfo struct {
	Name  string `json:"name"`
	Shape [2]int `json:"shape"`
	NNZ   int    `json:"nnz"`
	// Sparse says that only the non-zeros are stored.
	Sparse bool `json:"sparse"`
	// MemoryBytes is what the array takes of a worker's memory.
	MemoryBytes int64 `json:"memory_bytes"`
	// FrobeniusNorm is nil if it is too large for a float64.
	FrobeniusNorm *float64    `json:"frobenius_norm,omitempty"`
	ColumnNames   []string    `json:"column_names,omitempty"`
	Preview       [][]float64 `json:"preview,omitempty"`
}

// Refused is an array of the file that cannot be used.
type Refused struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// summarize describes a file, and returns its usable matrices as they are to be
// stored: sparse if they are mostly zeros. It calls reserve before it allocates.
func summarize(ctx context.Context, file *formats.File, reserve func(int64) error) (Summary, []matrix.Matrix, error) {
	s := Summary{Format: file.Format, Default: file.Default, Warnings: append([]fault.Warning{}, file.Warnings...)}
	var matrices []matrix.Matrix
	for _, array := range file.Arrays {
		if array.Matrix == nil {
			s.Refused = append(s.Refused, Refused{array.Name, array.Refusal})
			continue
		}
		rows, cols := array.Matrix.Dims()
		nnz := matrix.NonZeros(array.Matrix)
		if err := ctx.Err(); err != nil {
			return Summary{}, nil, err
		}
		if bytes := storedBytes(int64(rows), int64(cols), int64(nnz)); 2*bytes < sizeOf(array.Matrix) {
			if err := reserve(bytes); err != nil {
				return Summary{}, nil, err
			}
			array.Matrix = matrix.Compact(array.Matrix)
		}
		matrices, s.Arrays = append(matrices, array.Matrix), append(s.Arrays, describe(array, nnz))
	}
	return s, matrices, nil
}

func describe(array formats.Array, nnz int) ArrayInfo {
	a := array.Matrix
	rows, cols := a.Dims()
	return ArrayInfo{
		Name: array.Name, Shape: [2]int{rows, cols}, NNZ: nnz, Sparse: a.Stored() < rows*cols, MemoryBytes: sizeOf(a),
		FrobeniusNorm: frobeniusNorm(a), ColumnNames: array.ColumnNames, Preview: preview(a),
	}
}

func frobeniusNorm(a matrix.Matrix) *float64 {
	_, cols := a.Dims()
	sum := 0.0
	for j := range cols {
		sum += a.Column(j).SumSquares()
	}
	if sum > 1e-200 && !math.IsInf(sum, 1) {
		return new(math.Sqrt(sum))
	}
	norm := 0.0 // the squares left the range of a float64, so scale them
	for j := range cols {
		norm = math.Hypot(norm, floats.Norm(a.Column(j).Value, 2))
	}
	if math.IsInf(norm, 1) {
		return nil
	}
	return &norm
}

func preview(a matrix.Matrix) [][]float64 {
	rows, cols := a.Dims()
	corner := make([][]float64, min(rows, previewSize))
	for i := range corner {
		corner[i] = make([]float64, min(cols, previewSize))
	}
	for j := range corner[0] {
		c := a.Column(j)
		for k := 0; k < len(c.Value) && c.Row(k) < len(corner); k++ {
			corner[c.Row(k)][j] = c.Value[k]
		}
	}
	return corner
}

// outline leaves out the parts that grow with the matrices, for a list.
func (s Summary) outline() Summary {
	s.Arrays = slices.Clone(s.Arrays)
	for i := range s.Arrays {
		s.Arrays[i].ColumnNames, s.Arrays[i].Preview = nil, nil
	}
	return s
}

// pick returns the position in Arrays of the array that variable means.
func (s *Summary) pick(variable string) (int, error) {
	file := formats.File{Default: s.Default}
	for _, a := range s.Arrays {
		file.Arrays = append(file.Arrays, formats.Array{Name: a.Name})
	}
	for _, r := range s.Refused {
		file.Arrays = append(file.Arrays, formats.Array{Name: r.Name, Refusal: r.Reason})
	}
	i, err := file.Pick(variable)
	return i, fault.Under("/variable", err)
}

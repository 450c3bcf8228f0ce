// Package corpus reads the public text sets, and samples them as the paper does.
package corpus

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/matrix"
)

// Set is a matrix of documents by words.
type Set struct {
	Name   string
	Matrix matrix.Matrix
}

// All reads the three text sets.
func All() ([]Set, error) {
	var sets []Set
	for _, s := range []struct{ name, file, variable string }{
		{"E2006", "text/E2006_5000_10000.mat", "x"},
		{"20Newsgroups", "text/20Newsgroups.mat", "fea"},
		{"Reuters", "text/Reuters21578.mat", "fea"},
	} {
		a, err := harness.Load(s.file, s.variable)
		if err != nil {
			return nil, err
		}
		sets = append(sets, Set{s.name, a})
	}
	return sets, nil
}

// Sample draws m rows and n columns, adds 1e-5·randn to every entry, and divides
// by the Frobenius norm.
func (s Set) Sample(rng *rand.Rand, m, n int) *matrix.Dense {
	allRows, allColumns := s.Matrix.Dims()
	rows, whole := rng.Perm(allRows)[:m], make([]float64, allRows)
	g := matrix.NewDense(m, n)
	for k, j := range rng.Perm(allColumns)[:n] {
		clear(whole)
		s.Matrix.Column(j).AddTo(1, whole)
		for at, i := range rows {
			g.Col(k)[at] = whole[i] + 1e-5*rng.NormFloat64()
		}
	}
	floats.Scale(1/floats.Norm(g.Data, 2), g.Data)
	return g
}

package solvers

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
)

// The reference objectives come from a separate implementation of each method.
type trajectory struct {
	Name    string
	Request struct {
		Problem struct {
			Type            string
			Matrix, Q       [][]float64
			Observations    []float64
			K               int
			Gamma, Bound, P float64
		}
		Solver struct {
			Name          string
			Theta         float64
			MaxIterations int `json:"max_iterations"`
			Init          []float64
		}
	}
	Objectives []float64
	Tolerance  float64 `json:"relative_tolerance"`
}

func (c *trajectory) problem(t *testing.T, store func(*matrix.Dense) matrix.Matrix) *problems.Problem {
	p := c.Request.Problem
	g := store(matrix.FromRows(p.Matrix))
	if p.Type == "sparse_recovery" {
		var bound []float64
		if p.Bound > 0 {
			bound = slices.Repeat([]float64{p.Bound}, len(p.Matrix[0]))
		}
		return problems.SparseRecovery(&problems.LeastSquares{G: g, Y: p.Observations}, p.K, p.Gamma, bound)
	}
	var q matrix.Matrix
	if p.Q != nil {
		q = store(matrix.FromRows(p.Q))
	}
	problem, err := problems.LpEigen(t.Context(), g, p.P, q)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

func asSparse(d *matrix.Dense) matrix.Matrix {
	var row, col []int32
	for at := range d.Data {
		row, col = append(row, int32(at%d.Rows)), append(col, int32(at/d.Rows))
	}
	return matrix.FromTriplets(d.Rows, d.Cols, row, col, d.Data)
}

func TestReferenceTrajectories(t *testing.T) {
	data, err := os.ReadFile("testdata/trajectories.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []trajectory
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	stores := map[string]func(*matrix.Dense) matrix.Matrix{
		"dense":  func(d *matrix.Dense) matrix.Matrix { return d },
		"sparse": asSparse,
	}
	for _, c := range cases {
		for form, store := range stores {
			t.Run(c.Name+" "+form, func(t *testing.T) {
				var got []float64
				s := c.Request.Solver
				_, err := Minimize(t.Context(), c.problem(t, store), s.Init, Settings{
					Method: s.Name, Theta: s.Theta, MaxIterations: s.MaxIterations,
					Report: func(p Progress) { got = append(got, p.Objective) },
				})
				near := func(a, b float64) bool { return math.Abs(a-b) <= c.Tolerance*b }
				if err != nil || !slices.EqualFunc(got, c.Objectives, near) {
					t.Errorf("got %v, error %v\nwant %v", got, err, c.Objectives)
				}
			})
		}
	}
}

package test

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/fracopt/fracopt/examples"
	"github.com/fracopt/fracopt/internal/servertest"
)

// workedProblem holds the fields of all the examples' problems.
type workedProblem struct {
	Matrix       workedMatrix
	Observations json.RawMessage
	Numerator    struct {
		LeastSquares struct {
			Matrix       workedMatrix
			Observations []float64
		} `json:"least_squares"`
		Quadratic workedMatrix
		Linear    []float64
		Constant  float64
	}
	Denominator struct {
		Gains, Linear []float64
		Constant      float64
	}
	Constraints struct {
		A [][]float64 `json:"a_ub"`
		B []float64   `json:"b_ub"`
	}
}

// workedMatrix reads rows, with or without column names.
type workedMatrix struct{ *mat.Dense }

func (m *workedMatrix) UnmarshalJSON(text []byte) error {
	var named struct{ Data [][]float64 }
	err := json.Unmarshal(text, &named)
	if err != nil {
		err = json.Unmarshal(text, &named.Data)
	}
	if err == nil {
		m.Dense = mat.NewDense(len(named.Data), len(named.Data[0]), slices.Concat(named.Data...))
	}
	return err
}

// TestWorkedExamples posts each served example as it is, and checks the result by another method.
func TestWorkedExamples(t *testing.T) {
	checks := map[string]func(*testing.T, workedProblem, *servertest.Result){
		"diabetes":            checkBestSubset,
		"compressed-sensing":  checkExactRecovery,
		"ica":                 checkUnmixing,
		"l1-pca":              checkRobustDirection,
		"total-least-squares": checkTotalLeastSquares,
		"power-allocation":    checkWaterFilling,
		"linear-fractional":   checkBestVertex,
		"one-dimensional": func(t *testing.T, _ workedProblem, r *servertest.Result) {
			wantNear(t, "x", r.X, []float64{-2}, 1e-6)
		},
	}
	server := servertest.Start(t)
	for _, example := range examples.All() {
		t.Run(example.Name, func(t *testing.T) {
			s := server.In(t)
			var request struct {
				Name    string
				Problem workedProblem
			}
			body := s.Expect(http.StatusOK, &request, http.MethodGet, "/examples/"+example.Name, nil).Body
			result := s.Solve(body).Result
			if request.Name != example.Title || result.StopReason != "converged" || len(result.Warnings) > 0 {
				t.Errorf("%q ended by %s with the warnings %v", request.Name, result.StopReason, result.Warnings)
			}
			check, ok := checks[example.Name]
			if !ok {
				t.Fatal("the example has no check")
			}
			check(t, request.Problem, result)
		})
	}
}

func wantNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func checkBestSubset(t *testing.T, p workedProblem, r *servertest.Result) {
	rows, columns := p.Matrix.Dims()
	target := p.Matrix.ColView(columns - 1)
	least, best := math.Inf(1), []int(nil)
	for _, subset := range combin.Combinations(columns-1, 5) {
		design := mat.NewDense(rows, 6, slices.Repeat([]float64{1}, rows*6))
		for at, j := range subset {
			design.SetCol(at, mat.Col(nil, j, p.Matrix))
		}
		var fit, residual mat.VecDense
		if err := fit.SolveVec(design, target); err != nil {
			t.Fatal(err)
		}
		residual.MulVec(design, &fit)
		residual.SubVec(&residual, target)
		if norm := residual.Norm(2); norm < least {
			least, best = norm, subset
		}
	}
	if !slices.Equal(r.Support, best) || !slices.Contains(r.SupportNames, "bmi") {
		t.Errorf("the support is %v %v; exhaustive search finds %v", r.Support, r.SupportNames, best)
	}
	wantNear(t, "the residual norm", []float64{r.Refit.ResidualNorm}, []float64{least}, 1e-9)
}

// Any 20 of the 48×128 random columns are independent, so an exact fit with 10 is the planted signal.
func checkExactRecovery(t *testing.T, p workedProblem, r *servertest.Result) {
	var observations []float64
	if err := json.Unmarshal(p.Observations, &observations); err != nil {
		t.Fatal(err)
	}
	signal := r.Refit.Coefficients
	if n := floats.Count(func(v float64) bool { return v != 0 }, signal); n != 10 {
		t.Errorf("the signal has %d non-zeros, want 10", n)
	}
	var fit mat.VecDense
	fit.MulVec(p.Matrix, mat.NewVecDense(len(signal), signal))
	wantNear(t, "the fit", fit.RawVector().Data, observations, 1e-9)
}

func checkUnmixing(t *testing.T, _ workedProblem, r *servertest.Result) {
	mixing := mat.NewDense(3, 3, []float64{1, 0.6, 0.7, 0.5, 1, -0.6, -0.7, 0.4, 1}) // As in examples/generate.py.
	heard := map[int]bool{}
	for _, component := range r.Components {
		var shares mat.VecDense
		shares.MulVec(mixing.T(), mat.NewVecDense(3, component.Vector))
		shares.MulElemVec(&shares, &shares)
		if power := shares.RawVector().Data; floats.Max(power) > 0.98*floats.Sum(power) {
			heard[floats.MaxIdx(power)] = true
		}
	}
	if len(heard) != 3 {
		t.Errorf("the components isolate the sources %v, want all three", heard)
	}
}

func checkRobustDirection(t *testing.T, p workedProblem, r *servertest.Result) {
	// sweep returns the greatest norm of the rows' projections over a fine grid of directions, and its angle.
	sweep := func(norm float64) (greatest, at float64) {
		for angle := 0.0; angle < math.Pi; angle += 1e-4 {
			var scores mat.VecDense
			scores.MulVec(p.Matrix, mat.NewVecDense(2, []float64{math.Cos(angle), math.Sin(angle)}))
			if value := scores.Norm(norm); value > greatest {
				greatest, at = value, angle
			}
		}
		return greatest, at
	}
	greatest, _ := sweep(1)
	wantNear(t, "the ℓ1 norm", []float64{r.Components[0].Norm}, []float64{greatest}, 1e-6)

	cloud, found := math.Atan2(0.8, 0.6), r.Components[0].Vector
	_, ordinary := sweep(2)
	off := func(angle float64) float64 { return math.Abs(math.Remainder(angle-cloud, math.Pi)) }
	if ours := off(math.Atan2(found[1], found[0])); ours > off(ordinary)/3 {
		t.Errorf("the direction is %.2f rad off the cloud, and ordinary PCA's %.2f", ours, off(ordinary))
	}
}

// With z = (x, −1) the ratio is the Rayleigh quotient of ½[A b]ᵀ[A b] + diag(Q, 0).
func checkTotalLeastSquares(t *testing.T, p workedProblem, r *servertest.Result) {
	fit, n := p.Numerator.LeastSquares, len(r.X)
	var joined mat.Dense
	joined.Augment(fit.Matrix, mat.NewVecDense(len(fit.Observations), fit.Observations))
	var form mat.SymDense
	form.SymOuterK(0.5, joined.T())
	for i := range n {
		for j := i; j < n; j++ {
			form.SetSym(i, j, form.At(i, j)+p.Numerator.Quadratic.At(i, j))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(&form, true) {
		t.Fatal("no eigendecomposition")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	z := mat.Col(nil, 0, &vectors)
	floats.Scale(-1/z[n], z)
	wantNear(t, "the objective", []float64{r.Objective}, eigen.Values(nil)[:1], 1e-6)
	wantNear(t, "x", r.X, z[:n], 1e-3)
}

// At the least ratio λ each power is λ/cost − 1/gain, clipped to [0, 1]; Dinkelbach's iteration finds λ.
func checkWaterFilling(t *testing.T, p workedProblem, r *servertest.Result) {
	ratio, powers := 100.0, make([]float64, len(r.X))
	for range 50 {
		rate := 0.0
		for i, gain := range p.Denominator.Gains {
			powers[i] = min(max(ratio/p.Numerator.Linear[i]-1/gain, 0), 1)
			rate += math.Log1p(gain * powers[i])
		}
		ratio = (floats.Dot(p.Numerator.Linear, powers) + p.Numerator.Constant) / rate
	}
	wantNear(t, "the objective", []float64{r.Objective}, []float64{ratio}, 1e-6)
	wantNear(t, "the powers", r.X, powers, 1e-4)
	if !r.Certificate.Global {
		t.Error("the certificate does not call the minimum global")
	}
}

func checkBestVertex(t *testing.T, p workedProblem, r *servertest.Result) {
	faces := slices.Concat(p.Constraints.A, [][]float64{{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}})
	limits := slices.Concat(p.Constraints.B, []float64{0, 0, 0})
	least, best := math.Inf(1), []float64(nil)
vertices:
	for _, c := range combin.Combinations(len(faces), 3) {
		var vertex mat.VecDense
		active := mat.NewDense(3, 3, slices.Concat(faces[c[0]], faces[c[1]], faces[c[2]]))
		if vertex.SolveVec(active, mat.NewVecDense(3, []float64{limits[c[0]], limits[c[1]], limits[c[2]]})) != nil {
			continue
		}
		x := vertex.RawVector().Data
		for i, face := range faces {
			if floats.Dot(face, x) > limits[i]+1e-9 {
				continue vertices
			}
		}
		if ratio := (floats.Dot(p.Numerator.Linear, x) + p.Numerator.Constant) / (floats.Dot(p.Denominator.Linear, x) + p.Denominator.Constant); ratio < least {
			least, best = ratio, x
		}
	}
	wantNear(t, "x", r.X, best, 1e-6)
	wantNear(t, "the objective", []float64{r.Objective}, []float64{least}, 1e-9)
}

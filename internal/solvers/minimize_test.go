package solvers

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
)

func normal(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// correlated returns a matrix whose columns share a part of the given weight.
func correlated(r *rand.Rand, m, n int, weight float64) *matrix.Dense {
	g, shared := &matrix.Dense{Rows: m, Cols: n, Data: normal(r, m*n)}, normal(r, m)
	for j := range n {
		floats.AddScaled(g.Col(j), weight, shared)
	}
	return g
}

type model struct {
	*problems.Problem
	start []float64
}

func (m model) solvers() []string {
	return Fitting(Traits{Shape: m.Denominator.Shape(), Eigen: m.Eigen})
}

func models(t *testing.T, seed uint64) map[string]model {
	r := rand.New(rand.NewPCG(seed, 1))
	fit := &problems.LeastSquares{G: correlated(r, 30, 12, 0.3), Y: normal(r, 30)}
	all := map[string]model{
		"sparse":  {problems.SparseRecovery(fit, 3, 2, nil), normal(r, 12)},
		"bounded": {problems.SparseRecovery(fit, 3, 2, slices.Repeat([]float64{0.2}, 12)), normal(r, 12)},
	}
	q, _ := matrix.Gram(t.Context(), nil, correlated(r, 20, 6, 0))
	for name, p := range map[string]float64{"p=1": 1, "p=1.5": 1.5, "p=2": 2, "p=3": 3, "p=4": 4} {
		for suffix, q := range map[string]matrix.Matrix{"": nil, ",q": q} {
			problem, _ := problems.LpEigen(t.Context(), correlated(rand.New(rand.NewPCG(seed, 2)), 25, 6, 0.3), p, q)
			all[name+suffix] = model{problem, all["sparse"].start[:6]}
		}
	}
	return all
}

func settings(method string, p *problems.Problem) Settings {
	return Settings{Method: method, Theta: DefaultTheta(p), Tolerance: 1e-12, MaxIterations: 100_000}
}

func minimize(t *testing.T, m model, s Settings) (Result, []float64) {
	t.Helper()
	var objectives []float64
	s.Report = func(p Progress) { objectives = append(objectives, p.Objective) }
	result, err := Minimize(t.Context(), m.Problem, m.start, s)
	if err != nil {
		t.Fatalf("%s: %v", s.Method, err)
	}
	return result, objectives
}

// criticality returns the relative length of a small pgsa step, which is 0 at a critical point.
func criticality(p *problems.Point) float64 {
	gradient, subgradient, moved := make([]float64, p.N()), make([]float64, p.N()), 0.0
	p.Gradient(gradient)
	p.Subgradient(subgradient)
	step := 1 / floats.Sum(p.Curvature)
	for i, v := range p.X {
		moved = math.Hypot(moved, p.Prox(i, v-step*(gradient[i]-p.Objective()*subgradient[i]), step)-v)
	}
	return moved / floats.Norm(p.X, 2)
}

func TestEverySolverDescendsToACriticalPoint(t *testing.T) {
	for seed := range uint64(6) {
		for name, m := range models(t, seed) {
			for _, method := range m.solvers() {
				s := settings(method, m.Problem)
				s.Accelerate, s.Rule, s.Seed = seed%2 == 0, Rules()[seed%3], seed
				result, objectives := minimize(t, m, s)
				for i := 1; i < len(objectives); i++ {
					if objectives[i] > objectives[i-1]*(1+1e-13) {
						t.Errorf("seed %d, %s by %s: F rose at iteration %d", seed, name, method, i)
					}
				}
				fresh := m.NewPoint(t.Context(), nil)
				fresh.Reset(result.Point.X)
				if result.Stop != Converged || len(objectives) != result.Iterations+1 || fresh.Objective() != objectives[result.Iterations] || criticality(fresh) > 1e-5 {
					t.Errorf("seed %d, %s by %s: %s after %d iterations, criticality %g", seed, name, method, result.Stop, result.Iterations, criticality(fresh))
				}
				gain, _ := BestGain(t.Context(), fresh, s.Theta)
				if slices.Contains([]string{"fcd", "pcd", "raw_cd"}, method) && gain > 1e-10 {
					t.Errorf("seed %d, %s by %s: a step still gains %g", seed, name, method, gain)
				}
				if again, _ := minimize(t, m, s); !slices.Equal(again.Point.X, result.Point.X) {
					t.Errorf("seed %d, %s by %s: a second run differs", seed, name, method)
				}
			}
		}
	}
}

func TestEverySolverFindsThePrincipalComponent(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	g := correlated(r, 40, 10, 0.3)
	var svd mat.SVD
	svd.Factorize(mat.NewDense(10, 40, g.Data), mat.SVDNone)
	problem, _ := problems.LpEigen(t.Context(), g, 2, nil)
	m := model{problem, normal(r, 10)}
	for _, method := range m.solvers() {
		result, _ := minimize(t, m, settings(method, problem))
		if got := result.Point.Objective() * math.Pow(svd.Values(nil)[0], 2); math.Abs(got-1) > 1e-9 {
			t.Errorf("%s: F·σ² = %.12g", method, got)
		}
	}
}

func TestPowerAndPGSAHaveTheSameObjectives(t *testing.T) {
	for _, name := range []string{"p=1", "p=3", "p=4"} {
		m := models(t, 1)[name]
		_, power := minimize(t, m, Settings{Method: "power", MaxIterations: 8})
		if _, pgsa := minimize(t, m, Settings{Method: "pgsa", MaxIterations: 8}); !floats.EqualApprox(power, pgsa, 1e-12) {
			t.Errorf("%s: power %v, pgsa %v", name, power, pgsa)
		}
	}
}

// Each refinement must earn its name on an ill-conditioned problem with one minimum.
func TestFasterMethodsTakeFewerIterations(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	lower, upper := problems.Unbounded(20)
	fit := &problems.LeastSquares{G: correlated(r, 60, 20, 3), Y: normal(r, 60)}
	g := &problems.Concave{Linear: problems.Linear{Coefficients: normal(r, 20), Constant: 5}}
	m := model{problems.New([]problems.Term{fit}, 0.1, lower, upper, g), make([]float64, 20)}
	iterations := func(method string, accelerate bool) int {
		s := settings(method, m.Problem)
		s.Accelerate = accelerate
		result, _ := minimize(t, m, s)
		return result.Iterations
	}
	slow := iterations("pgsa", false)
	for _, method := range []string{"pgsa_ls", "epsg", "dpa", "pga", "qtpa"} {
		if fast := iterations(method, false); 5*fast > slow {
			t.Errorf("%s takes %d iterations, pgsa %d", method, fast, slow)
		}
	}
	if fast, slow := iterations("pcd", true), iterations("pcd", false); 10*fast > slow {
		t.Errorf("pcd takes %d iterations with acceleration, %d without", fast, slow)
	}
}

// With a tiny ℓ1 weight on many correlated columns, nearly all of x leaves 0 at
// once, and plain passes need a hundred thousand iterations to shed it again.
func TestAccelerationShedsDependentColumns(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	fit := &problems.LeastSquares{G: correlated(r, 30, 700, 10), Y: normal(r, 30)}
	m := model{problems.SparseRecovery(fit, 5, 1e-3, nil), normal(r, 700)}
	s := settings("pcd", m.Problem)
	s.Accelerate, s.MaxIterations = true, 500
	result, _ := minimize(t, m, s)
	if active := len(result.Point.Active(nil)); result.Stop != Converged || active > 30 || result.Point.Criticality() > 1e-6 {
		t.Errorf("%s with %d non-zeros and criticality %g", result.Stop, active, result.Point.Criticality())
	}
}

func TestLimitsReturnTheBestPointSoFar(t *testing.T) {
	m := models(t, 3)["p=4,q"]
	for _, method := range m.solvers() {
		if result, _ := minimize(t, m, Settings{Method: method, FirstIteration: 7, MaxIterations: 60}); result.Stop != MaxIterations || result.Iterations != 60 {
			t.Errorf("%s with tolerance 0: %s after %d iterations", method, result.Stop, result.Iterations)
		}

		ctx, cancel := context.WithCancel(t.Context())
		var last Progress
		result, err := Minimize(ctx, m.Problem, m.start, Settings{Method: method, MaxIterations: NoLimit, Accelerate: true, Report: func(p Progress) {
			if last = p; p.Iteration == 2 {
				cancel()
			}
		}})
		cancel()
		if err != nil || result.Stop != Cancelled || result.Iterations > 3 || result.Point.Objective() != last.Objective {
			t.Errorf("%s, cancelled: %+v, %v", method, result, err)
		}

		ctx, cancel = context.WithDeadline(t.Context(), time.Time{})
		result, err = Minimize(ctx, m.Problem, m.start, settings(method, m.Problem))
		cancel()
		if err != nil || result.Stop != TimeLimit || !slices.Equal(result.Point.X, m.start) {
			t.Errorf("%s, out of time: %+v, %v", method, result, err)
		}
	}
}

func TestGreedyRulePicksWhatPGSAMovesFurthest(t *testing.T) {
	m := models(t, 4)["sparse"]
	step, _ := minimize(t, m, Settings{Method: "pgsa", MaxIterations: 1})
	moves := floats.SubTo(make([]float64, m.N()), step.Point.X, m.start)
	floats.Mul(moves, moves)
	r := &run{ctx: t.Context(), problem: m.Problem, point: m.NewPoint(t.Context(), nil)}
	r.point.Reset(m.start)
	pick, err := greedyRule(r)
	if err != nil || pick() != floats.MaxIdx(moves) {
		t.Errorf("picked %d, want %d; error %v", pick(), floats.MaxIdx(moves), err)
	}
}

// Command recovery compares sparse_recovery, at its default settings, with
// scikit-learn's orthogonal matching pursuit, Lasso and basis pursuit.
package main

import (
	"context"
	_ "embed" // for peer.py
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
)

//go:embed peer.py
var script string

var (
	seed     = flag.Uint64("seed", 1, "seed of the random problems")
	only     = flag.String("only", "", "parts to run, of: scale, speed, exact, real, noisy, size, plot (default all)")
	plotPath = flag.String("plot", "docs/images/recovery.svg", "where to write the plot")
)

func main() { harness.MainWithPeer("Sparse recovery", script, run) }

func run(peer *harness.Peer) error {
	for _, part := range []struct {
		name string
		run  func(*harness.Peer) error
	}{
		{"scale", scale}, // first, because it reads the process's peak memory
		{"speed", speed}, {"exact", exact}, {"real", realData}, {"noisy", noisy}, {"size", size}, {"plot", plot},
	} {
		if *only == "" || slices.Contains(strings.Split(*only, ","), part.name) {
			if err := part.run(peer); err != nil {
				return fmt.Errorf("%s: %w", part.name, err)
			}
		}
	}
	return nil
}

// solve runs p on one thread with default settings, but for the effort.
func solve(p *engine.SparseRecovery, effort engine.Effort) (*engine.Result, error) {
	options := engine.DefaultOptions()
	options.Effort = effort
	return engine.Solve(context.Background(), p, options, engine.Host{})
}

// method names a way to choose k columns: "" is ours, and any other the peer's.
type method struct{ title, peer string }

var methods = []method{{"fracopt", ""}, {"OMP", "omp"}, {"basis pursuit", "bp"}, {"Lasso", "lasso"}}

// refit is least squares on the columns that a method chose.
type refit struct {
	X   []float64
	RSS float64
}

func (m method) fit(peer *harness.Peer, p *engine.SparseRecovery) (r refit, err error) {
	if m.peer != "" {
		_, err = peer.Call(&r, "select", m.peer, p.Matrix, p.Observations, *p.K, p.Intercept)
		return r, err
	}
	result, err := solve(p, engine.Standard)
	if err != nil {
		return r, err
	}
	ours := result.Recovery.Refit
	return refit{ours.Coefficients, ours.ResidualNorm * ours.ResidualNorm}, nil
}

// recipe describes random problems with a planted signal.
type recipe struct {
	rows, cols, k int
	// signs makes the non-zeros ±1, where they would be N(0,1).
	signs bool
	// The entries of the matrix are N(0, 1/rows), with this correlation between neighbouring columns.
	correlation float64
	// scaled multiplies the columns by 1e-3…1e3, and divides the signal likewise.
	scaled bool
	noise  float64
}

// draw returns one trial's problem and signal.
func (r recipe) draw(trial int) (*engine.SparseRecovery, []float64) {
	random := rand.New(rand.NewPCG(*seed, uint64(1000*r.k+trial)))
	g := matrix.NewDense(r.rows, r.cols)
	for i := range g.Data {
		if g.Data[i] = random.NormFloat64() / math.Sqrt(float64(r.rows)); i >= r.rows {
			g.Data[i] = r.correlation*g.Data[i-r.rows] + math.Sqrt(1-r.correlation*r.correlation)*g.Data[i]
		}
	}
	p, signal := r.plant(random, g)
	for j := 0; r.scaled && j < r.cols; j++ {
		factor := math.Pow(10, 6*random.Float64()-3)
		floats.Scale(factor, g.Col(j))
		signal[j] /= factor
	}
	return p, signal
}

func (r recipe) plant(random *rand.Rand, g matrix.Matrix) (*engine.SparseRecovery, []float64) {
	signal, y := make([]float64, r.cols), make([]float64, r.rows)
	for _, j := range random.Perm(r.cols)[:r.k] {
		if signal[j] = random.NormFloat64(); r.signs {
			signal[j] = math.Copysign(1, signal[j])
		}
	}
	matrix.Apply(nil, y, g, signal)
	for i := range y {
		y[i] += r.noise * random.NormFloat64()
	}
	return &engine.SparseRecovery{Matrix: g, Observations: y, K: &r.k}, signal
}

func (r recipe) String() string {
	text := fmt.Sprintf("%d Gaussian", r.k)
	if r.signs {
		text = fmt.Sprintf("%d of ±1", r.k)
	}
	if r.scaled {
		text += ", columns scaled"
	}
	if r.correlation > 0 {
		text += fmt.Sprintf(", correlation %g", r.correlation)
	}
	if r.noise > 0 {
		text += fmt.Sprintf(", noise %g", r.noise)
	}
	return text
}

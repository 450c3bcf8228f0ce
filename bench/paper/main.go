// Command paper runs the experiments of Ganzhao Yuan, "Coordinate Descent Methods
// for Fractional Minimization", ICML 2023. It prints the tables of docs/paper.md
// and draws its plots.
package main

import (
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/corpus"
	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/parallel"
)

//go:embed plot.py
var plotScript string

var (
	limit   = flag.Duration("limit", 750*time.Millisecond, "the CPU time of each solver on each sample")
	seeds   = flag.Int("seeds", 10, "the samples of each data set at each size")
	workers = flag.Int("workers", runtime.NumCPU(), "the samples that are solved at once, each on one thread")
	images  = flag.String("images", filepath.Join("docs", "images"), "the folder for the plots")
)

var sizes = [][2]int{{1000, 1024}, {1000, 2048}, {1024, 1000}, {2048, 1000}}

// study is one of the paper's two experiments.
type study struct {
	title, image string
	// solvers starts with the paper's method.
	solvers []string
	// pose returns the problem on one sample, and the signal if there is one.
	pose func(random *rand.Rand, g *matrix.Dense) (problem engine.Problem, signal []float64)
}

var studies = []study{
	{"Sparse recovery", "paper-sparse.png", []string{"pcd", "dpa", "pgsa", "qtpa", "pgsa_ls", "epsg"}, sparseRecovery},
	{"ℓ4 eigenvalue problem", "paper-eigen.png", []string{"fcd", "pgsa", "power"}, eigenvalue},
}

func sparseRecovery(random *rand.Rand, g *matrix.Dense) (engine.Problem, []float64) {
	const k = 100
	signal, y := make([]float64, g.Cols), make([]float64, g.Rows)
	for _, j := range random.Perm(g.Cols)[:k] {
		signal[j] = random.NormFloat64()
	}
	matrix.Apply(nil, y, g, signal)
	kernel.Axpy(0.1*floats.Norm(y, 2), harness.Gaussian(random, g.Rows, 1).Data, y)
	return &engine.SparseRecovery{Matrix: g, Observations: y, K: new(k), Gamma: new(0.1 / float64(g.Rows))}, signal
}

func eigenvalue(_ *rand.Rand, g *matrix.Dense) (engine.Problem, []float64) {
	return &engine.LpEigen{Matrix: g, P: new(4.0)}, nil
}

// cell is one row of a table: a data set at one size.
type cell struct {
	set        corpus.Set
	rows, cols int
	// trials holds the outcome of each seed, for each solver.
	trials [][]trial
}

func (c cell) name() string { return fmt.Sprintf("%s %d×%d", c.set.Name, c.rows, c.cols) }

func main() { harness.Main("The paper's experiments", run) }

func run() error {
	if *seeds < 2 {
		return errors.New("a standard deviation needs at least 2 seeds")
	}
	sets, err := corpus.All()
	if err != nil {
		return err
	}
	peer, err := harness.StartPeer(plotScript)
	if err != nil {
		return err
	}
	defer peer.Close()
	fmt.Printf("%d seeds, and at most %v of CPU time for each solver\n", *seeds, *limit)
	for _, s := range studies {
		var cells []cell
		for number, set := range sets {
			for _, size := range sizes {
				c := cell{set: set, rows: size[0], cols: size[1]}
				fmt.Fprintf(os.Stderr, "%s: %s\n", s.title, c.name())
				if c.trials, err = s.solve(c, uint64(number)); err != nil {
					return fmt.Errorf("%s: %w", c.name(), err)
				}
				cells = append(cells, c)
			}
		}
		s.report(cells)
		if err := s.plot(peer, cells); err != nil {
			return err
		}
	}
	return nil
}

// solve runs every solver on every sample of a cell. Both studies see the same samples.
func (s study) solve(c cell, stream uint64) ([][]trial, error) {
	trials, errs := make([][]trial, len(s.solvers)), make([]error, *seeds)
	for i := range trials {
		trials[i] = make([]trial, *seeds)
	}
	parallel.NewPool(*workers).Join(0).For(*seeds, func(seed int) {
		random := rand.New(rand.NewPCG(uint64(seed), stream<<32|uint64(c.rows<<16|c.cols)))
		problem, signal := s.pose(random, c.set.Sample(random, c.rows, c.cols))
		start := random.Uint64()
		for i := 0; i < len(trials) && errs[seed] == nil; i++ {
			trials[i][seed], errs[seed] = try(problem, signal, s.solvers[i], start)
		}
	})
	return trials, errors.Join(errs...)
}

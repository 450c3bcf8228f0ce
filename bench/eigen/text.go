package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/corpus"
	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

// wholeSets solves p = 4 on each set as it is.
func (b bench) wholeSets(sets []corpus.Set) error {
	harness.Table("p = 4, whole set", "shape", "F·‖G‖²", "proven gap", "time", "target in seconds")
	for _, set := range sets {
		var result *engine.Result
		times, err := harness.Fastest(3, func() (took time.Duration, err error) {
			result, took, err = b.solve(&engine.LpEigen{Matrix: set.Matrix})
			return took, err
		})
		if err != nil {
			return err
		}
		squares, err := matrix.ColumnSquares(context.Background(), nil, set.Matrix)
		if err != nil {
			return err
		}
		m, n := set.Matrix.Dims()
		harness.Row(set.Name, fmt.Sprintf("%d×%d", m, n), fmt.Sprintf("%.4f", result.Objective*floats.Sum(squares)),
			percent(*result.Certificate.Gap), times[0], harness.AtMost(times[0].Seconds(), 2))
	}
	return nil
}

// textSamples compares one solve with 100 runs of the power method.
func (b bench) textSamples(sets []corpus.Set, samples int) error {
	harness.Table("p = 4, 1024×1024 samples", "ours worse than the best of 100 `power` runs", "target", "ours better",
		"share with a proven gap ≤ 0.1%", "target", "our time", "100 `power` runs")
	for _, set := range sets {
		var worse, better, proven float64
		var ours, theirs time.Duration
		for trial := range samples {
			rng := b.rand(trial)
			g := set.Sample(rng, 1024, 1024)
			result, took, err := b.solve(&engine.LpEigen{Matrix: g})
			if err != nil {
				return err
			}
			var best float64
			powerTook, err := harness.CPUTime(func() (err error) {
				best, err = bestOfPower(rng, g, 100)
				return err
			})()
			if err != nil {
				return err
			}
			ours, theirs = ours+took, theirs+powerTook
			if result.Objective > best*(1+1e-9) {
				worse++
			}
			if result.Objective < best*(1-1e-6) {
				better++
			}
			if *result.Certificate.Gap <= 1e-3 {
				proven++
			}
		}
		share, of := proven/float64(samples), fmt.Sprint(" of ", samples)
		harness.Row(set.Name, fmt.Sprint(worse, of), harness.AtMost(worse, 0), fmt.Sprint(better, of),
			share, harness.AtLeast(share, 0.7), ours/time.Duration(samples), theirs/time.Duration(samples))
	}
	return nil
}

func bestOfPower(rng *rand.Rand, g matrix.Matrix, runs int) (float64, error) {
	problem, err := problems.LpEigen(context.Background(), g, 4, nil)
	if err != nil {
		return 0, err
	}
	settings := solvers.Settings{Method: "power", Tolerance: engine.DefaultOptions().Tolerance, MaxIterations: 1000}
	objectives := make([]float64, runs)
	for run := range objectives {
		x := harness.Gaussian(rng, problem.N(), 1).Data
		result, err := solvers.Minimize(context.Background(), problem, x, settings)
		if err != nil {
			return 0, err
		}
		objectives[run] = result.Point.Objective()
	}
	return slices.Min(objectives), nil
}

package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
)

// average returns each method's mean score over some trials.
func average(peer *harness.Peer, r recipe, trials int, methods []method, score func(relativeError float64) float64) ([]float64, error) {
	sums := make([]float64, len(methods))
	for trial := range trials {
		p, signal := r.draw(trial)
		for i, m := range methods {
			fit, err := m.fit(peer, p)
			if err != nil {
				return nil, err
			}
			sums[i] += score(floats.Distance(fit.X, signal, 2) / floats.Norm(signal, 2))
		}
	}
	for i := range sums {
		sums[i] /= float64(trials)
	}
	return sums, nil
}

func recovered(relativeError float64) float64 {
	if relativeError <= 1e-3 {
		return 100
	}
	return 0
}

// exact counts the noiseless signals that each method recovers.
func exact(peer *harness.Peer) error {
	harness.Table("128×512, no noise: % of 40 signals recovered", "fracopt", "OMP", "basis pursuit", "Lasso", "target")
	for _, c := range []struct {
		recipe
		target float64
	}{
		{recipe{k: 45}, 90}, {recipe{k: 50}, 60}, {recipe{k: 30, signs: true}, 85},
		{recipe{k: 45, scaled: true}, 90}, {recipe{k: 50, scaled: true}, 60}, {recipe{k: 30, signs: true, scaled: true}, 85},
	} {
		c.rows, c.cols = 128, 512
		percent, err := average(peer, c.recipe, 40, methods, recovered)
		if err != nil {
			return err
		}
		harness.Row(c.recipe, percent[0], percent[1], percent[2], percent[3], harness.AtLeast(percent[0], c.target))
	}
	return nil
}

// noisy compares the errors where no method can be exact.
func noisy(peer *harness.Peer) error {
	harness.Table("128×512: mean relative error of 20 refits", "fracopt", "OMP", "Lasso")
	for _, r := range []recipe{
		{k: 35, noise: 0.02}, {k: 25, signs: true, noise: 0.05, correlation: 0.7},
		{k: 15, signs: true, noise: 0.05, correlation: 0.95}, {k: 15, signs: true, noise: 0.3}, {k: 15, noise: 0.3},
	} {
		r.rows, r.cols = 128, 512
		mean, err := average(peer, r, 20, []method{methods[0], methods[1], methods[3]}, math.Abs)
		if err != nil {
			return err
		}
		harness.Row(r, mean[0], mean[1], mean[2])
	}
	return nil
}

// plot draws the share of signals recovered against their number of non-zeros.
func plot(peer *harness.Peer) error {
	type panel struct {
		Title    string
		recipe   recipe
		Sizes    []int
		Percents [][]float64
	}
	panels := []*panel{
		{Title: "Gaussian non-zeros", Sizes: []int{20, 28, 36, 44, 52, 60, 68}},
		{Title: "non-zeros of ±1", recipe: recipe{signs: true}, Sizes: []int{12, 18, 24, 30, 36, 42, 48}},
		{Title: "Gaussian, column correlation 0.9", recipe: recipe{correlation: 0.9}, Sizes: []int{10, 20, 30, 40, 50, 60, 70}},
	}
	for _, p := range panels {
		for _, k := range p.Sizes {
			p.recipe.rows, p.recipe.cols, p.recipe.k = 128, 512, k
			percent, err := average(peer, p.recipe, 20, methods[:3], recovered)
			if err != nil {
				return err
			}
			p.Percents = append(p.Percents, percent)
		}
	}
	if err := os.MkdirAll(filepath.Dir(*plotPath), 0o755); err != nil {
		return err
	}
	fmt.Printf("\nThe recovery plot is in %s.\n", *plotPath)
	_, err := peer.Call(nil, "plot", *plotPath, []string{methods[0].title, methods[1].title, methods[2].title}, panels)
	return err
}

// size counts how often the true support is found when k is not given.
func size(*harness.Peer) error {
	const trials = 40
	harness.Table("200×1000, no `k`", "% of 40 with the true support", "target")
	for _, noise := range []float64{0.01, 0.1} {
		r, found := recipe{rows: 200, cols: 1000, k: 10, signs: true, noise: noise}, 0.0
		for trial := range trials {
			p, signal := r.draw(trial)
			p.K = nil
			result, err := solve(p, engine.Standard)
			if err != nil {
				return err
			}
			if slices.EqualFunc(result.Recovery.Refit.Coefficients, signal, func(a, b float64) bool { return (a == 0) == (b == 0) }) {
				found += 100.0 / trials
			}
		}
		harness.Row(r, found, harness.AtLeast(found, 90))
	}
	return nil
}

// publicSet names the arrays of a regression on public data.
type publicSet struct{ name, matrixFile, matrixVariable, targetFile, targetVariable string }

func (s publicSet) load() (*engine.SparseRecovery, error) {
	g, matrixErr := harness.Load("dense/"+s.matrixFile, s.matrixVariable)
	target, targetErr := harness.Load("dense/"+s.targetFile, s.targetVariable)
	if err := errors.Join(matrixErr, targetErr); err != nil {
		return nil, err
	}
	y, _ := matrix.Vector(target)
	return &engine.SparseRecovery{Matrix: g, Observations: y, Intercept: true}, nil
}

// realData compares residuals on gene expression, and supports on the diabetes data.
func realData(peer *harness.Peer) error {
	harness.Table("residual sum of squares, with `intercept`", "fracopt", "OMP", "Lasso", "fracopt / OMP", "target")
	var logs []float64
	for _, set := range []publicSet{
		{"riboflavin", "riboflavin_X.npy", "", "riboflavin_y.npy", ""},
		{"colon", "colon.mat", "X", "colon.mat", "Y"},
	} {
		p, err := set.load()
		if err != nil {
			return err
		}
		for _, k := range []int{5, 10, 20} {
			p.K = &k
			var rss []float64
			for _, m := range []method{methods[0], methods[1], methods[3]} {
				fit, err := m.fit(peer, p)
				if err != nil {
					return err
				}
				rss = append(rss, fit.RSS)
			}
			ratio := rss[0] / rss[1]
			logs = append(logs, math.Log(ratio))
			harness.Row(fmt.Sprintf("%s, k = %d", set.name, k), rss[0], rss[1], rss[2], ratio, harness.AtMost(ratio, 1))
		}
	}
	mean := math.Exp(floats.Sum(logs) / float64(len(logs)))
	harness.Row("geometric mean", "", "", "", mean, harness.AtMost(mean, 0.72))
	return diabetes(peer)
}

func diabetes(peer *harness.Peer) error {
	p, err := publicSet{"diabetes", "diabetes_data_raw.csv", "", "diabetes_target.csv", ""}.load()
	if err != nil {
		return err
	}
	matches := make([]int, len(methods))
	for k := 1; k <= 7; k++ {
		p.K = &k
		var best []int
		if _, err := peer.Call(&best, "exhaustive", p.Matrix, p.Observations, k); err != nil {
			return err
		}
		for i, m := range methods {
			fit, err := m.fit(peer, p)
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(best, func(j int) bool { return fit.X[j] == 0 }) {
				matches[i]++
			}
		}
	}
	harness.Table("supports that match exhaustive search", "fracopt", "OMP", "Lasso", "target")
	harness.Row("diabetes, k = 1…7", matches[0], matches[1], matches[3], harness.AtLeast(float64(matches[0]), 7))
	return nil
}

package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
)

// unmix returns all the independent components of x, as rows.
func (b bench) unmix(x matrix.Matrix, p float64) (rows [][]float64, took time.Duration, err error) {
	_, n := x.Dims()
	result, took, err := b.solve(&engine.LpEigen{Matrix: x, P: &p, Whiten: true, Components: &n})
	if err != nil {
		return nil, 0, err
	}
	for _, c := range result.Components {
		rows = append(rows, c.Vector)
	}
	return rows, took, nil
}

// eeg separates a recording. NumPy measures both methods' sources.
func (b bench) eeg() error {
	x, err := harness.Load("ica/eeglab_eeg.npy", "")
	if err != nil {
		return err
	}
	kept, err := b.peer.Keep(x)
	if err != nil {
		return err
	}
	var rows [2][][]float64
	times, err := harness.Fastest(3, func() (took time.Duration, err error) {
		rows[0], took, err = b.unmix(x, 4)
		return took, err
	}, func() (time.Duration, error) {
		return b.peer.Call(&rows[1], "fastica", kept, "deflation", "cube", b.seed)
	})
	if err != nil {
		return err
	}
	var sources [2]struct{ First, Mean, Correlation float64 }
	for k := range sources {
		if _, err := b.peer.Call(&sources[k], "describe", kept, rows[k]); err != nil {
			return err
		}
	}
	ours, theirs, ratio := sources[0], sources[1], harness.Ratio(times[0], times[1])
	harness.Table("EEG, 32 components", "ours", "FastICA (deflation, cube)", "ratio", "target")
	harness.Row("time", times[0], times[1], ratio, harness.AtMost(ratio, 0.5))
	harness.Row("kurtosis of the first", fmt.Sprintf("%.2f", ours.First), fmt.Sprintf("%.2f", theirs.First), "", harness.AtLeast(ours.First, 64.235))
	harness.Row("mean kurtosis", ours.Mean, theirs.Mean, ours.Mean/theirs.Mean, "")
	harness.Row("largest correlation", ours.Correlation, theirs.Correlation, "", harness.AtMost(ours.Correlation, 1e-10))
	return nil
}

// unmixer is one method of ICA, with its means over the mixtures.
type unmixer struct {
	name  string
	unmix func(x matrix.Matrix, trial int) ([][]float64, time.Duration, error)
	amari float64
	took  time.Duration
}

func (b bench) ours(p float64) *unmixer {
	return &unmixer{name: fmt.Sprint("ours, p = ", p), unmix: func(x matrix.Matrix, _ int) ([][]float64, time.Duration, error) {
		return b.unmix(x, p)
	}}
}

func (b bench) fastICA(algorithm, contrast string) *unmixer {
	name := fmt.Sprintf("FastICA (%s, %s)", algorithm, contrast)
	return &unmixer{name: name, unmix: func(x matrix.Matrix, trial int) (rows [][]float64, took time.Duration, err error) {
		took, err = b.peer.Call(&rows, "fastica", x, algorithm, contrast, trial)
		return rows, took, err
	}}
}

// laplace separates mixtures whose mixing matrix is known.
func (b bench) laplace(mixtures int) error {
	ours, rival := b.ours(4), b.fastICA("deflation", "cube")
	methods := []*unmixer{ours, rival, b.ours(3), b.fastICA("parallel", "cube"), b.fastICA("parallel", "logcosh")}
	for trial := range mixtures {
		x, mixing := mixture(b.rand(trial), 20000, 8)
		for _, method := range methods {
			rows, took, err := method.unmix(x, trial)
			if err != nil {
				return err
			}
			var amari float64
			if _, err := b.peer.Call(&amari, "amari", rows, mixing); err != nil {
				return err
			}
			method.amari += amari / float64(mixtures)
			method.took += took / time.Duration(mixtures)
		}
	}
	harness.Table("8 Laplace sources, 20,000 samples", "time", "mean Amari error", "ratio to "+rival.name, "target")
	for _, method := range methods {
		ratio, target := method.amari/rival.amari, ""
		if method == ours {
			target = harness.AtMost(ratio, 1.05)
		}
		harness.Row(method.name, method.took, method.amari, ratio, target)
	}
	return nil
}

// mixture returns m samples of n Laplace sources, mixed by a Gaussian matrix.
func mixture(rng *rand.Rand, m, n int) (x, mixing *matrix.Dense) {
	x, mixing = matrix.NewDense(m, n), harness.Gaussian(rng, n, n)
	source := matrix.Column{Value: make([]float64, m)}
	for j := range n {
		for i := range source.Value {
			source.Value[i] = rng.ExpFloat64() - rng.ExpFloat64()
		}
		for channel, weight := range mixing.Col(j) {
			source.AddTo(weight, x.Col(channel))
		}
	}
	return x, mixing
}

package main

import (
	"fmt"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
)

// unmix returns all the independent components of x, as rows.
func (b bench) unmix(x matrix.Matrix) (rows [][]float64, took time.Duration, err error) {
	_, n := x.Dims()
	result, err := b.solve(&engine.LpEigen{Matrix: x, Whiten: true, Components: &n})
	if err != nil {
		return nil, 0, err
	}
	for _, c := range result.Components {
		rows = append(rows, c.Vector)
	}
	return rows, result.Elapsed, nil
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
		rows[0], took, err = b.unmix(x)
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

// laplace separates mixtures whose mixing matrix is known.
func (b bench) laplace(mixtures int) error {
	const m, n = 20000, 8
	peers := [][2]string{{"deflation", "cube"}, {"parallel", "cube"}, {"parallel", "logcosh"}}
	errs, times := make([]float64, 1+len(peers)), make([]time.Duration, 1+len(peers))
	for trial := range mixtures {
		rng := b.rand(trial)
		mixing, x := harness.Gaussian(rng, n, n), matrix.NewDense(m, n)
		source := matrix.Column{Value: make([]float64, m)}
		for j := range n {
			for i := range source.Value {
				source.Value[i] = rng.ExpFloat64() - rng.ExpFloat64()
			}
			for channel, weight := range mixing.Col(j) {
				source.AddTo(weight, x.Col(channel))
			}
		}
		for k := range errs {
			var (
				rows  [][]float64
				took  time.Duration
				amari float64
				err   error
			)
			if k == 0 {
				rows, took, err = b.unmix(x)
			} else {
				took, err = b.peer.Call(&rows, "fastica", x, peers[k-1][0], peers[k-1][1], trial)
			}
			if err != nil {
				return err
			}
			if _, err := b.peer.Call(&amari, "amari", rows, mixing); err != nil {
				return err
			}
			errs[k] += amari / float64(mixtures)
			times[k] += took / time.Duration(mixtures)
		}
	}
	harness.Table("8 Laplace sources, 20,000 samples", "mean Amari error", "ours / this", "target", "time")
	harness.Row("ours", errs[0], "", "", times[0])
	for k, peer := range peers {
		ratio, target := errs[0]/errs[k+1], ""
		if k == 0 {
			target = harness.AtMost(ratio, 1.05)
		}
		harness.Row(fmt.Sprintf("FastICA (%s, %s)", peer[0], peer[1]), errs[k+1], ratio, target, times[k+1])
	}
	return nil
}

// Command eigen measures lp_eigen with default settings, on one thread, beside
// the power method and scikit-learn's FastICA.
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fracopt/fracopt/bench/internal/corpus"
	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
)

//go:embed peer.py
var script string

func main() {
	seed := flag.Uint64("seed", 0, "seed of the data and of every method")
	samples := flag.Int("samples", 30, "samples of each text set")
	mixtures := flag.Int("mixtures", 100, "mixtures of Laplace sources")
	harness.MainWithPeer("Eigenvalue problems", script, func(peer *harness.Peer) error {
		sets, err := corpus.All()
		if err != nil {
			return err
		}
		b := bench{peer, *seed}
		if err := b.wholeSets(sets); err != nil {
			return err
		}
		if err := b.textSamples(sets, *samples); err != nil {
			return err
		}
		if err := b.eeg(); err != nil {
			return err
		}
		return b.laplace(*mixtures)
	})
}

type bench struct {
	peer *harness.Peer
	seed uint64
}

func (b bench) rand(trial int) *rand.Rand { return rand.New(rand.NewPCG(b.seed, uint64(trial))) }

func (b bench) solve(p *engine.LpEigen) (result *engine.Result, took time.Duration, err error) {
	options := engine.DefaultOptions()
	options.Seed = b.seed
	took, err = harness.CPUTime(func() (err error) {
		result, err = engine.Solve(context.Background(), p, options, engine.Host{})
		return err
	})()
	return result, took, err
}

func percent(share float64) string { return fmt.Sprintf("%.3g%%", 100*share) }

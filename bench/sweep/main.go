// Command sweep times one pass of the coordinate methods beside scikit-learn's
// Lasso and OpenBLAS, and the dense building blocks beside OpenBLAS, in CPU time on one thread.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/kernel"
	"github.com/fracopt/fracopt/internal/matrix"
	"github.com/fracopt/fracopt/internal/problems"
	"github.com/fracopt/fracopt/internal/solvers"
)

//go:embed peer.py
var script string

var rounds = flag.Int("rounds", 7, "how often each contender runs; the shortest time counts")

// A sweep's time is what so many more of them add to a run of one, divided by
// their number. That leaves out the set-up of both sides alike.
const sweeps = 20

type bench struct {
	ctx    context.Context
	peer   *harness.Peer
	random *rand.Rand
}

func main() { harness.MainWithPeer("Sweeps", script, run) }

func run(peer *harness.Peer) error {
	fmt.Printf("fracopt runs its %s kernels.\n", kernel.Name())
	b := &bench{context.Background(), peer, rand.New(rand.NewPCG(1, 1))}
	harness.Table("one sweep of", "fracopt", "peer", "peer's time", "ratio", "target")
	if err := errors.Join(b.dense(), b.sparse()); err != nil {
		return err
	}
	return b.blocks()
}

func (b *bench) dense() error {
	g := harness.Gaussian(b.random, 2048, 8192)
	floats.Scale(1/floats.Norm(g.Data, 2), g.Data)
	kept, err := b.peer.Keep(g)
	if err != nil {
		return err
	}
	eigen, err := problems.LpEigen(b.ctx, g, 4, nil)
	if err != nil {
		return err
	}
	recovery, y, gamma := b.recovery(g)
	pcd, fcd, lasso := b.ours(recovery, "pcd"), b.ours(eigen, "fcd"), b.lasso(kept, y, gamma)
	product := &contender{run: func(times int) (time.Duration, error) { return b.peer.Call(nil, "gradients", kept, y, times) }}
	if err := b.measure(pcd, lasso, fcd, product); err != nil {
		return err
	}
	name := "`pcd`, dense 2048×8192, " + pcd.nonZero()
	row(name, pcd.sweep, "Lasso epoch, "+lasso.nonZero(), lasso.sweep, 0.67)
	row(name, pcd.sweep, "OpenBLAS Gᵀr", product.sweep, 1.5)
	row("`fcd` p = 4, dense 2048×8192", fcd.sweep, "OpenBLAS Gᵀr", product.sweep, 2)
	return nil
}

func (b *bench) sparse() error {
	g, err := harness.Load("text/20Newsgroups.mat", "fea")
	if err != nil {
		return err
	}
	kept, err := b.peer.Keep(g)
	if err != nil {
		return err
	}
	recovery, y, gamma := b.recovery(g)
	pcd, lasso := b.ours(recovery, "pcd"), b.lasso(kept, y, gamma)
	if err := b.measure(pcd, lasso); err != nil {
		return err
	}
	row("`pcd`, 20Newsgroups, "+pcd.nonZero(), pcd.sweep, "sparse Lasso epoch, "+lasso.nonZero(), lasso.sweep, 1)
	return nil
}

// recovery returns a problem whose γ is so small that most of x stays non-zero.
// Then nearly every step moves, which is a sweep's dearest case.
func (b *bench) recovery(g matrix.Matrix) (p *problems.Problem, y []float64, gamma float64) {
	rows, _ := g.Dims()
	y, gamma = harness.Gaussian(b.random, rows, 1).Data, 1e-8
	return problems.SparseRecovery(&problems.LeastSquares{G: g, Y: y}, 100, gamma, nil), y, gamma
}

// contender runs a number of sweeps from its start.
type contender struct {
	run   func(sweeps int) (time.Duration, error)
	share float64 // of x that the last run left non-zero
	sweep time.Duration
}

func (c *contender) nonZero() string { return fmt.Sprintf("%.0f%% non-zero", 100*c.share) }

func (b *bench) ours(p *problems.Problem, method string) *contender {
	c, start := &contender{}, harness.Gaussian(b.random, p.N(), 1).Data
	floats.Scale(0.1, start)
	c.run = func(sweeps int) (time.Duration, error) {
		elapsed, release := harness.Stopwatch()
		defer release()
		end, err := solvers.Minimize(b.ctx, p, start, solvers.Settings{Method: method, Theta: solvers.DefaultTheta(p), MaxIterations: sweeps})
		if err != nil {
			return 0, err
		}
		took := elapsed()
		c.share = float64(floats.Count(func(v float64) bool { return v != 0 }, end.Point.X)) / float64(p.N())
		return took, nil
	}
	return c
}

func (b *bench) lasso(g harness.Kept, y []float64, gamma float64) *contender {
	c := &contender{}
	c.run = func(epochs int) (time.Duration, error) { return b.peer.Call(&c.share, "lasso", g, y, gamma, epochs) }
	return c
}

func (b *bench) measure(contenders ...*contender) error {
	var runs []harness.Timed
	for _, c := range contenders {
		for _, count := range []int{1, 1 + sweeps} {
			runs = append(runs, func() (time.Duration, error) { return c.run(count) })
		}
	}
	times, err := harness.Fastest(*rounds, runs...)
	if err != nil {
		return err
	}
	for i, c := range contenders {
		if c.sweep = (times[2*i+1] - times[2*i]) / sweeps; c.sweep <= 0 {
			return errors.New("a long run took less than a short one; the machine is too busy")
		}
	}
	return nil
}

func row(name string, ours time.Duration, peer string, theirs time.Duration, target float64) {
	ratio := harness.Ratio(ours, theirs)
	harness.Row(name, ours, peer, theirs, ratio, harness.AtMost(ratio, target))
}

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/matrix"
)

// timed returns a Timed of a whole solve, which leaves its residual norm in residual.
func timed(p *engine.SparseRecovery, effort engine.Effort, residual *float64) harness.Timed {
	return harness.CPUTime(func() error {
		result, err := solve(p, effort)
		if err == nil {
			*residual = result.Recovery.Refit.ResidualNorm
		}
		return err
	})
}

// speed times an easy dense problem.
func speed(peer *harness.Peer) error {
	r := recipe{rows: 2048, cols: 8192, k: 100, noise: 0.01}
	p, _ := r.draw(0)
	g, err := peer.Keep(p.Matrix)
	if err != nil {
		return err
	}
	var quick, standard, omp float64
	// The Lasso gets the penalty that just excludes noise, so one fit is enough.
	penalty := r.noise * math.Sqrt(2*math.Log(float64(r.cols)))
	times, err := harness.Fastest(5,
		timed(p, engine.Quick, &quick), timed(p, engine.Standard, &standard),
		func() (time.Duration, error) { return peer.Call(&omp, "omp_residual", g, p.Observations, r.k) },
		peer.Timed("lasso_fit", g, p.Observations, penalty))
	if err != nil {
		return err
	}
	harness.Table("2048×8192, k = 100, noise 0.01", "fracopt", "OMP", "one Lasso fit", "ratio", "target")
	ratio := harness.Ratio(times[0], min(times[2], times[3]))
	harness.Row("`quick`, time against the faster", times[0], times[2], times[3], ratio, harness.AtMost(ratio, 0.5))
	harness.Row("`quick`, residual norm", quick, omp, "", quick/omp, harness.AtMost(quick/omp, 1.01))
	ratio = harness.Ratio(times[1], times[2])
	harness.Row("`standard`, time against OMP", times[1], times[2], times[3], ratio, harness.AtMost(ratio, 1))
	return nil
}

// scale solves a very large sparse problem, and one a tenth of its size.
func scale(*harness.Peer) error {
	const perColumn = 20
	harness.Table("sparse, k = 100, noise 0.01", "time", "residual / noise", "peak memory, MB", "target")
	var times []time.Duration
	for _, cols := range []int{100_000, 1_000_000} {
		r, random := recipe{rows: cols / 10, cols: cols, k: 100, noise: 0.01}, rand.New(rand.NewPCG(*seed, 0))
		g := &matrix.CSC{
			Rows: r.rows, Cols: cols, Start: make([]int64, cols+1),
			Index: make([]int32, cols*perColumn), Value: make([]float64, cols*perColumn),
		}
		for at := range g.Value {
			g.Index[at], g.Value[at] = int32(random.IntN(r.rows)), random.NormFloat64()
			g.Start[at/perColumn+1] = int64(at + 1)
		}
		g.Canonicalize()
		p, _ := r.plant(random, g)
		var residual float64
		took, err := harness.Fastest(2, timed(p, engine.Standard, &residual))
		if err != nil {
			return err
		}
		times = append(times, took[0])
		// Sys is all the memory that the process ever took from the system, the matrix included.
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		peak, allowed := float64(memory.Sys)/1e6, math.Round(3*float64(12*g.Stored()+8*cols)/1e6+100)
		harness.Row(fmt.Sprintf("%d×%d, %d entries a column", r.rows, cols, perColumn),
			took[0], residual/r.noise/math.Sqrt(float64(r.rows)), peak, harness.AtMost(peak, allowed))
	}
	ratio := harness.Ratio(times[1], times[0])
	harness.Row("ratio of the times", ratio, "", "", harness.AtMost(ratio, 10))
	return nil
}

// Command read measures how fast files become matrices, beside the readers of
// SciPy, scikit-learn and NumPy, and how the time grows with the size.
package main

import (
	"context"
	_ "embed"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/formats"
)

//go:embed peer.py
var script string

const (
	entries = 2_000_000
	rounds  = 3
)

func main() { harness.MainWithPeer("Reading files", script, run) }

func run(peer *harness.Peer) error {
	dir, err := os.MkdirTemp("", "fracopt-read-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	harness.Table("file", "MB", "ours", "MB/s", "peer", "its time", "ratio", "target", "ours ÷ ours at a tenth of the size")
	for _, c := range []struct {
		title, kind, peer string
		hasTarget         bool
	}{
		{"Matrix Market, coordinate", "mtx", "`scipy.io.mmread`", true},
		{"LIBSVM", "libsvm", "`load_svmlight_file`", true},
		{"CSV, 17 digits", "csv", "`numpy.loadtxt`", true},
		{"CSV, 4 decimals", "short csv", "`numpy.loadtxt`", true},
		{".mat v7, sparse", "mat", "`scipy.io.loadmat`", false},
		{".npy, C order", "npy", "`numpy.load`, `asfortranarray`", false},
	} {
		large, small := filepath.Join(dir, "large"), filepath.Join(dir, "small")
		var squares [2]float64
		if _, err := peer.Call(&squares[0], "write", large, c.kind, entries); err != nil {
			return err
		}
		if _, err := peer.Call(&squares[1], "write", small, c.kind, entries/10); err != nil {
			return err
		}
		times, err := harness.Fastest(rounds, ours(large, squares[0]), peer.Timed("read", large, c.kind), ours(small, squares[1]))
		if err != nil {
			return err
		}
		info, err := os.Stat(large)
		if err != nil {
			return err
		}
		size, ratio, target := float64(info.Size())/1e6, harness.Ratio(times[0], times[1]), ""
		if c.hasTarget {
			target = harness.AtMost(ratio, 1)
		}
		harness.Row(c.title, size, times[0], size/times[0].Seconds(), c.peer, times[1], ratio, target, harness.Ratio(times[0], times[2]))
	}
	return nil
}

// ours times the reading of a file, and checks the sum of the squares of its entries.
func ours(path string, want float64) harness.Timed {
	return func() (time.Duration, error) {
		runtime.GC()
		stopwatch, release := harness.Stopwatch()
		defer release()
		file, err := formats.Open(context.Background(), path, formats.Options{})
		elapsed := stopwatch()
		if err != nil {
			return 0, err
		}
		a, got := file.Arrays[0].Matrix, 0.0
		_, cols := a.Dims()
		for j := range cols {
			got += a.Column(j).SumSquares()
		}
		if math.Abs(got-want) > 1e-10*want {
			return 0, fmt.Errorf("the squares of a %s file sum to %v, not %v", file.Format, got, want)
		}
		return elapsed, nil
	}
}

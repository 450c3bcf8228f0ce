// Package harness is what the benchmarks share: a Python process that runs the
// peers, timing, and Markdown tables that set each figure beside its target.
package harness

import (
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"
)

// Main parses the flags, prints the title and the hardware, and calls run. An
// error ends the program with status 1. A missed target is no error: its table shows it.
func Main(title string, run func() error) {
	flag.Parse()
	fmt.Printf("## %s\n\n%s, %d cores, %s/%s, %s\n\n",
		title, strings.TrimSpace(cpuid.CPU.BrandName), runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark failed:", err)
		os.Exit(1)
	}
}

// MainWithPeer is Main for a benchmark beside the functions of a Python script, timed in CPU time.
func MainWithPeer(title, script string, run func(*Peer) error) {
	Main(title, func() error {
		peer, err := StartPeer(script)
		if err != nil {
			return err
		}
		defer peer.Close()
		peer.CPUTime = true
		fmt.Printf("Peers: %s, on one thread.\n", peer.Versions)
		return run(peer)
	})
}

// Timed does some work once, and returns how long the part that counts took.
type Timed func() (time.Duration, error)

// Time makes a Timed of all of f.
func Time(f func() error) Timed {
	return func() (time.Duration, error) {
		start := time.Now()
		err := f()
		return time.Since(start), err
	}
}

// Stopwatch ties the goroutine to its thread until release. elapsed returns the
// CPU time of that thread since the call, which other load hardly changes.
func Stopwatch() (elapsed func() time.Duration, release func()) {
	runtime.LockOSThread()
	start := threadTime()
	return func() time.Duration { return threadTime() - start }, runtime.UnlockOSThread
}

// CPUTime is Time by a Stopwatch, for an f that computes on one thread.
func CPUTime(f func() error) Timed {
	return func() (time.Duration, error) {
		elapsed, release := Stopwatch()
		defer release()
		err := f()
		return elapsed(), err
	}
}

// Fastest returns each contender's shortest time. They take turns, so that a
// busy moment of the machine does not fall on one of them alone.
func Fastest(rounds int, contenders ...Timed) ([]time.Duration, error) {
	best := slices.Repeat([]time.Duration{math.MaxInt64}, len(contenders))
	for range rounds {
		for i, run := range contenders {
			took, err := run()
			if err != nil {
				return nil, err
			}
			best[i] = min(best[i], took)
		}
	}
	return best, nil
}

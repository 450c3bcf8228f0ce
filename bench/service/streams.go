package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/wire"
)

const rounds = 7

// fixedWork returns a request of size n whose iterations take about so long,
// and its solve by the engine alone, with nothing reported.
func fixedWork(n int, seconds float64) (body []byte, bare harness.Timed, iterations int, err error) {
	request := servertest.Endless(n, seconds)
	bare = func() (time.Duration, error) {
		if body, err = json.Marshal(request); err != nil {
			return 0, err
		}
		decoded, err := wire.Decode(context.Background(), body, wire.Limits{})
		if err != nil {
			return 0, err
		}
		result, err := engine.Solve(context.Background(), decoded.Problem, decoded.Options, engine.Host{})
		if err != nil {
			return 0, err
		}
		iterations = result.Iterations
		return result.Elapsed, nil
	}
	if _, err := bare(); err != nil {
		return nil, nil, 0, err
	}
	solver := request["solver"].(servertest.Object)
	solver["max_iterations"], solver["time_limit_seconds"] = iterations, 60
	body, err = json.Marshal(request)
	return body, bare, iterations, err
}

// watched returns a job's solve on a server with one worker, while so many
// streams are read and so many are not, and /metrics is scraped every second.
// It lowers *beside to the CPU seconds that the server spent beside the solve.
func (s server) watched(request []byte, read, unread int, beside *float64) harness.Timed {
	return func() (time.Duration, error) {
		blocker, err := s.occupy() // It holds the job back until all streams are open.
		if err != nil {
			return 0, err
		}
		id, err := s.submit(request)
		if err != nil {
			return 0, err
		}
		var readers errgroup.Group
		for i := range read + unread {
			stream, err := s.Send(http.MethodGet, "/jobs/"+id+"/events", nil)
			if err != nil {
				return 0, err
			}
			defer stream.Body.Close()
			if stream.StatusCode != http.StatusOK {
				return 0, fmt.Errorf("a stream answered %d", stream.StatusCode)
			}
			if i < read {
				readers.Go(func() error { _, err := io.Copy(io.Discard, stream.Body); return err })
			}
		}
		if err := s.cancel(blocker); err != nil {
			return 0, err
		}
		seconds, cpu, err := s.scrapeUntilSolved(id)
		if err != nil {
			return 0, err
		}
		*beside = min(*beside, max(cpu-seconds, 0))
		return time.Duration(seconds * float64(time.Second)), readers.Wait()
	}
}

// scrapeUntilSolved returns a job's solve_seconds, and the server's CPU seconds meanwhile.
func (s server) scrapeUntilSolved(id string) (seconds, cpu float64, err error) {
	const series = "process_cpu_seconds_total"
	before, err := s.metric(series)
	var job servertest.Job
	for err == nil && (job.ID == "" || !job.Ended()) {
		if job, err = s.job(http.MethodGet, "/jobs/"+id, nil, "Prefer: wait=1"); err == nil {
			cpu, err = s.metric(series)
		}
	}
	if err != nil || job.Status != "succeeded" {
		return 0, 0, errors.Join(err, fmt.Errorf("the job is %s: %+v", job.Status, job.Error))
	}
	return job.Result.SolveSeconds, cpu - before, nil
}

func percentOver(ours, base time.Duration) float64 { return 100 * (harness.Ratio(ours, base) - 1) }

// reportingCost sets a streamed and scraped solve beside the engine alone. The
// smaller the matrix, the more iterations there are to report.
func reportingCost(b *bench) error {
	s, err := b.start("--workers", "1", "--threads", "1")
	if err != nil {
		return err
	}
	for _, n := range []int{8, 256} {
		request, bare, iterations, err := fixedWork(n, 1.5)
		if err != nil {
			return err
		}
		times, err := harness.Fastest(rounds, s.watched(request, 1, 0, new(float64)), bare)
		if err != nil {
			return err
		}
		cost := percentOver(times[0], times[1])
		harness.Row(fmt.Sprintf("streaming and metrics, %d×%[1]d, %.0f iterations a second, %% added", n, float64(iterations)/times[1].Seconds()),
			cost, harness.AtMost(cost, 3))
	}
	return nil
}

// manyStreams takes the worst case: every stream is on the one job, and every iteration is an event.
func manyStreams(b *bench) error {
	s, err := b.start("--workers", "1", "--threads", "1")
	if err != nil {
		return err
	}
	request, _, iterations, err := fixedWork(1000, 2)
	if err != nil {
		return err
	}
	beside := math.Inf(1)
	times, err := harness.Fastest(rounds, s.watched(request, 900, 100, &beside), s.watched(request, 0, 0, new(float64)))
	if err != nil {
		return err
	}
	cost := percentOver(times[0], times[1])
	harness.Row(fmt.Sprintf("1,000 streams, 100 never read, on a solve of %d iterations, %% added", iterations), cost, "")
	cost -= 100 * beside / float64(runtime.NumCPU()) / times[1].Seconds()
	harness.Row("the same, less the server's CPU time for the streams spread over all cores, %", cost, harness.AtMost(cost, 10))
	return nil
}

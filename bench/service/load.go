package main

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fracopt/fracopt/bench/internal/harness"
	"github.com/fracopt/fracopt/internal/servertest"
)

const clients = 16

func latency(b *bench) error {
	s, err := b.start()
	if err != nil {
		return err
	}
	median, err := quantile(0.5, 200, 10*time.Millisecond, harness.Time(s.solveTiny))
	if err == nil {
		harness.Row("a tiny job with `Prefer: wait`, median, ms", median, harness.AtMost(median, 15))
	}
	return err
}

// rate returns the tiny jobs a second that clients get solved, each waiting for its last.
func rate(nodes ...server) (float64, error) {
	var solved atomic.Int64
	start := time.Now()
	err := repeat(clients, during(*span), func(client int) error {
		defer solved.Add(1)
		return nodes[client%len(nodes)].solveTiny()
	})
	return float64(solved.Load()) / time.Since(start).Seconds(), err
}

func embeddedRate(b *bench) error {
	s, err := b.start()
	if err != nil {
		return err
	}
	perSecond, err := rate(s)
	if err == nil {
		harness.Row(fmt.Sprint("tiny jobs a second for ", *span, ", embedded store"), perSecond, harness.AtLeast(perSecond, 200))
	}
	return err
}

// overload submits, as fast as it is answered, jobs that take far longer to solve.
func overload(b *bench) error {
	s, err := b.start()
	if err != nil {
		return err
	}
	var (
		refused, other atomic.Int64
		resident       [3]float64 // after each third of the time
		request        = servertest.Endless(8, 0.05)
	)
	for i := range resident {
		err := repeat(2*clients, during(*span/3), func(int) error {
			r, err := s.Try(http.MethodPost, "/jobs", request)
			if err == nil && r.Status == http.StatusTooManyRequests && r.Header.Get("Retry-After") != "" {
				refused.Add(1)
			} else if err != nil || r.Status != http.StatusAccepted {
				other.Add(1)
			}
			return nil
		})
		if err != nil {
			return err
		}
		if resident[i], err = s.metric("process_resident_memory_bytes"); err != nil {
			return err
		}
	}
	harness.Row(fmt.Sprintf("overload: answers other than 202 and 429, beside %d 429s", refused.Load()), other.Load(), harness.AtMost(float64(other.Load()), 0))
	growth := resident[2] / resident[0]
	harness.Row(fmt.Sprintf("overload: memory at the end (%.0f MB) over that after a third", resident[2]/1e6), growth, harness.AtMost(growth, 1.2))
	return nil
}

// reads times requests for random jobs while every worker is busy.
func reads(b *bench) error {
	s, err := b.start()
	if err != nil {
		return err
	}
	ids := make([]string, *stored)
	var next atomic.Int64
	for _, size := range []int{min(100, *stored), *stored} {
		var left atomic.Int64
		left.Store(int64(size) - next.Load())
		err := repeat(clients, func() bool { return left.Add(-1) >= 0 }, func(int) error {
			job, err := s.succeeded(http.MethodPost, "/jobs", servertest.Tiny())
			ids[next.Add(1)-1] = job.ID
			return err
		})
		if err != nil {
			return err
		}
		if err := busyReads(s, ids[:size]); err != nil {
			return err
		}
	}
	return nil
}

func busyReads(s server, ids []string) (err error) {
	busy := make([]string, runtime.NumCPU())
	for i := range busy {
		if busy[i], err = s.occupy(); err != nil {
			return err
		}
	}
	for _, route := range []string{"/jobs/{id}", "/jobs?limit=20"} {
		p99, err := quantile(0.99, 1000, 2*time.Millisecond, harness.Time(func() error {
			_, err := s.job(http.MethodGet, strings.Replace(route, "{id}", ids[rand.N(len(ids))], 1), nil)
			return err
		}))
		if err != nil {
			return err
		}
		harness.Row(fmt.Sprintf("`GET %s`, all workers busy, %d jobs stored, p99, ms", route, len(ids)), p99, harness.AtMost(p99, 50))
	}
	for _, id := range busy {
		if err := s.cancel(id); err != nil {
			return err
		}
	}
	return nil
}

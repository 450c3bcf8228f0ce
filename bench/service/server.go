package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fracopt/fracopt/internal/servertest"
)

// bench owns what one measurement starts.
type bench struct{ cleanups []func() }

func (b *bench) close() {
	for _, cleanup := range slices.Backward(b.cleanups) {
		cleanup()
	}
}

func (b *bench) folder() (string, error) {
	dir, err := os.MkdirTemp("", "fracopt-bench-")
	b.cleanups = append(b.cleanups, func() { os.RemoveAll(dir) })
	return dir, err
}

type server struct{ *servertest.Process }

func (b *bench) start(flags ...string) (server, error) {
	dir, err := b.folder()
	if err != nil {
		return server{}, err
	}
	p := &servertest.Process{DataDir: dir, Flags: flags}
	if err := p.Start(); err != nil {
		return server{}, err
	}
	b.cleanups = append(b.cleanups, p.Kill)
	return server{p}, nil
}

// job makes a request that is answered with a job.
func (s server) job(method, path string, body any, headers ...string) (job servertest.Job, err error) {
	r, err := s.Try(method, path, body, headers...)
	if err != nil {
		return job, err
	}
	if r.Status >= 300 {
		return job, fmt.Errorf("%s %s answered %d: %s", method, path, r.Status, r.Body)
	}
	return job, json.Unmarshal(r.Body, &job)
}

func (s server) submit(request any) (id string, err error) {
	job, err := s.job(http.MethodPost, "/jobs", request)
	return job.ID, err
}

func (s server) cancel(id string) error {
	job, err := s.job(http.MethodPost, "/jobs/"+id+"/cancel", nil)
	if err == nil && job.Status != "cancelled" {
		err = fmt.Errorf("a cancelled job is %s", job.Status)
	}
	return err
}

// succeeded is job for a request that waits for the job to succeed.
func (s server) succeeded(method, path string, body any) (servertest.Job, error) {
	job, err := s.job(method, path, body, "Prefer: wait=60")
	if err == nil && job.Status != "succeeded" {
		err = fmt.Errorf("a job is %s: %+v", job.Status, job.Error)
	}
	return job, err
}

func (s server) solveTiny() error {
	_, err := s.succeeded(http.MethodPost, "/jobs", servertest.Tiny())
	return err
}

// occupy submits an endless job, and returns once it iterates.
func (s server) occupy() (id string, err error) {
	if id, err = s.submit(servertest.Endless(200, 3600)); err != nil {
		return "", err
	}
	stream, err := s.Open(id)
	if err != nil {
		return "", err
	}
	defer stream.Close()
	_, err = stream.Until("iteration")
	return id, err
}

// metric reads a series that has no labels.
func (s server) metric(name string) (float64, error) {
	r, err := s.Try(http.MethodGet, "/metrics", nil)
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(r.Body), "\n"+name+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return strconv.ParseFloat(value, 64)
}

// repeat has each of the clients call do for as long as more holds.
func repeat(clients int, more func() bool, do func(client int) error) error {
	var group errgroup.Group
	for client := range clients {
		group.Go(func() error {
			for more() {
				if err := do(client); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

func during(d time.Duration) func() bool {
	end := time.Now().Add(d)
	return func() bool { return time.Now().Before(end) }
}

// quantile returns a quantile, in milliseconds, of n timings with a pause before each.
func quantile(q float64, n int, pause time.Duration, timed func() (time.Duration, error)) (float64, error) {
	times := make([]float64, n)
	for i := range times {
		time.Sleep(pause)
		took, err := timed()
		if err != nil {
			return 0, err
		}
		times[i] = took.Seconds() * 1e3
	}
	slices.Sort(times)
	return times[int(q*float64(n-1))], nil
}

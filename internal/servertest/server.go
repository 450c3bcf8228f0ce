package servertest

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"
)

// Server is a Process for one test. Its methods fail the test on an error, so
// they are for the test's own goroutine; others use Try, Send and Open.
type Server struct {
	*Process
	// Client hides the Process's own, so that each copy of a Server has its key.
	Client
	tb testing.TB
}

// Start runs a server with a new data folder until the test ends.
func Start(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	return Run(tb, &Process{Flags: flags})
}

// Run is Start for a Process with more settings. At the end of the test it
// demands a clean exit and no data race, and shows the log if the test failed.
func Run(tb testing.TB, p *Process) *Server {
	tb.Helper()
	if p.DataDir == "" {
		p.DataDir = tb.TempDir()
	}
	if err := p.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := p.Stop(); err != nil {
			tb.Error(err)
		}
		log := p.Log()
		if at := strings.Index(log, "WARNING: DATA RACE"); at >= 0 {
			tb.Errorf("the server has a data race:\n%.8000s", log[at:])
		} else if tb.Failed() {
			tb.Logf("the end of the server's log:\n%s", log[max(0, len(log)-6000):])
		}
	})
	return &Server{p, p.Client, tb}
}

// As returns the same server, reached with an API key.
func (s *Server) As(key string) *Server {
	other := *s
	other.Key = key
	return &other
}

// In returns the same server, for a subtest.
func (s *Server) In(tb testing.TB) *Server { return &Server{s.Process, s.Client, tb} }

// Restart stops the server, unless it has ended, and starts it on the same port and data.
func (s *Server) Restart() {
	s.tb.Helper()
	s.must(s.Stop())
	s.must(s.Start())
}

// Do makes a request as Send does, and checks it and its response against the API's description.
func (s *Server) Do(method, path string, body any, headers ...string) *Response {
	s.tb.Helper()
	r, err := s.Try(method, path, body, headers...)
	s.must(err)
	s.must(r.check())
	return r
}

// Expect is Do, and demands a status. It decodes the response into out, unless that is nil.
func (s *Server) Expect(status int, out any, method, path string, body any, headers ...string) *Response {
	s.tb.Helper()
	r := s.Do(method, path, body, headers...)
	if r.Status != status {
		s.tb.Fatalf("%s %s answered %d, want %d: %.1000s", method, path, r.Status, status, r.Body)
	}
	if out != nil {
		s.must(json.Unmarshal(r.Body, out))
	}
	return r
}

// Refused is Expect for an error, and returns its problem object.
func (s *Server) Refused(status int, method, path string, body any, headers ...string) (p Problem) {
	s.tb.Helper()
	s.Expect(status, &p, method, path, body, headers...)
	return p
}

// Submit posts a job and demands a 202.
func (s *Server) Submit(request any, headers ...string) (job Job) {
	s.tb.Helper()
	s.Expect(http.StatusAccepted, &job, http.MethodPost, "/jobs", request, headers...)
	return job
}

// Job returns a job as it is now.
func (s *Server) Job(id string, headers ...string) (job Job) {
	s.tb.Helper()
	s.Expect(http.StatusOK, &job, http.MethodGet, "/jobs/"+id, nil, headers...)
	return job
}

// Await returns a job once it has ended, in whatever way.
func (s *Server) Await(id string) (job Job) {
	s.tb.Helper()
	Eventually(s.tb, "job "+id+" ends", func() bool {
		job = s.Job(id, "Prefer: wait=10")
		return job.Ended()
	})
	return job
}

// Solve submits a job, awaits it and demands that it succeeded.
func (s *Server) Solve(request any) Job {
	s.tb.Helper()
	job := s.Await(s.Submit(request).ID)
	if job.Status != "succeeded" {
		s.tb.Fatalf("the job is %s: %+v", job.Status, job.Error)
	}
	return job
}

// Events opens a job's event stream until the test ends.
func (s *Server) Events(id string, headers ...string) *Stream {
	s.tb.Helper()
	stream, err := s.Open(id, headers...)
	s.must(err)
	s.tb.Cleanup(func() { stream.Close() })
	return stream
}

// Metric sums the series of /metrics that have the name and all the labels,
// each written as in `status="failed"`.
func (s *Server) Metric(name string, labels ...string) (sum float64) {
	s.tb.Helper()
	for line := range strings.Lines(string(s.Expect(http.StatusOK, nil, http.MethodGet, "/metrics", nil).Body)) {
		match := strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{")
		for _, label := range labels {
			match = match && strings.Contains(line, label)
		}
		if match {
			v, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			s.must(err)
			sum += v
		}
	}
	return sum
}

func (s *Server) must(err error) {
	s.tb.Helper()
	if err != nil {
		s.tb.Fatal(err)
	}
}

// Eventually polls until holds returns true, and fails the test if Patience runs out.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}

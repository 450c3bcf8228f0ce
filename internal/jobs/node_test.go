package jobs

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/metrics"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	owner    = "first"
	patience = servertest.Patience
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func expectError(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("%s: got the error %v, want %v", what, got, want)
	}
}

func count(t *testing.T, c prometheus.Counter) int {
	t.Helper()
	var m dto.Metric
	must(t, c.Write(&m))
	return int(m.GetCounter().GetValue())
}

// site is where a test's nodes keep their data.
type site struct {
	t        *testing.T
	url, dir string
}

// node is a Service whose solver is played by the test.
type node struct {
	*Service
	t     *testing.T
	calls chan *call
}

// call is one call of the solver, which lasts until the test answers it.
type call struct {
	ctx     context.Context
	options engine.Options
	engine.Host
	answer chan func() (*engine.Result, error)
}

// open makes a node that has yet to start.
func (s site) open(c Config) *node {
	t, dir := s.t, s.dir
	t.Helper()
	if s.url != "" {
		dir = t.TempDir()
	}
	var err error
	c.Log = zerolog.New(zerolog.NewTestWriter(t))
	c.Metrics, c.QueueSize = metrics.New("test", nil), cmp.Or(c.QueueSize, 100)
	c.DB, err = store.Open(t.Context(), store.Config{DataDir: dir, DatabaseURL: s.url, Log: c.Log})
	must(t, err)
	c.Fetch, err = fetch.New(fetch.Config{AllowHosts: []string{"127.0.0.1"}})
	must(t, err)
	blobs, err := blob.Open(t.Context(), blob.Config{Dir: s.dir})
	must(t, err)
	c.Datasets, err = datasets.New(datasets.Config{DB: c.DB, Blobs: blobs, Fetch: c.Fetch, Dir: dir})
	must(t, err)
	service, err := New(c)
	must(t, err)
	n := &node{service, t, make(chan *call)}
	t.Cleanup(n.stop)
	return n
}

func (s site) start(c Config) *node {
	s.t.Helper()
	n := s.open(c)
	n.solve = n.play
	must(s.t, n.Start(s.t.Context()))
	return n
}

// pair returns a node with one worker, and the node that the client talks to:
// another one, with no workers, where the database allows it.
func (s site) pair() (worker, front *node) {
	if worker = s.start(Config{Workers: 1}); s.url == "" {
		return worker, worker
	}
	return worker, s.start(Config{})
}

func (n *node) play(ctx context.Context, _ engine.Problem, o engine.Options, host engine.Host) (*engine.Result, error) {
	c := &call{ctx, o, host, make(chan func() (*engine.Result, error))}
	select {
	case n.calls <- c:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	select {
	case answer := <-c.answer:
		return answer()
	case <-n.t.Context().Done():
		<-ctx.Done()
		return nil, ctx.Err()
	}
}

func (n *node) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if err := errors.Join(n.Stop(ctx), n.db.Close()); err != nil {
		n.t.Error(err)
	}
	n.config.Fetch.Close()
}

// interruptedBy stops the node while it runs c, whose solver returns a checkpoint.
func (n *node) interruptedBy(c *call, at *engine.Checkpoint) {
	stopped := make(chan struct{})
	go func() { n.stop(); close(stopped) }()
	c.awaitStop(n.t)
	c.OnCheckpoint(at)
	c.finish("cancelled", 9)
	<-stopped
}

// crash ends the node with no further write, as the death of its process would.
func (n *node) crash(c *call) {
	n.stopWriting()
	n.interruptedBy(c, nil)
}

func (n *node) nextCall() *call {
	n.t.Helper()
	select {
	case c := <-n.calls:
		return c
	case <-time.After(patience):
		n.t.Fatal("no job started")
		return nil
	}
}

func (c *call) iterate(from, to int) {
	for i := from; i <= to; i++ {
		c.OnIteration(engine.Iteration{Iteration: i, Objective: 1 / float64(i+1), Steps: 3})
	}
}

func (c *call) finish(stopReason string, x ...float64) {
	c.answer <- func() (*engine.Result, error) { return &engine.Result{X: x, StopReason: stopReason}, nil }
}

func (c *call) awaitStop(t *testing.T) {
	t.Helper()
	select {
	case <-c.ctx.Done():
	case <-time.After(patience):
		t.Fatal("the solve was not stopped")
	}
}

// request returns a tiny request. Each extra is a member of its JSON object.
func request(t *testing.T, extras ...string) *wire.Request {
	t.Helper()
	const problem = `"problem": {"type": "sparse_recovery", "matrix": [[1, 0, 2], [0, 1, 1]], "observations": [4, 2], "k": 1}`
	r, err := wire.Decode(t.Context(), []byte("{"+strings.Join(append(extras, problem), ",")+"}"), wire.Limits{})
	must(t, err)
	return r
}

func (n *node) submit(extras ...string) string {
	n.t.Helper()
	job, _, err := n.Submit(n.t.Context(), owner, request(n.t, extras...), Idempotency{})
	must(n.t, err)
	return job.ID
}

func (n *node) get(id string) *wire.Job {
	n.t.Helper()
	job, err := n.Get(n.t.Context(), owner, id)
	must(n.t, err)
	return job
}

func (n *node) await(id, status string) *wire.Job {
	n.t.Helper()
	job, err := n.Wait(n.t.Context(), owner, id, patience)
	must(n.t, err)
	expect(n.t, "status, with the error "+string(job.Error), job.Status, status)
	return job
}

func (n *node) expectX(job *wire.Job, want string) {
	n.t.Helper()
	x, err := wire.ResultX(job.Result)
	must(n.t, err)
	expect(n.t, "x", fmt.Sprint(x), want)
}

func (n *node) rows(query string) (rows int) {
	n.t.Helper()
	must(n.t, n.db.QueryRowContext(n.t.Context(), "SELECT count(*) FROM "+query).Scan(&rows))
	return rows
}

func (n *node) exec(query string, args ...any) {
	n.t.Helper()
	must(n.t, n.db.Write(n.t.Context(), func(tx *store.Tx) error {
		_, err := tx.Exec(query, args...)
		return err
	}))
}

// reader tells a stream's events in short words, and demands consecutive ids.
type reader struct {
	t      *testing.T
	stream *Stream
	lastID int64
	words  []string
}

func (n *node) events(id string, after int64) *reader {
	n.t.Helper()
	stream, err := n.Events(n.t.Context(), owner, id, after)
	must(n.t, err)
	n.t.Cleanup(stream.Close)
	return &reader{t: n.t, stream: stream, lastID: after}
}

// until reads up to the event with that word, or with "" to the end, and returns all so far.
func (r *reader) until(word string) string {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	for len(r.words) == 0 || r.words[len(r.words)-1] != word {
		events, err := r.stream.Next(ctx)
		if word == "" && errors.Is(err, io.EOF) {
			break
		}
		must(r.t, err)
		for _, e := range events {
			r.lastID++
			expect(r.t, "event id", e.ID, r.lastID)
			r.words = append(r.words, tell(r.t, e))
		}
	}
	return strings.Join(r.words, " ")
}

func tell(t *testing.T, e Event) string {
	t.Helper()
	var data struct {
		wire.Point
		Status string
	}
	must(t, json.Unmarshal(e.Data, &data))
	switch {
	case e.Type == "status":
		return data.Status
	case e.Type == "done":
		return "done:" + data.Status
	case e.Type == "iteration" && data.Component != nil:
		return fmt.Sprint(*data.Component, "/", data.Iteration)
	case e.Type == "iteration":
		return fmt.Sprint(data.Iteration)
	}
	return e.Type
}

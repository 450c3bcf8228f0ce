//go:build unix

package test

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/fracopt/fracopt/internal/blob/blobtest"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

// cluster starts nodes that share a real PostgreSQL and an S3 bucket.
type cluster struct {
	t        *testing.T
	postgres *testenv.Postgres
	flags    []string
}

func newCluster(t *testing.T, flags ...string) cluster {
	postgres := testenv.NewPostgres(t)
	return cluster{t, postgres, append(flags, "--database-url", postgres.URL(t), "--blob-url", blobtest.S3(t))}
}

func (c cluster) node(workers string) *servertest.Server {
	c.t.Helper()
	return servertest.Start(c.t, append([]string{"--workers", workers}, c.flags...)...)
}

func TestAJobOutlivesTheNodeThatSolvesIt(t *testing.T) {
	t.Parallel()
	c := newCluster(t) // with the default lease
	submitter, doomed := c.node("0"), c.node("1")
	// The matrix is too large for the job's row, so it travels through the bucket.
	id := submitter.Submit(servertest.Endless(400, 3600)).ID
	servertest.Eventually(t, "the job starts", func() bool { return submitter.Job(id).Status == "running" })
	watcher := c.node("1")

	h, stream := &history{t: t}, watcher.Events(id)
	h.read(stream, h.solvedFor(2.5))
	doomed.Kill()
	h.read(stream, h.solvedFor(5))
	if !strings.Contains(watcher.Log(), `"attempt":2,"resumed":true`) {
		t.Error("the job was not resumed from a checkpoint")
	}

	submitter.Do(http.MethodPost, "/jobs/"+id+"/cancel", nil)
	h.read(stream, nil).expect("queued running queued running cancelled done")
	h.expectReplay(submitter, id)
	if job := submitter.Job(id); len(job.Result.X) != 400 || job.Result.StopReason != "cancelled" {
		t.Errorf("the result is %+v", job.Result)
	}
	if crashes := submitter.Metric("fracopt_jobs_requeued_total") + watcher.Metric("fracopt_jobs_requeued_total"); crashes != 1 {
		t.Errorf("the nodes counted %g requeued jobs", crashes)
	}
}

func TestAPausedNodeCannotOverwriteTheResult(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "--lease", "3s")
	paused := c.node("1")
	id := paused.Submit(servertest.Endless(30, 4)).ID
	h := &history{t: t}
	h.follow(paused, id, h.solvedFor(0.01))
	if err := paused.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	wake := func() { _ = paused.Signal(syscall.SIGCONT) }
	defer wake()

	other := c.node("1")
	other.Await(id)
	h.follow(other, id, nil).expect("queued running queued running succeeded done")
	want := string(other.Do(http.MethodGet, "/jobs/"+id, nil).Body)

	// The paused solve wakes past its time limit, and so with a result to store.
	wake()
	servertest.Eventually(t, "the paused node gives up", func() bool { return strings.Contains(paused.Log(), "outcome is dropped") })
	if got := string(paused.Do(http.MethodGet, "/jobs/"+id, nil).Body); got != want {
		t.Errorf("the job was\n%s\nand is now\n%s", want, got)
	}
	h.expectReplay(paused, id)
}

func TestNodesRideOutADatabaseRestart(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	front, worker := c.node("0"), c.node("1")
	running := front.Submit(servertest.Endless(30, 3600)).ID
	queued := front.Submit(servertest.Tiny()).ID
	h, stream := &history{t: t}, front.Events(running)
	h.read(stream, h.solvedFor(0.01))

	if err := c.postgres.Crash(); err != nil {
		t.Fatal(err)
	}
	front.Expect(http.StatusOK, nil, http.MethodGet, "/healthz", nil)
	front.Expect(http.StatusServiceUnavailable, nil, http.MethodGet, "/readyz", nil)
	front.Expect(http.StatusServiceUnavailable, nil, http.MethodGet, "/jobs/"+queued, nil)
	if r := front.Expect(http.StatusServiceUnavailable, nil, http.MethodPost, "/jobs", servertest.Tiny()); r.Header.Get("Retry-After") == "" {
		t.Error("the 503 has no Retry-After")
	}
	before := worker.Metric("fracopt_iterations_total")
	servertest.Eventually(t, "the solve goes on", func() bool { return worker.Metric("fracopt_iterations_total") > before })
	if err := c.postgres.Start(); err != nil {
		t.Fatal(err)
	}

	servertest.Eventually(t, "a cancellation is taken", func() bool {
		return front.Do(http.MethodPost, "/jobs/"+running+"/cancel", nil).Status < 300
	})
	h.read(stream, nil).expect("queued running cancelled done")
	if job := front.Await(queued); job.Status != "succeeded" {
		t.Errorf("the queued job is %s", job.Status)
	}
}

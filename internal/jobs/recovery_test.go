package jobs

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
)

func testHandBack(t *testing.T, s site) {
	n := s.start(Config{Workers: 1})
	id := n.submit(`"priority": 4`)
	c := n.nextCall()
	n.submit(`"priority": 1`)
	c.iterate(0, 0)
	for i := 1; i <= maxAttempts+1; i++ {
		c.iterate(i, i)
		n.interruptedBy(c, &engine.Checkpoint{X: []float64{math.Pi, 0}, Iteration: i})
		expectError(t, "readiness", n.Ready(t.Context()), ErrStopping)

		n = s.start(Config{Workers: 1})
		c = n.nextCall()
		expect(t, "the job goes first, from its checkpoint", fmt.Sprint(c.Resume.X, c.Resume.Iteration), fmt.Sprint([]float64{math.Pi, 0}, i))
	}
	c.finish("converged", 1)
	n.await(id, Succeeded)
	expect(t, "events", n.events(id, 0).until(""),
		"queued running 0 1 queued running 2 queued running 3 queued running 4 queued running succeeded done:succeeded")
	expect(t, "jobs charged with a crash", n.rows("jobs WHERE crashes > 0"), 0)
}

func testCancelAfterHandBack(t *testing.T, s site) {
	n := s.start(Config{Workers: 1})
	id := n.submit()
	n.interruptedBy(n.nextCall(), nil)
	n = s.start(Config{})
	expect(t, "a waiting job's result", string(n.get(id).Result), "")
	job, err := n.Cancel(t.Context(), owner, id)
	must(t, err)
	n.expectX(job, "[9]")
}

func testCrash(t *testing.T, s site) {
	config := Config{Workers: 1, Lease: time.Second}
	n := s.start(config)
	id := n.submit()
	c := n.nextCall()
	c.iterate(0, 2)
	c.OnCheckpoint(&engine.Checkpoint{X: []float64{2}, Iteration: 2})
	c.iterate(3, 4)
	n.events(id, 0).until("4")
	n.crash(c)

	n = s.start(config)
	c = n.nextCall()
	expect(t, "the checkpoint", c.Resume.Iteration, 2)
	c.iterate(2, 6)
	n.events(id, 0).until("6")
	n.crash(c)

	n = s.start(config)
	n.crash(n.nextCall())

	n = s.start(config)
	expect(t, "the error names the cause", strings.Contains(string(n.await(id, Failed).Error), "worker_lost"), true)
	expect(t, "events", n.events(id, 0).until(""), "queued running 0 1 2 3 4 queued running 5 6 queued running failed done:failed")

	// A job that was cancelled while its worker was dead is not run again.
	id = n.submit()
	c = n.nextCall()
	n.stopWriting()
	n.exec("UPDATE jobs SET cancel_requested = TRUE WHERE id = $1", id)
	n.crash(c)
	s.start(config).await(id, Cancelled)
}

func testLastAttempts(t *testing.T, s site) {
	n := s.start(Config{})
	for _, id := range []string{n.submit(), n.submit()} {
		for range maxAttempts - 1 {
			_, err := n.change(t.Context(), n.db.Write, id, func(c *change) error { return c.survive(t.Context()) })
			must(t, err)
		}
	}
	n.stop()
	n = s.start(Config{Workers: 2})
	c := n.nextCall()
	servertest.Eventually(t, "the other job is put off", func() bool { return n.rows("river_job WHERE metadata ->> 'snoozes' IS NOT NULL") == 1 })
	expect(t, "running jobs", n.rows("jobs WHERE status = 'running'"), 1)
	c.finish("converged", 1)
	n.nextCall()
}

// A worker whose job has gone to another is stopped, and nothing that it writes counts.
func testFence(t *testing.T, s site) {
	n := s.start(Config{Workers: 2})
	id := n.submit()
	stale := n.nextCall()
	_, err := n.change(t.Context(), n.db.Write, id, func(c *change) error { return c.survive(t.Context()) })
	must(t, err)
	current := n.nextCall()

	stale.iterate(100, 101)
	stale.awaitStop(t)
	stale.finish("converged", 666)
	servertest.Eventually(t, "the stale worker leaves", func() bool {
		runs := 0
		n.runs.Range(func(_, _ any) bool { runs++; return true })
		return runs == 1
	})
	current.iterate(0, 1)
	current.finish("converged", 1)
	n.expectX(n.await(id, Succeeded), "[1]")
	expect(t, "events", n.events(id, 0).until(""), "queued running queued running 0 1 succeeded done:succeeded")
}

// A node may die after it drew a ticket and before it took the lease.
func testDrawnTicket(t *testing.T, s site) {
	n := s.start(Config{Lease: time.Second})
	n.submit()
	n.exec("UPDATE river_job SET state = 'running'")
	servertest.Eventually(t, "the ticket is back", func() bool { return n.rows("river_job WHERE state = 'available'") == 1 })
}

// A commit may succeed though its answer never arrives, and is then tried again.
func testLostAnswer(t *testing.T, s site) {
	n := s.start(Config{})
	r := &run{s: n.Service, id: n.submit(), lease: "lease"}
	n.runs.Store(r.lease, r)
	must(t, r.claim(t.Context()))
	must(t, r.claim(t.Context()))

	r.recorder.iteration(engine.Iteration{Iteration: 0})
	r.gather()
	before := r.unsaved
	_, err := r.save(nil)
	must(t, err)
	r.unsaved = before
	r.recorder.iteration(engine.Iteration{Iteration: 1})
	r.settle(outcome{result: []byte("{}")})
	r.settle(outcome{result: []byte("{}")})
	expect(t, "events", n.events(r.id, 0).until(""), "queued running 0 1 succeeded done:succeeded")
}

// An outage longer than the lease costs a job nothing, even if it ends meanwhile.
func TestDatabaseRestart(t *testing.T) {
	t.Parallel()
	server := testenv.NewPostgres(t)
	s, config := site{t, server.URL(t), t.TempDir()}, Config{Workers: 2, Lease: 5 * time.Second}
	worker := s.start(config)
	config.Workers = 0
	front := s.start(config)
	ending := front.submit()
	first := worker.nextCall()
	lasting := front.submit()
	second := worker.nextCall()
	live := front.events(ending, 0)
	live.until(Running)

	must(t, server.Crash())
	expired := time.After(config.Lease)
	first.iterate(0, 1)
	first.finish("converged", 1)
	second.iterate(0, 1)
	expect(t, "ready with no database", front.Ready(t.Context()) == nil, false)
	expect(t, "the queue's length is unknown", math.IsNaN(front.queueLength()), true)
	restarted := make(chan error)
	go func() { <-expired; restarted <- server.Start() }()

	expect(t, "events of the job that ended", live.until(""), "queued running 0 1 succeeded done:succeeded")
	must(t, <-restarted)
	servertest.Eventually(t, "the connections are renewed", func() bool {
		_, err := front.Get(t.Context(), owner, lasting)
		return err == nil
	})
	second.finish("converged", 2)
	expect(t, "events of the job that went on", front.events(lasting, 0).until(""), "queued running 0 1 succeeded done:succeeded")
}

func TestLongCheckpointsAreSpacedOut(t *testing.T) {
	var r run
	r.recorder.latestCheckpoint.Store(&engine.Checkpoint{X: slices.Repeat([]float64{math.Pi}, 1<<20), Iteration: 7})
	before := time.Now()
	r.stageCheckpoint()
	expect(t, "8 MiB earn a pause of 4 s", r.checkpointDue.Sub(before) >= 4*time.Second, true)
	c, err := decodeCheckpoint(r.unsaved.checkpoint)
	must(t, err)
	expect(t, "the checkpoint", fmt.Sprint(len(c.X), c.X[1<<19], c.Iteration), fmt.Sprint(1<<20, math.Pi, 7))
	_, err = decodeCheckpoint(append([]byte{checkpointVersion + 1}, r.unsaved.checkpoint[1:]...))
	expect(t, "another version is refused", err != nil, true)
}

package jobs

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/servertest"
	"github.com/fracopt/fracopt/internal/testenv"
	"github.com/fracopt/fracopt/internal/wire"
)

// TestLifecycle is the one suite that both databases must pass. On PostgreSQL,
// the node that is asked is not the one that solves.
func TestLifecycle(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, newURL func(testing.TB) string) {
		for name, test := range map[string]func(*testing.T, site){
			"success": testSuccess, "failure": testFailure, "cancel": testCancel, "delete": testDelete,
			"priority": testPriority, "bounds": testBounds, "idempotency": testIdempotency, "owners": testOwners,
			"list": testList, "progress": testProgress, "warm start": testWarmStart, "retention": testRetention,

			"replay": testReplay, "thinning": testThinning, "many streams": testManyStreams,

			"hand back": testHandBack, "crash": testCrash, "fence": testFence, "drawn ticket": testDrawnTicket,
			"lost answer": testLostAnswer, "last attempts": testLastAttempts, "cancel after hand back": testCancelAfterHandBack,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t, site{t, newURL(t), t.TempDir()})
			})
		}
	})
}

func testSuccess(t *testing.T, s site) {
	worker, front := s.pair()
	id := front.submit(`"name": "naïve '); --"`)
	live := front.events(id, 0)
	c := worker.nextCall()
	c.OnSearch(engine.Search{Stage: "greedy"})
	c.iterate(0, 2)
	expect(t, "events while it runs", live.until("2"), "queued running search 0 1 2")
	iterations := worker.metrics.Iterations.WithLabelValues("sparse_recovery", front.get(id).Solver)
	expect(t, "iterations counted while it runs", count(t, iterations), 2)

	job, err := front.Wait(t.Context(), owner, id, time.Millisecond)
	must(t, err)
	expect(t, "status after a short wait", job.Status, Running)
	expect(t, "progress", *job.Progress, wire.Progress{Iteration: 2, Objective: 1. / 3})

	c.iterate(3, 3)
	c.finish("converged", 0, 0, 2)
	job = front.await(id, Succeeded)
	front.expectX(job, "[0 0 2]")
	expect(t, "name", job.Name, "naïve '); --")
	expect(t, "times in order", !job.StartedAt.Before(job.CreatedAt) && job.FinishedAt.After(*job.StartedAt), true)
	expect(t, "events", live.until(""), "queued running search 0 1 2 3 succeeded done:succeeded")
	expect(t, "iterations counted", count(t, iterations), 3)
	expect(t, "tickets and inputs left", front.rows("river_job")+front.rows("job_inputs"), 0)
}

func testProgress(t *testing.T, s site) {
	n := s.start(Config{Workers: 1})
	id, c := n.submit(), n.nextCall()
	c.OnIteration(engine.Iteration{Objective: 5, Component: new(1)})
	n.events(id, 0).until("1/0")
	expect(t, "the component being solved", *n.get(id).Progress.Component, 1)
	c.answer <- func() (*engine.Result, error) { return &engine.Result{Objective: 2, Iterations: 7}, nil }
	expect(t, "progress agrees with the result", *n.await(id, Succeeded).Progress, wire.Progress{Iteration: 7, Objective: 2})
}

func testFailure(t *testing.T, s site) {
	worker, front := s.pair()
	for want, answer := range map[string]func() (*engine.Result, error){
		`"code":"internal"`:      func() (*engine.Result, error) { panic("secret") },
		`"status":500`:           func() (*engine.Result, error) { return nil, errors.New("secret") },
		`"pointer":"/problem/k"`: func() (*engine.Result, error) { return nil, fault.At("/problem/k", "too large") },
	} {
		id := front.submit()
		worker.nextCall().answer <- answer
		if problem := string(front.await(id, Failed).Error); !strings.Contains(problem, want) || strings.Contains(problem, "secret") {
			t.Errorf("the error is %s, want one with %s", problem, want)
		}
		expect(t, "events", front.events(id, 0).until(""), "queued running failed done:failed")
	}
}

func testCancel(t *testing.T, s site) {
	worker, front := s.pair()
	running := front.submit()
	c := worker.nextCall()
	queued := front.submit()

	job, err := front.Cancel(t.Context(), owner, queued)
	must(t, err)
	expect(t, "the queued job is cancelled, with no start or result", job.Status == Cancelled && job.StartedAt == nil && job.Result == nil, true)
	expect(t, "its events", front.events(queued, 0).until(""), "queued cancelled done:cancelled")
	expect(t, "tickets left", front.rows("river_job"), 0)

	go func() { <-c.ctx.Done(); c.finish("cancelled", 7) }()
	_, err = front.Cancel(t.Context(), owner, running)
	must(t, err)
	job = front.await(running, Cancelled)
	front.expectX(job, "[7]")

	again, err := front.Cancel(t.Context(), owner, running)
	must(t, err)
	expect(t, "the end, after a second cancel", *again.FinishedAt, *job.FinishedAt)
	front.expectX(front.get(running), "[7]")

	// A cancellation whose signal never arrives is found by the heartbeat.
	unsignalled := front.submit()
	c = worker.nextCall()
	front.exec("UPDATE jobs SET cancel_requested = TRUE WHERE id = $1", unsignalled)
	c.awaitStop(t)
	c.answer <- func() (*engine.Result, error) { return nil, c.ctx.Err() }
	front.await(unsignalled, Cancelled)
}

func testDelete(t *testing.T, s site) {
	worker, front := s.pair()
	running := front.submit()
	c := worker.nextCall()
	queued := front.submit()
	live := front.events(running, 0)
	live.until(Running)

	must(t, front.Delete(t.Context(), owner, queued))
	must(t, front.Delete(t.Context(), owner, running))
	expect(t, "events", live.until(""), "queued running done:cancelled")
	c.awaitStop(t)
	c.finish("cancelled", 7)

	ended := front.submit()
	worker.nextCall().finish("converged", 1)
	front.await(ended, Succeeded)
	must(t, front.Delete(t.Context(), owner, ended))
	expectError(t, "a second delete", front.Delete(t.Context(), owner, ended), ErrNotFound)
	expect(t, "rows left", front.rows("jobs")+front.rows("job_events")+front.rows("job_inputs")+front.rows("river_job"), 0)
}

func testPriority(t *testing.T, s site) {
	worker, front := s.pair()
	front.submit()
	c := worker.nextCall()
	for i, priority := range []int{4, 2, 1, 2, 3, 1} {
		front.submit(fmt.Sprintf(`"priority": %d, "solver": {"seed": %d}`, priority, i))
	}
	var order []uint64
	for range 6 {
		c.finish("converged", 1)
		c = worker.nextCall()
		order = append(order, c.options.Seed)
	}
	expect(t, "order", fmt.Sprint(order), "[2 5 1 3 4 0]")
}

// submitAtOnce submits a request for each of owners, and counts the outcomes.
func (n *node) submitAtOnce(owners []string, once Idempotency) (ids map[string]int, errs map[error]int) {
	ids, errs = map[string]int{}, map[error]int{}
	var (
		mu  sync.Mutex
		all sync.WaitGroup
	)
	for _, owner := range owners {
		r := request(n.t)
		all.Go(func() {
			job, repeated, err := n.Submit(n.t.Context(), owner, r, once)
			mu.Lock()
			defer mu.Unlock()
			if err == nil {
				ids[job.ID]++
			}
			if !repeated {
				errs[err]++
			}
		})
	}
	all.Wait()
	return ids, errs
}

func testBounds(t *testing.T, s site) {
	n := s.start(Config{QueueSize: 5, OwnerQueueSize: 3})
	ids, errs := n.submitAtOnce(slices.Repeat([]string{owner}, 12), Idempotency{})
	expect(t, "accepted and refused of one owner", [2]int{len(ids), errs[ErrOwnerLimit]}, [2]int{3, 9})
	_, errs = n.submitAtOnce(strings.Split("abcdefghijkl", ""), Idempotency{})
	expect(t, "accepted and refused of others", [2]int{errs[nil], errs[ErrQueueFull]}, [2]int{2, 10})
	expect(t, "queue length and tickets", [2]int{int(n.queueLength()), n.rows("river_job")}, [2]int{5, 5})
	expect(t, "refusals counted", count(t, n.metrics.Rejected.WithLabelValues("queue_full")), 10)

	for id := range ids {
		_, err := n.Cancel(t.Context(), owner, id)
		must(t, err)
	}
	n.submit()
}

func testIdempotency(t *testing.T, s site) {
	n := s.start(Config{QueueSize: 1})
	once := Idempotency{"key \x00\xff", "body"}
	ids, errs := n.submitAtOnce(slices.Repeat([]string{owner}, 12), once)
	expect(t, "jobs, and answers that were no repeats", fmt.Sprint(len(ids), errs), "1 map[<nil>:1]")

	for id := range ids {
		_, err := n.Cancel(t.Context(), owner, id)
		must(t, err)
		job, repeated, err := n.Submit(t.Context(), owner, request(t), once)
		must(t, err)
		expect(t, "a repeat after the end", fmt.Sprint(job.ID, job.Status, repeated), fmt.Sprint(id, Cancelled, true))
	}
	_, _, err := n.Submit(t.Context(), owner, request(t), Idempotency{once.Key, "another body"})
	expectError(t, "the key with another body", err, ErrKeyReused)
	_, repeated, err := n.Submit(t.Context(), "second", request(t), once)
	must(t, err)
	expect(t, "the key of another owner is a repeat", repeated, false)
}

func testOwners(t *testing.T, s site) {
	n, ctx := s.start(Config{}), t.Context()
	mine := n.submit()
	n.events(mine, 0) // so that the job's feed is shared
	for _, probe := range [][2]string{{"second", mine}, {"", mine}, {owner, "\x00\xff"}, {owner, strings.Repeat("0", 36)}} {
		who, id := probe[0], probe[1]
		_, get := n.Get(ctx, who, id)
		_, wait := n.Wait(ctx, who, id, time.Millisecond)
		_, events := n.Events(ctx, who, id, 0)
		_, trace := n.Trace(ctx, who, id)
		_, cancel := n.Cancel(ctx, who, id)
		for i, err := range []error{get, wait, events, trace, cancel, n.Delete(ctx, who, id)} {
			expectError(t, fmt.Sprintf("call %d by %q for %q", i, who, id), err, ErrNotFound)
		}
	}
	page, _, err := n.List(ctx, "second", Filter{Limit: 10})
	must(t, err)
	expect(t, "jobs listed for another", len(page), 0)
	expect(t, "status after all that", n.get(mine).Status, Queued)
}

func testList(t *testing.T, s site) {
	worker, front := s.pair()
	var ids []string
	for i := range 7 {
		ids = slices.Insert(ids, 0, front.submit())
		if i < 2 {
			worker.nextCall().finish("converged", 1)
			front.await(ids[0], Succeeded)
		}
	}
	list := func(f Filter) (listed []string) {
		for {
			page, next, err := front.List(t.Context(), owner, f)
			must(t, err)
			expect(t, "a page is full or the last", len(page) == f.Limit || next == "" && len(page) > 0, true)
			for _, job := range page {
				expect(t, "a listed result", string(job.Result), "")
				listed = append(listed, job.ID)
			}
			if f.Cursor = next; next == "" {
				return listed
			}
		}
	}
	expect(t, "all jobs", fmt.Sprint(list(Filter{Limit: 3})), fmt.Sprint(ids))
	expect(t, "ended jobs", fmt.Sprint(list(Filter{Status: Succeeded, Limit: 1})), fmt.Sprint(ids[5:]))
	front.exec("UPDATE jobs SET created_at = 1")
	expect(t, "jobs of one instant", len(list(Filter{Limit: 2})), 7)

	_, _, err := front.List(t.Context(), owner, Filter{Cursor: "1_\x00", Limit: 1})
	expectError(t, "a bad cursor", err, ErrBadCursor)
}

func testWarmStart(t *testing.T, s site) {
	worker, front := s.pair()
	from := func(id string) string { return fmt.Sprintf(`"solver": {"init": {"job": %q}}`, id) }
	refused := func(who, id, want string) {
		t.Helper()
		_, _, err := front.Submit(t.Context(), who, request(t, from(id)), Idempotency{})
		if _, ok := errors.AsType[fault.Fields](err); !ok || !strings.HasPrefix(err.Error(), "/solver/init/job: "+want) {
			t.Errorf("got %v, want a fault with %q", err, want)
		}
	}
	first := front.submit()
	c := worker.nextCall()
	refused(owner, first, "that job is still running")
	c.finish("converged", 0.1, 1e-300, -3)
	front.await(first, Succeeded)
	refused("second", first, "there is no such job")

	blocker := front.submit()
	c = worker.nextCall()
	front.submit(from(first))
	must(t, front.Delete(t.Context(), owner, first))
	c.answer <- func() (*engine.Result, error) { return nil, fault.At("", "bad") }
	expect(t, "the start", fmt.Sprint(worker.nextCall().options.Start), "[0.1 1e-300 -3]")
	refused(owner, blocker, "that job has the status failed")
}

func testRetention(t *testing.T, s site) {
	n := s.start(Config{Retention: time.Hour})
	var ids []string
	for range expireBatch + 3 {
		ids = append(ids, n.submit())
		_, err := n.Cancel(t.Context(), owner, ids[len(ids)-1])
		must(t, err)
	}
	waiting := n.submit()
	n.exec("UPDATE jobs SET created_at = 1, finished_at = finished_at - $1 WHERE id <> $2", (61 * time.Minute).Microseconds(), ids[0])
	must(t, n.expire(t.Context()))
	expect(t, "jobs and rows of events kept", [2]int{n.rows("jobs"), n.rows("job_events")}, [2]int{2, 3})
	n.get(ids[0])
	n.stop()

	n = s.start(Config{Retention: time.Millisecond})
	servertest.Eventually(t, "the ended job goes", func() bool { return n.rows("jobs") == 1 })
	n.get(waiting)
}

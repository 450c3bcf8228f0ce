package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

// run is one worker's attempt at one job.
type run struct {
	s         *Service
	id, lease string
	log       zerolog.Logger
	// stop ends the solve. The job's row says whether that is a cancellation.
	stop context.CancelFunc

	owner, problem, solver         string
	request, warmStart, checkpoint []byte

	recorder      recorder
	unsaved       unsaved
	checkpointDue time.Time
}

// outcome is how a solve ended: with a result, with an error, or, if it was
// interrupted, perhaps with neither.
type outcome struct {
	result json.RawMessage
	// progress sums up the result. The last iteration is of one component alone.
	progress    []byte
	err         error
	interrupted bool
}

// work runs the job of a ticket. Its context ends when the server stops.
func (s *Service) work(ctx context.Context, t *river.Job[ticket]) error {
	// A job that kills the process takes its neighbours with it. Last attempts
	// therefore never share a node, and a neighbour outlives the culprit.
	if t.Args.LastAttempt {
		if !s.lastAttempt.TryLock() {
			return river.JobSnooze(s.beat())
		}
		defer s.lastAttempt.Unlock()
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	r := &run{s: s, id: t.Args.Job, lease: uuid.NewString(), log: s.logFor(t.Args.Job), stop: stop}
	// The run is listed before the claim, so that no cancellation can slip between.
	s.runs.Store(r.lease, r)
	defer s.runs.Delete(r.lease)

	err := r.persist(ctx, func() error { return r.claim(s.writing) })
	if errors.Is(err, ErrNotFound) || errors.Is(err, errUnchanged) {
		return nil
	} else if err != nil {
		return errors.Join(err, ctx.Err()) // River keeps the ticket.
	}
	s.metrics.Running.Inc()
	defer s.metrics.Running.Dec()

	var keeper sync.WaitGroup
	solved := make(chan struct{})
	keeper.Go(func() { r.keep(solved) })
	out := r.solve(ctx)
	close(solved)
	keeper.Wait()
	r.settle(out)
	return nil
}

// claim trades the job's ticket for a lease, and reads its inputs. If a power
// cut undoes the claim, the next one writes the same event with the same id.
func (r *run) claim(ctx context.Context) error {
	var first bool
	c, err := r.s.change(ctx, r.s.db.WriteLazily, r.id, func(c *change) error {
		// The lease is ours already if the answer to an earlier commit was lost.
		if !c.heldBy(r.lease) {
			if c.status != Queued {
				return errUnchanged
			}
			if err := c.become(ctx, Running); err != nil {
				return err
			}
		}
		if first = c.startedAt == nil; first {
			c.startedAt = &c.now
		}
		c.renew(r.lease)
		return c.tx.QueryRowContext(ctx, "SELECT request, warm_start, checkpoint FROM job_inputs WHERE job = $1", r.id).
			Scan(&r.request, &r.warmStart, &r.checkpoint)
	})
	if err != nil {
		return err
	}
	if first {
		r.s.metrics.QueueWait.Observe(float64(c.now-c.createdAt) / 1e6)
	}
	r.owner, r.problem, r.solver, r.unsaved.after = c.owner, c.problem, c.solver, c.lastEvent
	r.log.Info().Int("attempt", c.crashes+1).Bool("resumed", r.checkpoint != nil).Msg("job started")
	// Without its progress, a resumed job only repeats some iterations.
	reached, _ := decodeProgress(c.progress)
	r.recorder.skipThrough(reached)
	return nil
}

// solve does the job's work. A panic in it fails this job alone.
func (r *run) solve(ctx context.Context) (out outcome) {
	defer func() {
		if p := recover(); p != nil {
			out = outcome{err: fmt.Errorf("panic: %v\n%s", p, debug.Stack())}
		}
	}()
	result, encoded, err := r.loadAndSolve(ctx)
	if err != nil {
		return outcome{err: err, interrupted: ctx.Err() != nil}
	}
	out = outcome{result: encoded, interrupted: ctx.Err() != nil && result.StopReason == "cancelled"}
	out.progress = wire.EncodeIteration(engine.Iteration{Iteration: result.Iterations, Objective: result.Objective})
	if !out.interrupted {
		r.s.metrics.SolveTime.WithLabelValues(r.problem).Observe(result.Elapsed.Seconds())
	}
	return out
}

func (r *run) loadAndSolve(ctx context.Context) (*engine.Result, json.RawMessage, error) {
	request, err := wire.Load(r.request)
	if err != nil {
		return nil, nil, err
	}
	var start []float64
	if r.warmStart != nil {
		if err := json.Unmarshal(r.warmStart, &start); err != nil {
			return nil, nil, err
		}
	}
	resume, err := decodeCheckpoint(r.checkpoint)
	if err != nil {
		r.log.Warn().Err(err).Msg("the checkpoint is unreadable, so the solve starts again")
	}

	var (
		problem engine.Problem
		options engine.Options
		arrays  []datasets.Array
		release func()
	)
	build := func(arrays []datasets.Array) (workBytes int64, err error) {
		if problem, options, err = request.Build(arrays, start); err != nil {
			return 0, err
		}
		return engine.WorkBytes(problem, options), nil
	}
	err = r.persist(ctx, func() (err error) {
		arrays, release, err = r.s.config.Datasets.Acquire(ctx, r.owner, r.id, request.Sources(), build)
		if err = store.Classify(err); errors.Is(err, store.ErrFull) {
			// Waiting for room could hold a worker for ever on a file that never fits.
			return wire.NewProblem(http.StatusInsufficientStorage, "disk_full", "the server has no room on disk for the job's matrices")
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	defer release()

	team := r.s.cores.Join(r.s.config.Threads)
	defer team.Leave()
	result, err := r.s.solve(ctx, problem, options, engine.Host{
		Team: team, OnSearch: r.recorder.search, OnIteration: r.recorder.iteration,
		OnCheckpoint: r.recorder.latestCheckpoint.Store, CheckpointEvery: r.s.beat(), Resume: resume,
	})
	if err != nil {
		return nil, nil, err
	}
	var warnings []fault.Warning
	for _, array := range arrays {
		warnings = append(warnings, array.Warnings...)
	}
	encoded, err := wire.EncodeResult(result, warnings)
	return result, encoded, err
}

// settle stores the outcome, waiting for as long as the database is away or full.
func (r *run) settle(out outcome) {
	r.recorder.flush()
	r.gather()
	if out.interrupted {
		r.stageCheckpoint()
	}
	err := r.persist(r.s.writing, func() error { return r.conclude(out) })
	if err != nil && !isLost(err) && r.s.writing.Err() == nil {
		out = outcome{err: fmt.Errorf("store the outcome: %w", err)}
		err = r.persist(r.s.writing, func() error { return r.conclude(out) })
	}
	switch {
	case errors.Is(err, errLeaseLost):
		r.log.Warn().Msg("the job's lease had run out, so this worker's outcome is dropped")
	case err != nil && !isLost(err):
		r.log.Error().Err(err).Msg("could not store the outcome; the job will be taken up again")
	case out.err != nil && !out.interrupted && wire.Failure(out.err).Status == http.StatusInternalServerError:
		r.log.Error().Err(out.err).Msg("the job failed inside the server")
	}
}

func (r *run) conclude(out outcome) error {
	c, err := r.save(func(ctx context.Context, c *change) error {
		if out.interrupted && !c.cancelRequested {
			return c.handBack(ctx, out.result)
		}
		if out.progress != nil {
			c.progress = out.progress
		}
		c.events = append(c.events, r.recorder.closing()...)
		switch {
		case out.interrupted:
			return c.end(ctx, Cancelled, out.result, nil)
		case out.err != nil:
			return c.end(ctx, Failed, nil, wire.Failure(out.err).Encode())
		}
		return c.end(ctx, Succeeded, out.result, nil)
	})
	if err == nil {
		c.announce("shutdown")
	}
	return err
}

// persist calls try until it has an answer other than a database that is away
// or full, or until ctx ends.
func (r *run) persist(ctx context.Context, try func() error) error {
	for tries := 0; ; tries++ {
		err := try()
		if !errors.Is(err, store.ErrUnavailable) && !errors.Is(err, store.ErrFull) {
			return err
		}
		if tries == 0 {
			r.log.Warn().Err(err).Msg("the job waits for its storage")
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(r.s.beat() / 4):
		}
	}
}

package jobs

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/webhook"
)

// change is one step in a job's life: its row, locked, for a transaction to edit.
type change struct {
	s  *Service
	tx *store.Tx
	// now is the database's time. Like the other times, it is in microseconds.
	now int64

	id, owner, status     string
	problem, solver       string
	createdAt             int64
	startedAt, finishedAt *int64
	ticket                *int64
	lease                 *string
	leaseUntil            *int64
	crashes               int
	cancelRequested       bool
	hasWebhook            bool
	lastEvent             int64
	progress              []byte

	// These are written with the row.
	events          []Event
	failure, result []byte
}

// errUnchanged is an edit's way to leave the job as it is.
var errUnchanged = errors.New("the job is past this step")

// writer is store.DB's Write or WriteLazily.
type writer func(context.Context, func(*store.Tx) error) error

// change locks a job, lets edit work on it, and commits the row with its new
// events. It returns the committed change, or edit's error. An ended job is
// never changed: edit must return an error for one.
func (s *Service) change(ctx context.Context, write writer, id string, edit func(*change) error) (c *change, err error) {
	err = write(ctx, func(tx *store.Tx) error {
		if c, err = s.lock(ctx, tx, id); err != nil {
			return err
		}
		if err := edit(c); err != nil {
			return err
		}
		return c.save(ctx)
	})
	return c, err
}

func (s *Service) lock(ctx context.Context, tx *store.Tx, id string) (*change, error) {
	if !isID(id) {
		return nil, ErrNotFound
	}
	c := &change{s: s, tx: tx, id: id}
	err := tx.QueryRowContext(ctx, `SELECT now_us(), owner, status, problem, solver, created_at, started_at, finished_at, ticket,
		lease, lease_until, crashes, cancel_requested, webhook IS NOT NULL, last_event, progress FROM jobs WHERE id = $1`+tx.ForUpdate(), id).
		Scan(&c.now, &c.owner, &c.status, &c.problem, &c.solver, &c.createdAt, &c.startedAt, &c.finishedAt, &c.ticket,
			&c.lease, &c.leaseUntil, &c.crashes, &c.cancelRequested, &c.hasWebhook, &c.lastEvent, &c.progress)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	}
	return c, err
}

func (c *change) save(ctx context.Context) error {
	if err := insertEvents(ctx, c.tx, c.id, c.lastEvent, c.events); err != nil {
		return err
	}
	if len(c.events) > 0 {
		c.lastEvent += int64(len(c.events))
		c.tx.Signal(topicChanged, c.id)
	}
	_, err := c.tx.ExecContext(ctx, `UPDATE jobs SET status = $2, started_at = $3, finished_at = $4, ticket = $5, lease = $6,
		lease_until = $7, crashes = $8, cancel_requested = $9, last_event = $10, progress = $11, error = $12, result = $13 WHERE id = $1`,
		c.id, c.status, c.startedAt, c.finishedAt, c.ticket, c.lease,
		c.leaseUntil, c.crashes, c.cancelRequested, c.lastEvent, c.progress, c.failure, c.result)
	return err
}

func (c *change) heldBy(lease string) bool { return c.lease != nil && *c.lease == lease }

func (c *change) renew(lease string) {
	c.lease, c.leaseUntil = &lease, new(c.now+c.s.config.Lease.Microseconds())
}

// become moves the job to a status, voiding the ticket or the lease that it had.
func (c *change) become(ctx context.Context, status string) error {
	if c.ticket != nil {
		// River has no call that deletes a job while it is being worked.
		if _, err := c.tx.ExecContext(ctx, "DELETE FROM river_job WHERE id = $1", *c.ticket); err != nil {
			return err
		}
	}
	c.status, c.ticket, c.lease, c.leaseUntil = status, nil, nil, nil
	c.events = append(c.events, statusEvent(status))
	return nil
}

// requeue puts an interrupted job at the head of the queue.
func (c *change) requeue(ctx context.Context) error {
	if err := c.become(ctx, Queued); err != nil {
		return err
	}
	id, err := c.s.issueTicket(ctx, c.tx, ticket{c.id, c.crashes == maxAttempts-1}, 1, time.UnixMicro(c.createdAt))
	c.ticket = &id
	return err
}

// handBack requeues a job whose worker was stopped, and keeps its result so far, if it has one.
func (c *change) handBack(ctx context.Context, result []byte) error {
	if result != nil {
		if _, err := c.tx.ExecContext(ctx, "UPDATE job_inputs SET interim_result = $2 WHERE job = $1", c.id, result); err != nil {
			return err
		}
	}
	return c.requeue(ctx)
}

// end gives the job its final status, lets go of its inputs and queues its webhook.
// A job that is cancelled with no result gets the one that was last handed back.
func (c *change) end(ctx context.Context, status string, result, failure json.RawMessage) error {
	if err := c.become(ctx, status); err != nil {
		return err
	}
	var interim []byte
	if err := c.tx.QueryRowContext(ctx, "DELETE FROM job_inputs WHERE job = $1 RETURNING interim_result", c.id).Scan(&interim); err != nil {
		return err
	}
	if status == Cancelled && result == nil {
		result = interim
	}
	c.finishedAt, c.result, c.failure = &c.now, result, failure
	if c.hasWebhook {
		if _, err := c.s.river.InsertTx(ctx, c.tx.Tx, webhook.Delivery{Job: c.id}, nil); err != nil {
			return err
		}
		c.tx.Wake(webhook.Queue)
	}
	return c.s.config.Datasets.Unpin(ctx, c.tx, c.id)
}

// announce counts and logs a committed change that ended or requeued a job.
func (c *change) announce(requeueReason string) {
	log := c.s.logFor(c.id)
	if c.status == Queued {
		c.s.metrics.Requeued.WithLabelValues(requeueReason).Inc()
		log.Info().Str("reason", requeueReason).Msg("job requeued")
		return
	}
	c.s.metrics.Ended.WithLabelValues(c.status).Inc()
	event := log.Info().Str("status", c.status).Float64("seconds", float64(c.now-c.createdAt)/1e6)
	if c.failure != nil {
		event.RawJSON("problem", c.failure)
	}
	event.Msg("job ended")
}

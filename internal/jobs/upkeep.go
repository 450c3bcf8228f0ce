package jobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

const (
	// maxAttempts is how many workers may die under one job before it fails.
	maxAttempts = 3
	// graceBeats is how long a node must have reached the database before it takes
	// jobs away. After an outage all leases have run out, and live workers need
	// that long to renew theirs.
	graceBeats = 3
	// expireBatch bounds how long the removal of old jobs holds up other writes.
	expireBatch = 100
)

// startUpkeep starts the chores. Every node does them all, and none needs to be the only one.
func (s *Service) startUpkeep() {
	var (
		goodBeats int
		drawn     []int64
	)
	s.every(s.beat(), "take up lost jobs", func(ctx context.Context) (err error) {
		if drawn, err = s.returnTickets(ctx, drawn); err == nil && goodBeats >= graceBeats {
			err = s.rescue(ctx, false)
		}
		if goodBeats++; err != nil {
			goodBeats = 0
		}
		return err
	})
	s.every(2*s.beat(), "make up for lost signals", func(context.Context) error {
		s.feeds.wakeAll()
		return nil
	})
	if s.config.Retention > 0 {
		s.every(sweepPause(s.config.Retention), "remove old jobs", s.expire)
	}
	s.every(sweepPause(s.config.Datasets.Retention()), "remove old data sets", s.config.Datasets.Sweep)
}

func sweepPause(retention time.Duration) time.Duration {
	return min(max(cmp.Or(retention, time.Hour)/4, 100*time.Millisecond), time.Minute)
}

// every repeats a chore until Stop, and logs the first of each run of failures.
func (s *Service) every(pause time.Duration, what string, chore func(context.Context) error) {
	s.chores.Go(func() {
		for failing := false; ; {
			select {
			case <-s.serving.Done():
				return
			case <-time.After(pause):
			}
			err := chore(s.serving)
			if err != nil && !failing && s.serving.Err() == nil {
				s.config.Log.Warn().Err(err).Msg("could not " + what)
			}
			failing = err != nil
		}
	})
}

// recoverAll takes up all that was under way. It is for a node that has the
// database to itself, and so need not wait for leases to run out.
func (s *Service) recoverAll(ctx context.Context) error {
	err := s.db.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.ExecContext(ctx, "UPDATE river_job SET state = 'available' WHERE state = 'running'")
		return err
	})
	return errors.Join(err, s.rescue(ctx, true))
}

// rescue requeues or ends the running jobs whose leases have run out, or all of them.
func (s *Service) rescue(ctx context.Context, all bool) error {
	ids, err := store.All(ctx, s.db, store.Column[string],
		"SELECT id FROM jobs WHERE status = 'running' AND ($1 OR lease_until < now_us())", all)
	if err != nil {
		return err
	}
	var errs []error
	for _, id := range ids {
		c, err := s.change(ctx, s.db.Write, id, func(c *change) error {
			if c.status != Running || !all && *c.leaseUntil >= c.now {
				return errUnchanged
			}
			if _, alive := s.runs.Load(*c.lease); alive {
				return errUnchanged
			}
			return c.survive(ctx)
		})
		if err == nil {
			c.announce("crash")
		} else if !errors.Is(err, errUnchanged) && !errors.Is(err, ErrNotFound) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// survive deals with the death of a job's worker.
func (c *change) survive(ctx context.Context) error {
	c.crashes++
	switch {
	case c.cancelRequested:
		return c.end(ctx, Cancelled, nil, nil)
	case c.crashes >= maxAttempts:
		detail := fmt.Sprintf("the server died in each of the job's %d attempts; the job may need more memory than the server has", c.crashes)
		return c.end(ctx, Failed, nil, wire.NewProblem(http.StatusInternalServerError, "worker_lost", detail).Encode())
	}
	return c.requeue(ctx)
}

// returnTickets puts back the tickets that a node drew and died before trading
// for a lease: those that are drawn now and were so a beat ago. To be wrong is
// harmless, since only one claim of a job succeeds. It returns those drawn now.
func (s *Service) returnTickets(ctx context.Context, before []int64) ([]int64, error) {
	drawn, err := store.All(ctx, s.db, store.Column[int64], "SELECT id FROM river_job WHERE state = 'running' AND queue = $1", solveQueue)
	for _, id := range drawn {
		if err == nil && slices.Contains(before, id) {
			err = s.db.Write(ctx, func(tx *store.Tx) error {
				tx.Wake(solveQueue)
				_, err := tx.ExecContext(ctx, "UPDATE river_job SET state = 'available' WHERE id = $1 AND state = 'running'", id)
				return err
			})
		}
	}
	return drawn, err
}

// expire removes the jobs that ended longer ago than the retention time.
func (s *Service) expire(ctx context.Context) error {
	for removed := int64(expireBatch); removed == expireBatch; {
		err := s.db.WriteLazily(ctx, func(tx *store.Tx) error {
			result, err := tx.ExecContext(ctx, `DELETE FROM jobs WHERE id IN
				(SELECT id FROM jobs WHERE finished_at < now_us() - $1 ORDER BY finished_at LIMIT $2)`, s.config.Retention.Microseconds(), expireBatch)
			if err == nil {
				removed, err = result.RowsAffected()
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

// cancelWait is ample for a worker to stop. It runs out if the worker is dead.
const cancelWait = 2 * time.Second

// Cancel stops a job, on whichever node it runs, and returns it once it has
// ended or cancelWait has passed. A job that had ended is returned as it was.
func (s *Service) Cancel(ctx context.Context, owner, id string) (*wire.Job, error) {
	c, err := s.change(ctx, s.db.Write, id, func(c *change) error {
		switch {
		case c.owner != owner:
			return ErrNotFound
		case c.status == Queued:
			return c.end(ctx, Cancelled, nil, nil)
		case c.status == Running:
			c.cancelRequested = true
			c.tx.Signal(topicStop, id)
			return nil
		}
		return errUnchanged
	})
	if err != nil && !errors.Is(err, errUnchanged) {
		return nil, err
	}
	if err == nil && c.status == Cancelled {
		c.announce("")
	}
	return s.Wait(ctx, owner, id, cancelWait)
}

// Delete removes a job with its events and its idempotency key. One that has
// not ended is stopped, and its webhook is not called.
func (s *Service) Delete(ctx context.Context, owner, id string) error {
	var stopped *change
	err := s.db.Write(ctx, func(tx *store.Tx) error {
		c, err := s.lock(ctx, tx, id)
		if err != nil {
			return err
		}
		if c.owner != owner {
			return ErrNotFound
		}
		if c.finishedAt == nil {
			stopped, c.hasWebhook = c, false
			if err := c.end(ctx, Cancelled, nil, nil); err != nil {
				return err
			}
			tx.Signal(topicStop, id)
		}
		tx.Signal(topicChanged, id)
		_, err = tx.ExecContext(ctx, "DELETE FROM jobs WHERE id = $1", id)
		return err
	})
	if err == nil && stopped != nil {
		stopped.announce("")
	}
	return err
}

// interrupt stops this node's solve of a job, if it has one.
func (s *Service) interrupt(id string) {
	s.runs.Range(func(_, value any) bool {
		if r := value.(*run); r.id == id {
			r.stop()
		}
		return true
	})
}

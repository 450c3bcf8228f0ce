package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

const (
	// saveEvery is how often a running job's new events are committed, and so shown.
	saveEvery = 100 * time.Millisecond
	// saveTimeout gives up on a connection that has gone silent.
	saveTimeout = time.Minute
)

var errLeaseLost = errors.New("the job is no longer this worker's")

func isLost(err error) bool { return errors.Is(err, errLeaseLost) || errors.Is(err, ErrNotFound) }

// unsaved is what a run has yet to commit.
type unsaved struct {
	// events follow the event with the id after.
	after                int64
	events               []Event
	progress, checkpoint []byte
}

// keep saves the run's progress and renews its lease until solved is closed. It
// stops the solve if the job was cancelled or has gone to another worker. While
// the database is away the solve goes on, and its events wait here.
func (r *run) keep(solved <-chan struct{}) {
	ticker := time.NewTicker(saveEvery)
	defer ticker.Stop()
	renewed, failing := time.Now(), false
	for {
		select {
		case <-solved:
			return
		case <-ticker.C:
		}
		r.gather()
		if time.Now().After(r.checkpointDue) {
			r.stageCheckpoint()
		}
		if len(r.unsaved.events) == 0 && r.unsaved.checkpoint == nil && time.Since(renewed) < r.s.beat() {
			continue
		}
		c, err := r.save(nil)
		switch {
		case isLost(err):
			r.stop()
			return
		case err != nil && !failing:
			r.log.Warn().Err(err).Msg("could not save the job's progress; the solve goes on")
		case err == nil:
			renewed = time.Now()
			if c.cancelRequested { // Its signal may have been lost.
				r.stop()
			}
		}
		failing = err != nil
	}
}

// gather encodes and counts what the solver has reported since the last call.
func (r *run) gather() {
	news := r.recorder.take()
	r.s.metrics.Iterations.WithLabelValues(r.problem, r.solver).Add(float64(news.iterations))
	r.s.metrics.Steps.WithLabelValues(r.problem, r.solver).Add(float64(news.steps))
	for _, e := range news.entries {
		r.unsaved.events = append(r.unsaved.events, e.event())
	}
	if news.advanced {
		r.unsaved.progress = wire.EncodeIteration(news.latest)
	}
}

// save commits what is unsaved, and what edit does unless it is nil, if the run
// still holds its lease. This is the fence: no other path writes for a worker.
func (r *run) save(edit func(context.Context, *change) error) (*change, error) {
	ctx, cancel := context.WithTimeout(r.s.writing, saveTimeout)
	defer cancel()
	c, err := r.s.change(ctx, r.s.db.Write, r.id, func(c *change) error {
		if !c.heldBy(r.lease) {
			return errLeaseLost
		}
		c.renew(r.lease)
		// Some events are stored already if the answer to an earlier commit was lost.
		c.events = append(c.events, r.unsaved.events[c.lastEvent-r.unsaved.after:]...)
		if r.unsaved.progress != nil {
			c.progress = r.unsaved.progress
		}
		if r.unsaved.checkpoint != nil {
			if _, err := c.tx.ExecContext(ctx, "UPDATE job_inputs SET checkpoint = $2 WHERE job = $1", r.id, r.unsaved.checkpoint); err != nil {
				return err
			}
		}
		if edit == nil {
			return nil
		}
		return edit(ctx, c)
	})
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, errors.Join(store.ErrUnavailable, err)
	} else if err != nil {
		return nil, err
	}
	r.unsaved = unsaved{after: c.lastEvent}
	return c, nil
}

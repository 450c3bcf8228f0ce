package jobs

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"time"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

const streamWrites = 2000

// Stream reads one job's events, first those stored and then those to come.
// It is for one goroutine. It holds only a position, so a stream that is not
// read costs nothing and loses nothing.
type Stream struct {
	s     *Service
	feed  *feed
	job   *snapshot
	after int64
	phase int64
}

// open starts to watch a job. The caller must leave the stream's feed.
func (s *Service) open(ctx context.Context, owner, id string) (*Stream, error) {
	f := s.feeds.join(id)
	job, err := f.look(ctx)
	if err == nil && job.owner != owner {
		err = ErrNotFound
	}
	if err != nil {
		s.feeds.leave(f)
		return nil, err
	}
	return &Stream{s: s, feed: f, job: job}, nil
}

// Events opens a stream of the events that follow the id after; 0 gives them all.
func (s *Service) Events(ctx context.Context, owner, id string, after int64) (*Stream, error) {
	stream, err := s.open(ctx, owner, id)
	if err != nil {
		return nil, err
	}
	stream.after, stream.phase = max(after, 0), rand.Int64N(int64(time.Hour))
	s.streams.Add(1)
	s.metrics.Streams.Inc()
	return stream, nil
}

// Close ends the stream. Call it once.
func (st *Stream) Close() {
	st.s.feeds.leave(st.feed)
	st.s.streams.Add(-1)
	st.s.metrics.Streams.Dec()
}

// Ended reports whether the stream is past its "done" event.
func (st *Stream) Ended() bool { return st.job.ended() && st.after > st.job.lastEvent }

// Behind reports whether stored events are waiting for Next.
func (st *Stream) Behind() bool { return st.after < st.job.lastEvent }

// Next waits for the next events, through any outage of the database. The slice
// is shared. After "done" it returns io.EOF, and ErrStopping if the server stops
// first. If ctx ends it returns ctx's error, and may be called again.
func (st *Stream) Next(ctx context.Context) ([]Event, error) {
	for !st.Ended() {
		var err error
		switch {
		case st.Behind():
			var events []Event
			if events, err = st.feed.read(ctx, st.after); err == nil {
				st.after = events[len(events)-1].ID
				return events, nil
			}
			if errors.Is(err, store.ErrUnavailable) {
				err = st.advance(ctx)
			}
		case st.job.ended():
			return st.done()
		default:
			st.pace(ctx)
			if err = st.advance(ctx); err == nil && st.job.ended() {
				st.after = min(st.after, st.job.lastEvent) // An id from the future must not hide "done".
			}
		}
		if errors.Is(err, ErrNotFound) {
			st.deleted()
			return st.done()
		}
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	return nil, io.EOF
}

// pace holds a node with many streams to about streamWrites a second, by sending
// more events in each, but at least once a second. Each stream has its own moment
// in the tick: woken together, they would crowd the solvers off every core.
func (st *Stream) pace(ctx context.Context) {
	tick := min(time.Duration(st.s.streams.Load())*time.Second/streamWrites, time.Second)
	if tick <= saveEvery {
		return
	}
	select {
	case <-time.After(tick - time.Duration(time.Now().UnixNano()+st.phase)%tick):
	case <-ctx.Done():
	}
}

// advance waits until the job may have changed, and looks at it again.
func (st *Stream) advance(ctx context.Context) error {
	for outdated := st.job.outdated; ; {
		select {
		case <-outdated:
		case <-st.s.serving.Done():
			return ErrStopping
		case <-ctx.Done():
			return ctx.Err()
		}
		outdated = *st.feed.changed.Load()
		job, err := st.feed.look(ctx)
		if err == nil {
			st.job = job
		}
		if !errors.Is(err, store.ErrUnavailable) {
			return err
		}
	}
}

// deleted makes the last view of a job that is gone into an ended one.
func (st *Stream) deleted() {
	job := *st.job.stored
	job.lastEvent = max(job.lastEvent, st.after)
	if !job.ended() {
		job.Status, job.FinishedAt = Cancelled, new(time.Now().UTC())
	}
	st.job = newSnapshot(&job, nil)
}

func (st *Stream) done() ([]Event, error) {
	data, err := st.job.encoded()
	if err != nil {
		return nil, err
	}
	st.after = st.job.lastEvent + 1
	return []Event{{ID: st.after, Type: "done", Data: data}}, nil
}

// Wait returns a job once it has ended. If the time runs out or the server stops
// first, it returns the job as it then is.
func (s *Service) Wait(ctx context.Context, owner, id string, limit time.Duration) (*wire.Job, error) {
	st, err := s.open(ctx, owner, id)
	if err != nil {
		return nil, err
	}
	defer s.feeds.leave(st.feed)
	waiting, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for !st.job.ended() {
		if err := st.advance(waiting); errors.Is(err, ErrNotFound) {
			return nil, err
		} else if err != nil {
			// Progress alone wakes no one. Without the database, the last view must do.
			if job, err := s.Get(ctx, owner, id); err == nil {
				return job, nil
			}
			break
		}
	}
	return new(st.job.Job), ctx.Err()
}

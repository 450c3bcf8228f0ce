package jobs

import (
	"bytes"
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fault"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/wire"
)

// Idempotency makes a submission safe to repeat. With an empty Key it is not.
type Idempotency struct {
	Key string
	// Fingerprint is the same for two requests if they ask for the same thing.
	Fingerprint string
}

// digests returns the columns idempotency_key and fingerprint.
func (i Idempotency) digests() (key, fingerprint []byte) {
	if i.Key == "" {
		return nil, nil
	}
	k, f := sha256.Sum256([]byte(i.Key)), sha256.Sum256([]byte(i.Fingerprint))
	return k[:], f[:]
}

var errKeyTaken = errors.New("a concurrent request with the same Idempotency-Key came first")

// Submit queues a job, which is on disk when it returns. If the owner has used
// the key before, it returns that job as it is now, and repeated is true.
// Faults in the request's data sets or warm start are fault.Fields.
func (s *Service) Submit(ctx context.Context, owner string, r *wire.Request, once Idempotency) (job *wire.Job, repeated bool, err error) {
	if job, err = s.earlier(ctx, owner, once); !errors.Is(err, ErrNotFound) {
		return job, err == nil, err
	}
	if job, err = s.submit(ctx, owner, r, once); err == nil {
		s.metrics.Submitted.Inc()
		zerolog.Ctx(ctx).Info().Str("job_id", job.ID).Str("problem", job.Problem).Str("solver", job.Solver).Msg("job queued")
		return job, false, nil
	}
	// A twin of this request may have taken the key meanwhile, or the queue's last place.
	if job, err := s.earlier(ctx, owner, once); !errors.Is(err, ErrNotFound) {
		return job, err == nil, err
	}
	switch {
	case errors.Is(err, ErrQueueFull):
		s.metrics.Rejected.WithLabelValues("queue_full").Inc()
	case errors.Is(err, ErrOwnerLimit):
		s.metrics.Rejected.WithLabelValues("owner_limit").Inc()
	}
	return nil, false, store.Classify(err)
}

// earlier returns the job that an owner submitted with the same key, or ErrNotFound.
func (s *Service) earlier(ctx context.Context, owner string, once Idempotency) (*wire.Job, error) {
	key, fingerprint := once.digests()
	if key == nil {
		return nil, ErrNotFound
	}
	job, err := scanJob(s.db.QueryRowContext(ctx,
		"SELECT "+jobColumns+"result FROM jobs WHERE owner = $1 AND idempotency_key = $2", owner, key))
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(job.fingerprint, fingerprint) {
		return nil, ErrKeyReused
	}
	return &job.Job, nil
}

func (s *Service) submit(ctx context.Context, owner string, r *wire.Request, once Idempotency) (*wire.Job, error) {
	// This first look spares an overloaded server all the writes below.
	if err := s.checkRoom(ctx, s.db, owner, 1); err != nil {
		return nil, err
	}
	warmStart, err := s.warmStart(ctx, owner, r.WarmStart)
	if err != nil {
		return nil, err
	}
	if err := s.config.Datasets.Stash(ctx, owner, r.Sources()); err != nil {
		return nil, err
	}
	request, err := r.Store()
	if err != nil {
		return nil, err
	}
	job := &wire.Job{
		ID: uuid.Must(uuid.NewV7()).String(), Name: r.Name, Status: Queued, Priority: r.Priority,
		Problem: r.Problem.Type(), Solver: engine.SolverName(r.Problem, r.Options),
	}
	return job, s.db.Write(ctx, func(tx *store.Tx) error {
		if err := s.insert(ctx, tx, owner, job, r.Webhook, once); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, "INSERT INTO job_inputs (job, request, warm_start) VALUES ($1, $2, $3)",
			job.ID, request, warmStart); err != nil {
			return err
		}
		if err := s.config.Datasets.Pin(ctx, tx, owner, job.ID, r.Sources()); err != nil {
			return err
		}
		// The lock makes the bound exact. It comes last, to be held briefly.
		if err := tx.Lock(ctx, "queue"); err != nil {
			return err
		}
		return s.checkRoom(ctx, tx, owner, 0)
	})
}

// insert writes a new job's ticket, row and first event, and sets its CreatedAt.
func (s *Service) insert(ctx context.Context, tx *store.Tx, owner string, job *wire.Job, webhook string, once Idempotency) error {
	ticketID, err := s.issueTicket(ctx, tx, ticket{Job: job.ID}, job.Priority, time.Time{})
	if err != nil {
		return err
	}
	key, fingerprint := once.digests()
	var created int64
	err = tx.QueryRowContext(ctx, `INSERT INTO jobs
		(id, owner, name, problem, solver, priority, idempotency_key, fingerprint, webhook, ticket, status, created_at, last_event)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 'queued', now_us(), 1)
		ON CONFLICT DO NOTHING RETURNING created_at`,
		job.ID, owner, nullable(job.Name), job.Problem, job.Solver, job.Priority, key, fingerprint, nullable(webhook), ticketID).Scan(&created)
	if errors.Is(err, sql.ErrNoRows) {
		return errKeyTaken
	} else if err != nil {
		return err
	}
	job.CreatedAt = *instant(&created)
	return insertEvents(ctx, tx, job.ID, 0, []Event{statusEvent(Queued)})
}

func nullable(text string) []byte {
	if text == "" {
		return nil
	}
	return []byte(text)
}

// checkRoom refuses to let the queue grow by more beyond its bounds.
func (s *Service) checkRoom(ctx context.Context, q store.Querier, owner string, more int) error {
	all, owned, err := countQueued(ctx, q, owner)
	switch {
	case err != nil:
		return err
	case all+more > s.config.QueueSize:
		return ErrQueueFull
	case s.config.OwnerQueueSize > 0 && owned+more > s.config.OwnerQueueSize:
		return ErrOwnerLimit
	}
	return nil
}

// warmStart returns the x of an earlier job as JSON, or nil if id is empty. The
// new job keeps this copy, so the earlier one may be deleted at any time.
func (s *Service) warmStart(ctx context.Context, owner, id string) ([]byte, error) {
	if id == "" {
		return nil, nil
	}
	const pointer = "/solver/init/job"
	job, err := s.Get(ctx, owner, id)
	switch {
	case errors.Is(err, ErrNotFound):
		return nil, fault.At(pointer, "%v", err)
	case err != nil:
		return nil, err
	case job.FinishedAt == nil:
		return nil, fault.At(pointer, "that job is still %s; wait until it has ended, or cancel it", job.Status)
	case job.Result == nil:
		return nil, fault.At(pointer, "that job has the status %s and no x to start from", job.Status)
	}
	x, err := wire.ResultX(job.Result)
	if err != nil {
		return nil, err
	}
	return json.Marshal(x)
}

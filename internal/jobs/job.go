package jobs

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/webhook"
	"github.com/fracopt/fracopt/internal/wire"
)

// A job's statuses. The last three are final.
const (
	Queued    = "queued"
	Running   = "running"
	Succeeded = "succeeded"
	Failed    = "failed"
	Cancelled = "cancelled"
)

// The text of these errors is fit for users.
var (
	ErrNotFound   = errors.New("there is no such job; it may have been deleted, or have passed its retention time")
	ErrQueueFull  = errors.New("the queue is full; try again shortly")
	ErrOwnerLimit = errors.New("you have as many jobs waiting as one owner may; try again when some have started")
	ErrKeyReused  = errors.New("this Idempotency-Key was used with another request; use a new key for a new job")
	ErrBadCursor  = errors.New("the cursor is not one that next_cursor gave")
	ErrStopping   = errors.New("the server is shutting down")
)

// stored is a job with what its row holds for the service alone.
type stored struct {
	wire.Job
	owner       string
	lastEvent   int64
	fingerprint []byte
	webhook     []byte
}

func (j *stored) ended() bool { return j.FinishedAt != nil }

// jobColumns, followed by the result or NULL, are what scanJob reads.
const jobColumns = `id, owner, name, problem, solver, priority, status, created_at, started_at, finished_at,
	last_event, fingerprint, webhook, progress, error, `

func scanJob(row store.Scanner) (*stored, error) {
	var (
		j                             stored
		name, progress, fault, result []byte
		created                       int64
		started, finished             *int64
	)
	err := row.Scan(&j.ID, &j.owner, &name, &j.Problem, &j.Solver, &j.Priority, &j.Status, &created, &started, &finished,
		&j.lastEvent, &j.fingerprint, &j.webhook, &progress, &fault, &result)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, ErrNotFound
	} else if err != nil {
		return nil, store.Classify(err)
	}
	j.Name, j.Error, j.Result = string(name), fault, result
	j.CreatedAt, j.StartedAt, j.FinishedAt = *instant(&created), instant(started), instant(finished)
	point, err := decodeProgress(progress)
	if point != nil && point.Objective != nil {
		j.Progress = &wire.Progress{Iteration: point.Iteration, Objective: *point.Objective, Component: point.Component}
	}
	return &j, err
}

func decodeProgress(column []byte) (point *wire.Point, err error) {
	if column != nil {
		err = json.Unmarshal(column, &point)
	}
	return point, err
}

func instant(micros *int64) *time.Time {
	if micros == nil {
		return nil
	}
	return new(time.UnixMicro(*micros).UTC())
}

// isID keeps text that PostgreSQL would refuse, such as a NUL, away from it.
func isID(id string) bool { return len(id) == 36 && uuid.Validate(id) == nil }

// load reads a job of any owner.
func load(ctx context.Context, db *store.DB, id string) (*stored, error) {
	if !isID(id) {
		return nil, ErrNotFound
	}
	return scanJob(db.QueryRowContext(ctx, "SELECT "+jobColumns+"result FROM jobs WHERE id = $1", id))
}

// Get returns a job as it is now.
func (s *Service) Get(ctx context.Context, owner, id string) (*wire.Job, error) {
	job, err := load(ctx, s.db, id)
	if err != nil {
		return nil, err
	}
	if job.owner != owner {
		return nil, ErrNotFound
	}
	return &job.Job, nil
}

// Filter picks one page of an owner's jobs.
type Filter struct {
	// Status may be empty for all. Cursor is empty, or what List gave for the page before.
	Status, Cursor string
	Limit          int
}

// List returns jobs without their results, newest first, and the cursor of the
// next page if there is one.
func (s *Service) List(ctx context.Context, owner string, f Filter) (page []*wire.Job, next string, err error) {
	created, id := int64(math.MaxInt64), ""
	if f.Cursor != "" {
		var micros string
		micros, id, _ = strings.Cut(f.Cursor, "_")
		if created, err = strconv.ParseInt(micros, 36, 64); err != nil || !isID(id) {
			return nil, "", ErrBadCursor
		}
	}
	where, args := "owner = $1 AND (created_at, id) < ($2, $3)", []any{owner, created, id, f.Limit + 1}
	if f.Status != "" {
		where, args = where+" AND status = $5", append(args, f.Status)
	}
	found, err := store.All(ctx, s.db, scanJob,
		"SELECT "+jobColumns+"NULL FROM jobs WHERE "+where+" ORDER BY created_at DESC, id DESC LIMIT $4", args...)
	if err != nil {
		return nil, "", store.Classify(err)
	}
	if len(found) > f.Limit {
		found = found[:f.Limit]
		last := found[f.Limit-1]
		next = strconv.FormatInt(last.CreatedAt.UnixMicro(), 36) + "_" + last.ID
	}
	page = make([]*wire.Job, len(found))
	for i, job := range found {
		page[i] = &job.Job
	}
	return page, next, nil
}

func (s *Service) webhookMessage(ctx context.Context, id string) (*webhook.Message, error) {
	job, err := load(ctx, s.db, id)
	if errors.Is(err, ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("read the job: %w", err)
	}
	body, err := json.Marshal(job.Job)
	if err != nil {
		return nil, err
	}
	return &webhook.Message{URL: string(job.webhook), Owner: job.owner, Body: body}, nil
}

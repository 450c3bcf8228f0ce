package jobs

import (
	"context"
	"database/sql"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/rivertype"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/webhook"
)

const solveQueue = "solve"

// ticket is the River job that stands in the queue for one of ours. It is used
// once, so nothing that River later does for an old ticket can touch the job.
type ticket struct {
	Job         string `json:"job"`
	LastAttempt bool   `json:"last_attempt,omitempty"`
}

func (ticket) Kind() string { return "solve" }

func (s *Service) newRiver() (*river.Client[*sql.Tx], error) {
	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(s.work))
	river.AddWorker(workers, &webhook.Worker{
		Load: s.webhookMessage, Secrets: s.secrets, Client: s.config.Fetch, Metrics: s.metrics, Log: s.config.Log,
	})
	queues := map[string]river.QueueConfig{webhook.Queue: {MaxWorkers: webhook.Senders}}
	if s.config.Workers > 0 {
		queues[solveQueue] = river.QueueConfig{MaxWorkers: s.config.Workers}
	}
	log := s.config.Log.Level(max(s.config.Log.GetLevel(), zerolog.WarnLevel))
	return river.NewClient(s.db.River(), &river.Config{
		Queues: queues, Workers: workers,
		Hooks:  []rivertype.Hook{river.HookInsertBeginFunc(admitOverdue)},
		Logger: slog.New(zerolog.NewSlogHandler(log)),
		// The default of 100 ms would allow each worker ten jobs a second.
		FetchCooldown: river.FetchCooldownMin,
		// A solve has its own time limit. River rescues only webhooks, which have a time-out.
		JobTimeout:           -1,
		RescueStuckJobsAfter: 30 * time.Second,
	})
}

// admitOverdue spares a ticket that is dated in the past the wait for River's scheduler.
func admitOverdue(_ context.Context, params *rivertype.JobInsertParams) error {
	params.State = rivertype.JobStateAvailable
	return nil
}

// issueTicket queues a job behind those of its priority that came before since,
// or behind all of them if since is zero.
func (s *Service) issueTicket(ctx context.Context, tx *store.Tx, t ticket, priority int, since time.Time) (int64, error) {
	inserted, err := s.river.InsertTx(ctx, tx.Tx, t, &river.InsertOpts{Queue: solveQueue, Priority: priority, ScheduledAt: since})
	if err != nil {
		return 0, err
	}
	tx.Wake(solveQueue)
	return inserted.Job.ID, nil
}

// countQueued counts the waiting jobs of all owners, and of one.
func countQueued(ctx context.Context, q store.Querier, owner string) (all, owned int, err error) {
	err = q.QueryRowContext(ctx, "SELECT count(*), count(*) FILTER (WHERE owner = $1) FROM jobs WHERE status = 'queued'", owner).
		Scan(&all, &owned)
	return all, owned, err
}

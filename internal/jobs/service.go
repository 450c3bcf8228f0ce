// Package jobs runs a job's life, from its submission to its removal.
//
// The jobs table is the truth about a job, and every step of its life is one
// transaction on its row (change.go). River only hands out the work: a queued
// job has a ticket in River's queue, and the worker that draws the ticket trades
// it for a lease. The worker's later writes count only while the row still names
// that lease, so a job ends once, whatever happens to nodes (worker.go). A lease
// that is not renewed runs out, and the job gets a new ticket (upkeep.go).
//
// Readers see only what is committed. An event therefore has the same id on
// every node and after every crash, and no reader can hold up a solver.
package jobs

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"math"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/metrics"
	"github.com/fracopt/fracopt/internal/parallel"
	"github.com/fracopt/fracopt/internal/store"
	"github.com/fracopt/fracopt/internal/webhook"
)

// DefaultLease is the default of Config.Lease.
const DefaultLease = 10 * time.Second

// Topics of the signals between nodes. Their subject is a job's id.
const (
	topicChanged = "job"
	topicStop    = "stop"
)

// Config holds a Service's parts and settings.
type Config struct {
	DB       *store.DB
	Datasets *datasets.Service
	Fetch    *fetch.Client
	Metrics  *metrics.Metrics
	Log      zerolog.Logger

	// Workers is how many jobs this node solves at once. It may be 0.
	Workers int
	// Threads bounds one job's threads; 0 lets it use all the idle ones of Cores,
	// which is GOMAXPROCS by default.
	Threads, Cores int
	// QueueSize bounds the waiting jobs of the cluster. OwnerQueueSize, unless it
	// is 0, bounds those of one owner.
	QueueSize, OwnerQueueSize int
	// Retention is how long an ended job is kept; 0 keeps it for ever.
	Retention time.Duration
	// Lease is how long a node may be silent before its jobs go to others.
	Lease time.Duration
	// WebhookSecret, unless it is empty, signs the webhooks of all owners.
	WebhookSecret string
}

// Service is one node's view of all jobs. It is safe for concurrent use.
// To an owner, the jobs of other owners do not exist.
type Service struct {
	config  Config
	db      *store.DB
	metrics *metrics.Metrics
	river   *river.Client[*sql.Tx]
	secrets *webhook.Secrets
	cores   *parallel.Pool
	solve   func(context.Context, engine.Problem, engine.Options, engine.Host) (*engine.Result, error)

	feeds   feeds
	streams atomic.Int64 // how many are open
	runs    sync.Map     // a *run for each lease that this node holds or is about to take
	// lastAttempt is held while a job has its last attempt on this node.
	lastAttempt sync.Mutex

	// serving ends when Stop begins, and writing when Stop runs out of time.
	serving, writing         context.Context
	stopServing, stopWriting context.CancelFunc
	chores                   sync.WaitGroup
}

// New returns a Service that takes jobs in. It runs none until Start.
func New(c Config) (_ *Service, err error) {
	c.Lease = cmp.Or(c.Lease, DefaultLease)
	if c.Lease < time.Second {
		return nil, fmt.Errorf("the lease must be at least 1s, not %v", c.Lease)
	}
	s := &Service{
		config: c, db: c.DB, metrics: c.Metrics, solve: engine.Solve,
		cores: parallel.NewPool(cmp.Or(c.Cores, runtime.GOMAXPROCS(0))),
		feeds: feeds{db: c.DB, open: map[string]*feed{}},
	}
	if s.secrets, err = webhook.NewSecrets(c.DB, c.WebhookSecret); err != nil {
		return nil, err
	}
	if s.river, err = s.newRiver(); err != nil {
		return nil, err
	}
	s.serving, s.stopServing = context.WithCancel(context.Background())
	s.writing, s.stopWriting = context.WithCancel(context.Background())
	c.DB.Subscribe(topicChanged, s.feeds.wake)
	c.DB.Subscribe(topicStop, s.interrupt)
	c.Metrics.Workers.Set(float64(c.Workers))
	c.Metrics.WatchQueue(s.queueLength)
	c.Metrics.WatchMemory(c.Datasets.Memory)
	return s, nil
}

// Start begins to solve jobs, deliver webhooks and clear up. They go on until
// Stop, whatever becomes of ctx.
func (s *Service) Start(ctx context.Context) error {
	if !s.db.Shared() {
		// If this fails, as on a full disk, upkeep does the same once leases run out.
		if err := s.recoverAll(ctx); err != nil {
			s.config.Log.Error().Err(err).Msg("could not take up the interrupted jobs yet")
		}
	}
	if err := s.river.Start(context.WithoutCancel(ctx)); err != nil {
		return store.Classify(err)
	}
	s.startUpkeep()
	return nil
}

// Stop ends streams and waits, and hands the running jobs back to the queue
// with their latest points. If ctx ends first, their leases run out instead.
// Jobs can still be submitted and read afterwards.
func (s *Service) Stop(ctx context.Context) error {
	s.stopServing()
	defer s.chores.Wait()
	defer s.stopWriting()
	if err := s.river.StopAndCancel(ctx); err != nil {
		return fmt.Errorf("not all jobs were handed back: %w", err)
	}
	return nil
}

// Ready returns nil if the node should be sent requests.
func (s *Service) Ready(ctx context.Context) error {
	if s.serving.Err() != nil {
		return ErrStopping
	}
	var now int64
	return store.Classify(s.db.QueryRowContext(ctx, "SELECT now_us()").Scan(&now))
}

// WebhookSecret returns the secret that signs an owner's webhooks.
func (s *Service) WebhookSecret(ctx context.Context, owner string) (string, error) {
	return s.secrets.Of(ctx, owner)
}

// queueLength returns the number of waiting jobs, or NaN if it cannot be read.
func (s *Service) queueLength() float64 {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	all, _, err := countQueued(ctx, s.db, "")
	if err != nil {
		return math.NaN()
	}
	return float64(all)
}

// beat is the pace of heartbeats, checkpoints and the search for lost jobs.
func (s *Service) beat() time.Duration { return min(s.config.Lease/5, time.Second) }

func (s *Service) logFor(id string) zerolog.Logger {
	return s.config.Log.With().Str("job_id", id).Logger()
}

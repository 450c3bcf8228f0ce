package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"net/http"
	"os"
	"runtime"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/mattn/go-isatty"
	"github.com/rs/zerolog"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/engine"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/httpapi"
	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/metrics"
	"github.com/fracopt/fracopt/internal/store"
)

// serve runs the service until ctx ends.
func serve(ctx context.Context, s *settings) error {
	log := newLogger(s)
	for _, variable := range s.unknown {
		log.Warn().Str("variable", variable).Msg("this variable is no setting, and is ignored")
	}
	if s.store.DatabaseURL != "" && s.blob.URL == "" {
		log.Warn().Msg("with no --blob-url, matrices stay in this node's --data-dir, and no other node can share this database")
	}
	if _, err := memlimit.Set(); err != nil {
		log.Debug().Err(err).Msg("no container limit on memory was found")
	}
	if err := s.loadKeys(); err != nil {
		return err
	}
	listener, err := listen(s)
	if err != nil {
		return err
	}
	defer listener.Close()

	s.store.Log = log
	db, err := store.Open(ctx, s.store)
	if err != nil {
		return err
	}
	defer db.Close()
	fetcher, err := fetch.New(s.fetch)
	if err != nil {
		return err
	}
	defer fetcher.Close()
	api, err := assemble(ctx, s, db, fetcher, log)
	if err != nil {
		return err
	}
	if err := api.Jobs.Start(context.WithoutCancel(ctx)); err != nil {
		return err
	}

	server := &http.Server{
		Handler: api, ReadHeaderTimeout: s.api.ClientTimeout, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		HTTP2:    &http.HTTP2Config{WriteByteTimeout: s.api.ClientTimeout},
		ErrorLog: stdlog.New(log.With().Str(zerolog.LevelFieldName, "warn").Logger(), "", 0),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	url := s.url(listener.Addr().String())
	always := log.Level(zerolog.InfoLevel)
	always.Info().Str("url", url).Str("version", release()).Str("data_dir", s.store.DataDir).Int("workers", s.jobs.Workers).
		Msgf("listening; open %s for the console, or POST a job to %s/jobs", url, url)

	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	log.Info().Msg("shutting down")
	return errors.Join(err, shutDown(server, api.Jobs, s.shutdownTimeout, log))
}

// assemble builds the services on an open database.
func assemble(ctx context.Context, s *settings, db *store.DB, fetcher *fetch.Client, log zerolog.Logger) (*httpapi.API, error) {
	blobs, err := blob.Open(ctx, s.blob)
	if err != nil {
		return nil, fmt.Errorf("--blob-url: %w", err)
	}
	d, j, a := s.datasets, s.jobs, s.api
	d.DB, d.Blobs, d.Fetch, d.Log = db, blobs, fetcher, log
	if a.Datasets, err = datasets.New(d); err != nil {
		return nil, err
	}
	a.Version, a.Log = release(), log
	a.Metrics = metrics.New(a.Version, engine.Pairings())
	j.DB, j.Datasets, j.Fetch, j.Metrics, j.Log = db, a.Datasets, fetcher, a.Metrics, log
	// With threads to spare, a request need not wait for a busy solver to be preempted.
	j.Cores = runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(max(j.Cores, j.Workers) + 2)
	if a.Keys.Owners() > 1 {
		j.OwnerQueueSize = cmp.Or(j.OwnerQueueSize, (j.QueueSize+1)/2)
	}
	if a.Jobs, err = jobs.New(j); err != nil {
		return nil, err
	}
	_, budget := a.Datasets.Memory()
	a.RequestMemory = cmp.Or(a.RequestMemory, budget/3)
	return httpapi.New(a)
}

// shutDown hands running jobs back, which also ends streams and waits, and then
// lets requests finish. Those still open at the deadline are cut off.
func shutDown(server *http.Server, service *jobs.Service, timeout time.Duration, log zerolog.Logger) error {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	err := service.Stop(ctx)
	if server.Shutdown(ctx) != nil {
		log.Warn().Msg("requests were still open at --shutdown-timeout, and were cut off")
		server.Close()
	}
	return err
}

func newLogger(s *settings) zerolog.Logger {
	zerolog.TimeFieldFormat = "2006-01-02T15:04:05.000Z07:00"
	terminal := isatty.IsTerminal(os.Stderr.Fd())
	log := zerolog.New(os.Stderr)
	if s.logFormat == "text" || s.logFormat == "auto" && terminal {
		log = log.Output(zerolog.ConsoleWriter{Out: os.Stderr, TimeFormat: time.TimeOnly, NoColor: !terminal})
	}
	level, _ := zerolog.ParseLevel(s.logLevel) // The flag takes only levels.
	return log.Level(level).With().Timestamp().Logger()
}

package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strings"
	"time"

	"github.com/fracopt/fracopt/internal/blob"
	"github.com/fracopt/fracopt/internal/datasets"
	"github.com/fracopt/fracopt/internal/fetch"
	"github.com/fracopt/fracopt/internal/formats"
	"github.com/fracopt/fracopt/internal/httpapi"
	"github.com/fracopt/fracopt/internal/jobs"
	"github.com/fracopt/fracopt/internal/store"
)

// settings are what the flags and the environment say, in each part's own Config.
type settings struct {
	showVersion, healthCheck bool

	addr, keysFile, tlsCert, tlsKey string
	allowUnauthenticated            bool
	logLevel, logFormat             string
	shutdownTimeout                 time.Duration

	store    store.Config
	blob     blob.Config
	fetch    fetch.Config
	datasets datasets.Config
	jobs     jobs.Config
	api      httpapi.Config

	// unknown lists the FRACOPT_ variables that stand for no flag.
	unknown []string
}

func (s *settings) define(f flags) {
	const day = 24 * time.Hour
	f.BoolVar(&s.showVersion, "version", false, "print the version and exit")
	f.BoolVar(&s.healthCheck, "health-check", false, "ask the server at --addr whether it is ready, and exit with 0 if so")

	f.StringVar(&s.addr, "addr", "127.0.0.1:8080", "the `host:port` to listen on")
	f.StringVar(&s.keysFile, "api-keys-file", "", "a `file` with lines of owner:key; a client sends Authorization: Bearer key")
	f.BoolVar(&s.allowUnauthenticated, "allow-unauthenticated", false, "listen beyond loopback even with no API keys")
	f.list(&s.api.ServerNames, "server-name", "a host `name` that a server with no keys answers to, besides localhost and IP addresses; * is any")
	f.list(&s.api.CORSOrigins, "cors-origin", "an `origin` whose pages may call the API, such as https://app.example.com")
	f.StringVar(&s.tlsCert, "tls-cert", "", "a PEM `file` with the certificate chain, to serve HTTPS")
	f.StringVar(&s.tlsKey, "tls-key", "", "a PEM `file` with the certificate's private key")
	f.duration(&s.api.ClientTimeout, "client-timeout", 30*time.Second, "how long a client may take over its headers, and over each 16 KiB it sends or is sent")
	f.duration(&s.api.Heartbeat, "heartbeat", 15*time.Second, "the longest silence on an event stream")
	f.duration(&s.shutdownTimeout, "shutdown-timeout", 10*time.Second, "how long jobs and requests get to wind up on SIGTERM")
	f.choice(&s.logLevel, "log-level", "the least level to log", "info", "debug", "warn", "error")
	f.choice(&s.logFormat, "log-format", "auto is text on a terminal and JSON elsewhere", "auto", "json", "text")

	f.StringVar(&s.store.DataDir, "data-dir", "./data", "the `folder` for the embedded database and stored matrices")
	f.StringVar(&s.store.DatabaseURL, "database-url", "", "a PostgreSQL `URL`, in place of the embedded database")
	f.StringVar(&s.blob.URL, "blob-url", "", "a shared folder or an s3://bucket/prefix `URL` for matrices")
	f.size(&s.blob.CacheBytes, "blob-cache-size", blob.DefaultCacheBytes, 1, "the disk space for this node's copies of a bucket's matrices")

	f.count(&s.jobs.Workers, "workers", runtime.GOMAXPROCS(0), 0, "jobs solved at once, by default one a CPU; 0 makes an API-only node")
	f.count(&s.jobs.Threads, "threads", 0, 0, "threads that one job may use; 0 is as many as are idle")
	f.count(&s.jobs.QueueSize, "queue-size", 1000, 1, "waiting jobs before 429")
	f.count(&s.jobs.OwnerQueueSize, "owner-queue-size", 0, 0, "waiting jobs of one owner before 429; 0 is half the queue if there are several owners")
	f.duration(&s.jobs.Lease, "lease", jobs.DefaultLease, "how long a silent node keeps its running jobs")
	f.duration(&s.jobs.Retention, "job-retention", 7*day, "how long an ended job is kept")
	f.duration(&s.datasets.Retention, "dataset-retention", datasets.DefaultRetention, "how long an unused data set is kept")
	f.StringVar(&s.jobs.WebhookSecret, "webhook-secret", "", "one whsec_ `secret` that signs all webhooks, in place of one for each owner")

	f.list(&s.fetch.AllowHosts, "allow-host", "a private `host`, host:port or CIDR range that URLs and webhooks may reach")
	f.duration(&s.fetch.Timeout, "fetch-timeout", fetch.DefaultTimeout, "how long one download may take, retries included")

	limits, standard := &s.datasets.Limits, formats.DefaultLimits()
	f.duration(&s.api.Limits.MaxTimeLimit, "max-time-limit", 7*day, "the most that a job's time_limit_seconds may be")
	f.size(&s.datasets.MemoryBudget, "memory-budget", 0, 0, "memory for the matrices and work of running jobs; 0 is 3/4 of what the process may use")
	f.size(&s.api.RequestMemory, "request-memory", 0, 0, "memory for JSON bodies being decoded; 0 is a third of the memory budget")
	f.size(&s.api.MaxBodyBytes, "max-body-size", 1<<30, 1, "the largest JSON body, decompressed")
	f.size(&s.datasets.MaxUploadBytes, "max-upload-size", fetch.DefaultMaxBytes, 1, "the largest file, uploaded or fetched")
	f.size(&limits.MaxDecompressed, "max-decompressed-size", standard.MaxDecompressed, 1, "the most that a compressed file may expand to")
	f.Var(atLeast(&limits.MaxExpansion, standard.MaxExpansion, 1), "max-expansion", "the greatest `ratio` by which compressed text may expand, past 64 MiB")
	f.count(&limits.MaxDimension, "max-dimension", standard.MaxDimension, 1, "the most rows, and the most columns, of a matrix")
	f.count(&limits.MaxArrays, "max-arrays", standard.MaxArrays, 1, "the most arrays in one file")
}

// parseSettings reads the command line and, for each flag that it lacks, the
// environment. For --help it writes to help and returns flag.ErrHelp.
func parseSettings(args, environment []string, help io.Writer) (*settings, error) {
	s, f := &settings{}, flags{flag.NewFlagSet("fracopt", flag.ContinueOnError)}
	f.SetOutput(io.Discard)
	s.define(f)
	err := f.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		f.usage(help)
		return nil, err
	case err != nil:
		return nil, errors.New(strings.Replace(err.Error(), " -", " --", 1))
	case f.NArg() > 0:
		return nil, fmt.Errorf("argument %d is not a flag (a switch is turned off with --name=false)", 1+len(args)-f.NArg())
	}
	if s.unknown, err = f.fromEnvironment(environment, "version", "health-check"); err != nil {
		return nil, err
	}
	if (s.tlsCert == "") != (s.tlsKey == "") {
		return nil, errors.New("--tls-cert and --tls-key go together")
	}
	s.blob.Dir, s.datasets.Dir = s.store.DataDir, s.store.DataDir
	s.fetch.MaxBytes = s.datasets.MaxUploadBytes
	s.api.Limits.MaxDimension = s.datasets.Limits.MaxDimension
	return s, nil
}
